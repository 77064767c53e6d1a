"""A bus plugin: samples in, frames and pin changes out."""

from __future__ import annotations

from itertools import repeat
from operator import itemgetter
from typing import ClassVar

from ledchips.buses import Bus, Role
from ledchips.frames import MAX_CLOCKS, TRUNCATED, Frame, Pin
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

    def describe(self, frame: Frame, edges: Edges) -> list[str]:
        """What the frame does, from long to short, as far as the bus alone can tell."""
        return []

    def decode(self) -> None:
        bus = self.bus
        self._index = index = {role.name: number for number, role in enumerate(bus.roles)}
        # has_channel() leaks in libsigrokdecode 0.5.3, so it is asked once.
        wired = [role.name for role in bus.roles if self.has_channel(index[role.name])]
        self._select = index[str(bus.select)]
        fast = (bus.clock, bus.data, bus.reply)
        self._slow = [role for role in wired if role not in fast]
        self._pins = [role for role in self._slow if role != bus.select or role == "latch"]

        pins = self.wait()
        now = self.samplenum
        framer = self.framer(now, pins[index[bus.clock]], pins[self._select], bus.reply in wired)
        for role in self._pins:
            self.put(now, now, self.out_python, ["PIN", Pin(now, role, pins[index[role]], True)])
        conditions = [{index[role]: "e"} for role in wired]
        try:
            while True:
                pins = self._follow(framer, conditions, pins)
                framer.trim()
        except (EOFError, SystemError):
            # The end of input: newer libraries raise the first, 0.5.3 the second as it shuts down.
            self._send(framer.finish(self.samplenum + 1))
            raise

    def _follow(
        self, framer: Framer, conditions: list[dict[int, str]], pins: tuple[int, ...]
    ) -> tuple[int, ...]:
        """The hot loop. It compares levels, since `matched` differs from host to host."""
        bus, index, wait = self.bus, self._index, self.wait
        clock, data, reply = index[bus.clock], index[bus.data], index[str(bus.reply)]
        slow = itemgetter(*[index[role] for role in self._slow])
        early = framer.reply_just_before
        levels = slow(pins)
        for _ in repeat(None, _EDGES_BETWEEN_TRIMS):
            before = pins
            pins = wait(conditions)
            now = self.samplenum
            if pins[clock] != before[clock]:
                if pins[clock]:
                    framer.rises.append(now)
                    framer.data.append(pins[data])
                    framer.reply.append((before if early else pins)[reply])
                else:
                    framer.falls.append(now)
            if pins[data] != before[data]:
                framer.data_changes.append(now)
            if pins[reply] != before[reply]:
                framer.reply_changes.append(now)
            if slow(pins) != levels:
                levels = slow(pins)
                self._on_slow_edge(framer, now, before, pins)
        return pins

    def _on_slow_edge(
        self, framer: Framer, now: int, before: tuple[int, ...], pins: tuple[int, ...]
    ) -> None:
        select = pins[self._select]
        if select != before[self._select]:
            self._send(framer.select(now, select))
        for role in self._pins:
            at = self._index[role]
            if pins[at] != before[at]:
                selected = select == framer.active and self.bus.select != "latch"
                clockless = role == "latch" and not pins[at] and not framer.rises
                pin = Pin(now, role, pins[at], False, selected, clockless)
                self.put(now, now, self.out_python, ["PIN", pin])

    def _send(self, closed: tuple[Frame, Edges] | None) -> None:
        if closed is None:
            return
        frame, edges = closed
        if frame.clocks or frame.status != TRUNCATED or self.bus.select != "latch":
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
