"""How a wire relates to a clock: data keeps step with it, and an unrelated signal does not."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capture_tools.identify.head import Wire

_SAMPLED = 4000  # edges of a wire that are looked at
_BURST = 2.5  # clock periods without an edge that end a burst
_ECHOED_CHANGES = 8
_SIGMAS = 5


class Step(NamedTuple):
    """Shares, from 0 to 1, of a wire's edges."""

    near: float  # in or beside a burst of clocks
    one_phase: float  # of those in a burst: in the phase of the clock that has the most
    locked: float  # of those: at the usual distance from a clock edge
    late: float  # of those: after a rise, where a chip's output changes and a host's rarely
    inside: int  # how many lie in a burst

    @property
    def score(self) -> float:
        return self.near * self.one_phase * (1 + self.locked) / 2


class Clock:
    def __init__(self, wire: Wire, resolution: float) -> None:
        self.wire = wire
        self.channel = wire.channel
        self.rises = wire.rises
        periods = np.diff(wire.rises[:_SAMPLED])
        self.period = float(np.median(periods))
        # A clock that software drives wavers too, but less than the gaps in any data.
        self.even = float(np.mean(np.abs(periods - self.period) <= 0.4 * self.period + resolution))
        self._tolerance = max(resolution, self.period / 10)
        self._steps: dict[int, Step] = {}

    def step(self, wire: Wire) -> Step:
        if wire.channel not in self._steps:
            self._steps[wire.channel] = self._measure(wire)
        return self._steps[wire.channel]

    def _measure(self, wire: Wire) -> Step:
        if not 0 < len(wire) <= 2.5 * len(self.rises):
            return Step(0, 0, 0, 0, 0)
        times, edges = wire.times[:_SAMPLED], self.wire.times
        following = np.searchsorted(edges, times, "right")
        since = np.where(following > 0, times - edges[following - 1], np.inf)
        ahead = edges[np.minimum(following, len(edges) - 1)] - times
        until = np.where(following < len(edges), ahead, np.inf)
        reach = _BURST * self.period
        near = float(np.mean(np.minimum(since, until) <= reach))
        inside = since + until <= reach
        if not inside.any():
            return Step(near, 1, 0, 0, 0)
        high, since, until = self.wire.high_at(times[inside]), since[inside], until[inside]
        # A slow capture shows a change that came just before a rise in the sample of the rise.
        late = float(np.mean(high & (since > 0)))
        locked = max(
            float(np.mean(np.abs(each - np.median(each)) <= self._tolerance))
            for each in (since, until)
        )
        return Step(near, max(1 - late, float(np.mean(high))), locked, late, len(high))

    def variety(self, wire: Wire) -> int:
        """How often the bit that the clock takes from this wire changes."""
        taken_by = np.searchsorted(self.rises, wire.times[:_SAMPLED])
        clocks, edges = np.unique(taken_by, return_counts=True)
        return int(np.count_nonzero((edges % 2 == 1) & (clocks > 0) & (clocks < len(self.rises))))

    def echoes(self, later: Wire, earlier: Wire, delays: set[int]) -> bool:
        """Whether `later` repeats the bits of `earlier`, as a shift register's end does."""
        if self.step(later).one_phase < 0.85:
            return False
        # By their changes, so that two wires which are mostly low do not count as alike.
        first, second = (self._changes(wire) for wire in (earlier, later))
        forward, backward = (
            max((_likeness(source[:-delay], copy[delay:]) for delay in delays if delay), default=0)
            for source, copy in ((first, second), (second, first))
        )
        return forward > 0.4 and forward > backward + 0.1

    def _changes(self, wire: Wire) -> NDArray[np.bool_]:
        return np.diff(wire.high_at(self.rises[: 4 * _SAMPLED]))


def _likeness(one: NDArray[np.bool_], other: NDArray[np.bool_]) -> float:
    """Their correlation, or 0 if chance could have made it."""
    length = len(one)
    ones, others, both = (int(np.count_nonzero(each)) for each in (one, other, one & other))
    spread = ones * (length - ones) * others * (length - others)
    if both < _ECHOED_CHANGES or not spread:
        return 0
    correlation = (length * both - ones * others) / math.sqrt(spread)
    return correlation if correlation * math.sqrt(length) >= _SIGMAS else 0
