"""A bus plugin: samples in, frames and pin changes out."""

from __future__ import annotations

from itertools import repeat
from operator import itemgetter
from typing import Any, ClassVar

from ledchips.buses import LATCH_SERIAL, Bus, Role
from ledchips.frames import CUT_END, MAX_CLOCKS, Frame, Pin
from ledchips.front.base_decoder import BaseDecoder
from ledchips.front.frame_texts import bit_bounds, frame_texts
from ledchips.front.framers import Framer
from ledchips.front.intervals import Edges

FRAME, BYTE, REPLY_BYTE, HEADER = range(4)
_BYTES = {kind: [[kind, [f"{byte:02X}"]] for byte in range(256)] for kind in (BYTE, REPLY_BYTE)}
_EDGES_BETWEEN_TRIMS = 1 << 16


def declare(roles: tuple[Role, ...]) -> tuple[dict[str, str], ...]:
    """Roles as sigrok's `channels` or `optional_channels`."""
    return tuple(
        {"id": role.name, "name": role.name.upper(), "desc": role.description} for role in roles
    )


class BusDecoder(BaseDecoder):
    """A plugin gives `bus` and `framer`, and may draw a header in `describe`."""

    bus: Bus
    framer: type[Framer]

    inputs: ClassVar[list[str]] = ["logic"]
    options: Any = (
        {
            "id": "time_reply",
            "desc": "Time the reply line too (slower; only for decoders stacked on top)",
            "default": "0",
            "values": ("0", "1"),
        },
    )
    annotations: tuple[tuple[str, str], ...] = (
        ("frame", "Frame"),
        ("byte", "Eight bits of data, first bit on top"),
        ("reply-byte", "Eight bits of the reply, first bit on top"),
    )
    annotation_rows: tuple[tuple[str, str, tuple[int, ...]], ...] = (
        ("data", "Data", (BYTE,)),
        ("reply", "Reply", (REPLY_BYTE,)),
        ("frames", "Frames", (FRAME,)),
    )

    def describe(self, frame: Frame, edges: Edges) -> tuple[str, ...]:
        """What the frame does, from long to short, as far as the bus alone can tell."""
        return ()

    def decode(self) -> None:
        bus = self.bus
        self._index = index = {role.name: number for number, role in enumerate(bus.roles)}
        # has_channel() leaks in libsigrokdecode 0.5.3, so it is asked once.
        wired = [role.name for role in bus.roles if self.has_channel(index[role.name])]
        self._select = index[str(bus.select)]
        fast = (bus.clock, bus.data, bus.reply)
        self._slow = [role for role in wired if role not in fast]
        self._latched = bus is LATCH_SERIAL  # LATCH is a pin too, as a chip may need its fall
        reported = [role for role in self._slow if role != bus.select or self._latched]
        self._pins = [(role, index[role]) for role in reported]

        pins = self.wait()
        now = self.samplenum
        framer = self.framer(now, pins[index[bus.clock]], pins[self._select], bus.reply in wired)
        for role, at in self._pins:
            self.put(now, now, self.out_python, ["PIN", Pin(now, role, pins[at], True)])
        # No rule rests on the reply's delay, and each of its edges costs as much as a clock's.
        self._timed = self.options["time_reply"] == "1"
        unwatched = None if self._timed or framer.reply_just_before else bus.reply
        conditions = [{index[role]: "e"} for role in wired if role != unwatched]
        try:
            while True:
                pins = self._follow(framer, conditions, pins)
                framer.trim()
        except (EOFError, SystemError):
            # The end of input: newer libraries raise the first, 0.5.3 the second as it shuts down.
            closed = framer.finish(self.samplenum + 1)
            if closed:
                self._send(closed)
            raise

    def _follow(
        self, framer: Framer, conditions: list[dict[int, str]], pins: tuple[int, ...]
    ) -> tuple[int, ...]:
        """The hot loop. It compares levels, since `matched` differs from host to host."""
        bus, index, wait = self.bus, self._index, self.wait
        clock, data, reply = index[bus.clock], index[bus.data], index[str(bus.reply)]
        slow = itemgetter(*[index[role] for role in self._slow])
        rises, falls, sent, answered = framer.rises, framer.falls, framer.data, framer.reply
        data_changes, reply_changes = framer.data_changes, framer.reply_changes
        early, timed = framer.reply_just_before, self._timed
        levels = slow(pins)
        for _ in repeat(None, _EDGES_BETWEEN_TRIMS):
            before = pins
            pins = wait(conditions)
            now = self.samplenum
            if pins[clock] != before[clock]:
                if pins[clock]:
                    rises.append(now)
                    sent.append(pins[data])
                    answered.append((before if early else pins)[reply])
                else:
                    falls.append(now)
            if pins[data] != before[data]:
                data_changes.append(now)
            if timed and pins[reply] != before[reply]:
                reply_changes.append(now)
            if slow(pins) != levels:
                levels = slow(pins)
                self._on_slow_edge(framer, now, before, pins)
        return pins

    def _on_slow_edge(
        self, framer: Framer, now: int, before: tuple[int, ...], pins: tuple[int, ...]
    ) -> None:
        select = pins[self._select]
        if select != before[self._select]:
            closed = framer.select(now, select)
            if closed:
                self._send(closed)
        for role, at in self._pins:
            level = pins[at]
            if level != before[at]:
                selected = not self._latched and select == framer.active
                clockless = at == self._select and not level and not framer.rises
                pin = tuple.__new__(Pin, (now, role, level, False, selected, clockless))
                self.put(now, now, self.out_python, ["PIN", pin])

    def _send(self, closed: tuple[Frame, Edges]) -> None:
        frame, edges = closed
        # The run after the last LATCH rise is no frame if it has no clocks.
        if frame.clocks or not (self._latched and frame.flags & CUT_END):
            texts = frame_texts(frame, self.describe(frame, edges))
            self.put(frame.start, frame.end, self.out_ann, [FRAME, texts])
        length = min(frame.clocks, MAX_CLOCKS)
        if length:
            bounds = bit_bounds(edges.rises[-length:], frame.end)
            self._draw_bytes(BYTE, frame.data, bounds)
            if frame.reply is not None:
                self._draw_bytes(REPLY_BYTE, frame.reply, bounds)
        self.put(frame.start, frame.end, self.out_python, ["FRAME", closed])

    def _draw_bytes(self, kind: int, bits: int, bounds: list[int]) -> None:
        whole, rest = divmod(len(bounds) - 1, 8)
        put, output, texts = self.put, self.out_ann, _BYTES[kind]
        marks = bounds[::8]
        for start, end, byte in zip(marks, marks[1:], (bits >> rest).to_bytes(whole, "big")):
            put(start, end, output, texts[byte])
        if rest:
            digits = format(bits & (1 << rest) - 1, f"0{rest}b")
            put(marks[-1], bounds[-1], output, [kind, ["0b" + digits, digits]])
