"""The edges of a frame that has not closed yet. A frame may never close, so this is bounded."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from capture_tools.capture import States, Ticks
from ledchips.frames import MAX_CLOCKS

# Enough at each end of a frame for all that it keeps, with I2C's ninth clocks.
_KEPT_CLOCKS = MAX_CLOCKS * 9 // 8 + 64
_MAX_EDGES = 16 * _KEPT_CLOCKS


class Backlog:
    def __init__(self, clock: int, select: int) -> None:
        self._clock = clock
        self._select = select
        self._times: list[Ticks] = []
        self._states: list[States] = []
        self._size = 0
        self._limit = _MAX_EDGES
        self._skipped: list[tuple[int, int]] = []

    def add(self, times: Ticks, states: States) -> None:
        self._times.append(times)
        self._states.append(states)
        self._size += len(times)
        if self._size > self._limit:
            times, states = np.concatenate(self._times), np.concatenate(self._states)
            keep = self._worth_keeping(times, states)
            self._times, self._states = [times[keep]], [states[keep]]
            self._size = len(self._times[0])
            self._limit = max(_MAX_EDGES, self._size + _MAX_EDGES // 4)

    def take(self) -> tuple[Ticks, States, list[tuple[int, int]]]:
        """Times, states, and the clocks that were left out. The last entry stays, as the next 0."""
        times, states = np.concatenate(self._times), np.concatenate(self._states)
        skipped, self._skipped = self._skipped, []
        self._times, self._states = [times[-1:].copy()], [states[-1:].copy()]
        self._size, self._limit = 1, _MAX_EDGES
        return times, states, skipped

    def _worth_keeping(self, times: Ticks, states: States) -> np.ndarray:
        changes = np.concatenate((states[:1] & 0, states[1:] ^ states[:-1]))
        # Of the data edges between two clock edges, only the first and the last can matter.
        keep = (changes & (self._clock | self._select)).astype(bool)
        keep[1:-1] |= keep[:-2] | keep[2:]
        keep[[0, 1, -2, -1]] = True
        rises = np.flatnonzero((changes & states & self._clock).astype(bool))
        turns = np.searchsorted(rises, np.flatnonzero(changes & self._select))
        for low, high in pairwise([0, *turns.tolist(), len(rises)]):
            last_kept, last_dropped = low + _KEPT_CLOCKS, high - _KEPT_CLOCKS
            if last_dropped > last_kept:
                keep[rises[last_kept] + 1 : rises[last_dropped] + 1] = False
                self._skipped.append((int(times[rises[last_kept]]), last_dropped - last_kept))
        return keep
