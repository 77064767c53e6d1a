"""A stretch of edges that holds whole frames, and the questions that every bus asks of it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import States, Ticks
from capture_tools.native.bits import Bytes, Indices, pack
from ledchips.buses import Bus

# An edge that never came lies this far away, so that an interval with it is too long to matter.
FAR = 1 << 61
ANY = 2  # in place of a level: both edges


class Block:
    """Entry 0 is no edge: it is the start of the capture, or the edge that closed the last frame.

    `masks` gives each captured role's bit, and `earlier` the last edges before the block.
    """

    def __init__(
        self,
        bus: Bus,
        masks: Mapping[str, int],
        times: Ticks,
        states: States,
        earlier: Mapping[tuple[str, int], int] | None,
    ) -> None:
        self.bus = bus
        self.masks = masks
        self.times = times
        self.states = states
        self.is_first = earlier is None
        self.until: int | None = None  # in the last block, the end of the capture
        self.skipped: list[tuple[int, int]] = []  # time and count of clocks left out of the edges
        self._earlier = earlier or {}
        self._changes = np.concatenate((states[:1] & 0, states[1:] ^ states[:-1]))
        self._entries: dict[tuple[str, int], Indices] = {}
        self._times: dict[tuple[str, int], Ticks] = {}

    def _happens(self, role: str, level: int) -> NDArray[np.bool_]:
        changed = self._changes & self.masks[role]
        if level != ANY:
            changed &= self.states if level else ~self.states
        return changed.astype(bool)

    def entries(self, role: str, level: int) -> Indices:
        """Where the role goes to this level."""
        if (role, level) not in self._entries:
            self._entries[role, level] = np.flatnonzero(self._happens(role, level))
        return self._entries[role, level]

    def edges(self, role: str, level: int) -> Ticks:
        """When the role goes to this level."""
        if (role, level) not in self._times:
            self._times[role, level] = self.times.take(self.entries(role, level))
        return self._times[role, level]

    def level(self, role: str, entries: Indices | int) -> NDArray[np.bool_]:
        high: NDArray[np.bool_] = (self.states.take(entries) & self.masks[role]).astype(bool)
        return high

    def bracketed(self, role: str, level: int) -> Ticks:
        """These edges, after the last one before the block and before one that is FAR off."""
        before = self._earlier.get((role, level), -FAR)
        return np.concatenate(([before], self.edges(role, level), [FAR]))

    def latest(self, role: str, level: int, moments: Ticks) -> Ticks:
        """The last such edge at or before each moment."""
        edges = self.edges(role, level)
        before = self._earlier.get((role, level), -FAR)
        if not len(edges):
            return np.full(len(moments), before)
        count = np.searchsorted(edges, moments, "right")
        return np.where(count > 0, edges[count - 1], before)

    @property
    def clocks(self) -> Indices:
        """The entries at which the clock rises."""
        return self.entries(self.bus.clock, 1)

    @cached_property
    def clocks_so_far(self) -> NDArray[Any]:
        """For each entry, the number of clock rises up to and including it."""
        return np.cumsum(self._happens(self.bus.clock, 1), dtype=np.int32)

    def sample(self, role: str | None, just_before: bool = False) -> Bytes | None:
        """The role's level at each clock rise, packed; None if it was not captured."""
        if role is None or role not in self.masks:
            return None
        return pack(self.level(role, self.clocks - 1 if just_before else self.clocks))

    def skipped_in(self, start: Ticks, end: Ticks) -> Indices:
        counts = np.zeros(len(start), np.int64)
        for time, count in self.skipped:
            counts[(start <= time) & (time <= end)] += count
        return counts

    def last_edges(self) -> dict[tuple[str, int], int]:
        """What the next block needs as `earlier`: the last of each kind of edge asked about."""
        found = {key: int(self.times[at[-1]]) for key, at in self._entries.items() if len(at)}
        return {**self._earlier, **found}
