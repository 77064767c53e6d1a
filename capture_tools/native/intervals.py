"""The worst intervals around the clock in each frame. ledchips.timing defines them."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Ticks
from capture_tools.native.bits import Indices
from capture_tools.native.block import ANY, FAR, Block
from capture_tools.native.columns import Intervals


def least(values: NDArray[Any], low: Indices, high: Indices) -> NDArray[Any]:
    """The minimum of each `values[low:high]`, and FAR for an empty one."""
    return _reduce(np.minimum, FAR, values, low, high)


def most(values: NDArray[Any], low: Indices, high: Indices) -> NDArray[Any]:
    return _reduce(np.maximum, -FAR, values, low, high)


def _reduce(
    worse: np.ufunc, nothing: int, values: NDArray[Any], low: Indices, high: Indices
) -> NDArray[Any]:
    result = np.full(len(low), nothing, values.dtype)
    some = high > low
    bounds = np.column_stack((low[some], high[some])).ravel()
    if len(bounds):
        result[some] = worse.reduceat(values[: bounds[-1]], bounds[:-1])[::2]
    return result


def when(holds: NDArray[np.bool_], values: Ticks) -> Ticks:
    return np.where(holds, values, FAR)


class ClockTimes:
    """The clock edges of a block. A frame is the clocks `low` up to `high`, and ends at `end`."""

    def __init__(self, block: Block, low: Indices, high: Indices, end: Ticks) -> None:
        self._block = block
        self._low, self._high, self._end = low, high, end
        clock = block.bus.clock
        self._around = block.bracketed(clock, 1)
        self.rises = self._around[1:-1]
        # falls[i] comes before rises[i], and falls[i + 1] after it.
        self.falls = block.bracketed(clock, 0)[int(block.level(clock, 0)) :][: len(self.rises) + 1]
        self.periods = np.diff(self.rises)
        self.highs = self.falls[1:] - self.rises
        self.first = when(high > low, self._around[low + 1])
        self.last = np.where(high > low, self._around[high], -FAR)

    def intervals(self, wanted: Container[str]) -> Intervals:
        low, high = self._low, self._high
        found = {
            "period": least(self.periods, low, high - 1),
            "low": least(self.rises - self.falls[:-1], low, high),
            "high": least(self.highs, low, high - (self.falls[high] > self._end)),
            **self._data(),
        }
        for name, level in (("reply_after_rise", 1), ("reply_after_fall", 0)):
            if name in wanted and self._block.bus.reply in self._block.masks:
                found[name] = self._reply_delay(level)
        return found

    def _data(self) -> Intervals:
        block = self._block
        changes = block.bracketed(block.bus.data, ANY)[:-1]
        # A change in the very sample of a rise comes before that rise.
        rises_before = block.clocks_so_far.take(block.entries(block.bus.data, ANY) - 1)
        rises_before = np.concatenate(([0], rises_before))
        setups = self._around[1:].take(rises_before) - changes
        if changes[0] <= self._around[0]:  # an earlier clock has already taken that change
            setups[0] = FAR
        holds = changes - self._around.take(rises_before)
        from_first = np.searchsorted(rises_before, self._low)
        to_last = np.searchsorted(rises_before, self._high)
        after_first = np.searchsorted(changes, self.first, "right")
        to_end = np.searchsorted(changes, self._end, "right")
        return {
            "setup": least(setups, from_first, to_last),
            "hold": least(holds, after_first, to_end),
        }

    def _reply_delay(self, level: int) -> Ticks:
        block = self._block
        role = str(block.bus.reply)
        entries, changes = block.entries(role, ANY), block.edges(role, ANY)
        rises = block.clocks_so_far.take(entries)
        if level:
            launched = self._around.take(rises)
        else:
            launched = self.falls.take(rises - block.level(block.bus.clock, entries))
        inside = np.searchsorted(changes, (self.first, self.last), "right")
        return most(changes - launched, inside[0], inside[1])
