"""Streams a capture through a bus: chunks of edges in, batches of frames and pin changes out."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from capture_tools.capture import Capture, Edges, States, Ticks
from capture_tools.native.backlog import Backlog
from capture_tools.native.block import FAR, Block
from capture_tools.native.columns import FrameColumns
from capture_tools.native.framer import Framer
from capture_tools.native.i2c import I2c
from capture_tools.native.latched import LatchSerial
from capture_tools.native.selected import Ccb, RohmSpi
from ledchips.buses import Bus
from ledchips.frames import MAX_CLOCKS, Frame, Pin

_FRAMERS: dict[str, type[Framer]] = {
    "ccb": Ccb,
    "latch_serial": LatchSerial,
    "rohm_spi": RohmSpi,
    "i2c": I2c,
}
EVERY_INTERVAL = ("reply_after_rise", "reply_after_fall")  # the others come with any timing


class Batch(NamedTuple):
    columns: FrameColumns | None
    pins: list[Pin]
    until: int

    def events(self, thresholds: Mapping[str, float | None] | None = None) -> Sequence[Frame | Pin]:
        """Frames and pins in the order in which they end; on a tie the frame comes first."""
        if not self.columns:
            return self.pins
        frames = self.columns.frames(thresholds)
        if not self.pins:
            return frames
        places = np.searchsorted(self.columns.end, [pin.time for pin in self.pins], "right")
        events: list[Frame | Pin] = []
        done = 0
        for pin, place in zip(self.pins, places.tolist(), strict=True):
            if not pin.initial:
                events += frames[done:place]
                done = place
            events.append(pin)
        return events + frames[done:]


class _Stream:
    def __init__(
        self,
        bus: Bus,
        roles: Sequence[str],
        pins: Container[str],
        timed: Container[str] | None,
        window: int | None,
    ) -> None:
        self._bus = bus
        self._masks = {role: 1 << bit for bit, role in enumerate(roles)}
        self._pins = [role.name for role in bus.roles if role.name in pins and role.name in roles]
        self._framer = _FRAMERS[bus.id](self._masks, timed, window)
        self._select = self._masks.get(bus.select or "", 0)
        self._backlog = Backlog(self._masks[bus.clock], self._select)
        self._earlier: dict[tuple[str, int], int] | None = None
        self._state: States | None = None
        self._count = 0

    def push(self, edges: Edges) -> Batch:
        times, states, until = edges
        if not len(times):
            return Batch(None, [], until)
        pins = [] if self._state is not None else self._initial_pins(times, states)
        before = np.concatenate((states[:1] if self._state is None else self._state, states[:-1]))
        self._state = states[-1:]
        pins += self._pin_changes(times, before, states)
        closes = self._framer.closes(before, states)
        cut = len(closes) - int(closes[::-1].argmax())
        if not closes[cut - 1]:
            self._backlog.add(times, states)
            return Batch(None, pins, until)
        self._backlog.add(times[:cut], states[:cut])
        columns = self.frames(None)
        self._backlog.add(times[cut:], states[cut:])
        return Batch(columns, pins, until)

    def frames(self, until: int | None) -> FrameColumns:
        times, states, skipped = self._backlog.take()
        block = Block(self._bus, self._masks, times, states, self._earlier)
        block.until, block.skipped = until, skipped
        columns = self._framer.frames(block)
        self._earlier = block.last_edges()
        columns.first_number = self._count + 1
        self._count += len(columns)
        overlong = columns.clocks > MAX_CLOCKS
        if overlong.any() and not self._framer.window:
            for values in columns.intervals.values():
                values[overlong] = FAR
        return columns

    def _initial_pins(self, times: Ticks, states: States) -> list[Pin]:
        levels = [(role, int(states[0] & self._masks[role] > 0)) for role in self._pins]
        return [Pin(int(times[0]), role, level, initial=True) for role, level in levels]

    def _pin_changes(self, times: Ticks, before: States, after: States) -> list[Pin]:
        if not self._pins:
            return []
        changes = before ^ after
        at = np.flatnonzero((changes & sum(self._masks[role] for role in self._pins)).astype(bool))
        active = {"ccb": self._select, "rohm_spi": 0}.get(self._bus.id)
        rows = zip(times[at].tolist(), changes[at].tolist(), after[at].tolist(), strict=True)
        return [
            Pin(time, role, int(state & mask > 0), False, state & self._select == active)
            for time, changed, state in rows
            for role in self._pins
            if changed & (mask := self._masks[role])
        ]


def batches(
    bus: Bus,
    roles: Sequence[str],
    chunks: Iterable[Edges],
    pins: Container[str] = (),
    timed: Container[str] | None = None,
    window: int | None = None,
) -> Iterator[Batch]:
    """Bit k of the chunks' states has the role `roles[k]`. `timed` and `window`: see Framer."""
    # Once it has freed a block this large, glibc keeps the many smaller ones that follow for
    # reuse. Handing each back to the kernel would cost a quarter of the time, in page faults.
    np.empty(30 << 20, np.uint8)
    stream = _Stream(bus, roles, pins, timed, window)
    until = None
    for edges in chunks:
        until = edges.until
        yield stream.push(edges)
    if until is not None:
        yield Batch(stream.frames(until), [], until)


def read_events(
    bus: Bus, capture: Capture, wiring: Mapping[str, int], window: int | None = None
) -> list[Frame | Pin]:
    """A small capture, whole: its frames with all their timing, and the changes of slow pins."""
    pins = {"latch", *(role.name for role in bus.optional)} - {bus.reply}
    chunks = capture.edges(list(wiring.values()))
    found = batches(bus, list(wiring), chunks, pins, EVERY_INTERVAL, window)
    return [event for batch in found for event in batch.events()]
