"""Collects level changes and bursts of clocks, and turns a whole batch into edges at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Edges, Ticks
from capture_tools.waveforms.pace import Pace

Levels = NDArray[np.uint8]
_LINE_BITS = 3  # a change sorts as one number: its time, then its line


class _Bits:
    """What one line carries during bursts of clocks."""

    def __init__(self) -> None:
        self.bursts: list[int] = []  # for each: its start, its length, when its first bit appears
        self.packed: list[bytes] = []

    def add(self, start: int, count: int, bits: int, first: int) -> None:
        self.bursts += (start, count, first)
        self.packed.append((bits << (-count & 7)).to_bytes((count + 7) >> 3, "big"))

    def take(self, period: int, offset: int) -> tuple[Ticks, Levels, Ticks]:
        """The start of each cycle, the line's level in it, and when that level appears."""
        starts, counts, firsts = np.array(self.bursts, np.int64).reshape(-1, 3).T
        levels = np.unpackbits(np.frombuffer(b"".join(self.packed), np.uint8))
        self.bursts, self.packed = [], []
        heads = np.cumsum(counts) - counts
        index = np.arange(counts.sum())
        cycles = np.repeat(starts - heads * period, counts) + index * period
        if len(levels) != len(index):
            padding = -counts & 7
            levels = levels[index + np.repeat(np.cumsum(padding) - padding, counts)]
        times = cycles + offset
        times[heads] = firsts
        return cycles, levels, times


class Canvas:
    """Bit k of a state is the role `roles[k]`. What is drawn on any other role is dropped."""

    def __init__(self, pace: Pace, roles: Sequence[str]) -> None:
        bus = pace.chip.bus
        idle = {role.name: role.idle for role in bus.roles}
        self._pace = pace
        self._roles = tuple(roles)
        self._levels = [idle[role] for role in roles]
        self.idle = self.state = sum(level << line for line, level in enumerate(self._levels))
        self._changes: dict[str | None, list[int]] = {name: [] for name in (None, *idle)}
        self._data, self._reply = _Bits(), _Bits()
        self._has_reply = bus.reply in roles
        self._reply_offset = pace.reply_offset
        self._period = pace.period
        self.size = 0  # of what waits to be drawn, in clocks

    def set(self, role: str | None, time: int, level: int) -> None:
        self._changes[role].append(time << 1 | level)
        self.size += 1

    def burst(
        self, start: int, count: int, data: int, reply: int | None, after: int | None = None
    ) -> int:
        """Draw `count` cycles and return their end. `after`: the end of a burst that goes on."""
        if count:
            self._data.add(start, count, data, start + self._pace.shift)
            if reply is not None and self._has_reply:
                first = start if after is None else after + self._reply_offset
                self._reply.add(start, count, reply, first)
            self.size += count
        return start + count * self._period

    def take(self, until: int) -> Edges:
        """The changes since the last call, all of which must lie before `until`."""
        pace, bus = self._pace, self._pace.chip.bus
        cycles, levels, times = self._data.take(pace.period, pace.shift)
        clock = (cycles[:, None] + (pace.low, pace.period)).ravel()
        drawn = {
            bus.data: (times, levels),
            bus.clock: (clock, np.tile(np.array([1, 0], np.uint8), len(cycles))),
        }
        if bus.reply and self._has_reply:
            _, levels, times = self._reply.take(pace.period, self._reply_offset)
            drawn[bus.reply] = (times, levels)
        keys = np.concatenate(
            [
                self._toggles(line, drawn.get(role)) << _LINE_BITS | line
                for line, role in enumerate(self._roles)
            ]
        )
        for changes in self._changes.values():
            changes.clear()
        self.size = 0
        keys.sort(kind="stable")  # merges the lines, each of which is sorted already
        flips = np.uint8(1) << (keys.astype(np.uint8) & np.uint8((1 << _LINE_BITS) - 1))
        states = np.bitwise_xor.accumulate(flips) ^ np.uint8(self.state)
        times = keys >> _LINE_BITS
        last = np.append(times[1:] != times[:-1], True)[: len(times)]
        times, states = times[last], states[last]
        changed = states != np.append(np.uint8(self.state), states[:-1])
        self.state = int(states[-1]) if len(states) else self.state
        return Edges(times[changed], states[changed], until)

    def _toggles(self, line: int, drawn: tuple[Ticks, Levels] | None) -> Ticks:
        changes = np.array(self._changes[self._roles[line]], np.int64)
        times, levels = changes >> 1, (changes & 1).astype(np.uint8)
        if drawn and len(changes):
            # At one tick, a burst's bit wins over a level that was set.
            times, levels = np.append(times, drawn[0]), np.append(levels, drawn[1])
            order = np.argsort(times, kind="stable")
            times, levels = times[order], levels[order]
        elif drawn:
            times, levels = drawn
        toggles = levels != np.append(np.uint8(self._levels[line]), levels[:-1])
        if len(levels):
            self._levels[line] = int(levels[-1])
        return np.compress(toggles[: len(times)], times)
