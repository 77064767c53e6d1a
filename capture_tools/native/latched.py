"""The latched serial bus. Its frame is a run: the clocks up to and including a LATCH rise."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import States
from capture_tools.native.bits import Indices
from capture_tools.native.block import Block
from capture_tools.native.columns import FrameColumns, Intervals, first_status, last_bits
from capture_tools.native.framer import Framer
from capture_tools.native.intervals import ClockTimes, when
from ledchips import frames


class LatchSerial(Framer):
    def closes(self, before: States, after: States) -> NDArray[np.bool_]:
        return (~before & after & self.masks["latch"]).astype(bool)

    def frames(self, block: Block) -> FrameColumns:
        closes, end = block.entries("latch", 1), block.edges("latch", 1)
        flags = np.zeros(len(closes), np.int64)
        if block.until is not None:
            closes, end = np.append(closes, len(block.times)), np.append(end, block.until)
            flags = np.append(flags, frames.CUT_END)
        high = np.searchsorted(block.clocks, closes, "right")
        low = np.concatenate(([0], high[:-1]))
        some = np.flatnonzero(high > low)
        start = end.copy()
        start[some] = block.times[block.clocks[low[some]]]
        flags[some] |= frames.LATCH_HIGH * block.level("latch", block.clocks[high[some] - 1] - 1)
        if block.is_first and high[0] > 1:
            longest = np.diff(block.times[block.clocks[: high[0]]]).max()
            flags[0] |= frames.CUT_START * (start[0] - block.times[0] <= longest)
        clocks = high - low + block.skipped_in(start, end)
        data, reply = block.sample("sin"), block.sample("sout", just_before=True)
        assert data is not None
        columns = FrameColumns(
            start,
            end,
            clocks,
            last_bits(data, low, high),
            None if reply is None else last_bits(reply, low, high),
            flags,
            first_status(
                (clocks > frames.MAX_CLOCKS, frames.OVERLONG),
                (flags & (frames.CUT_START | frames.CUT_END) != 0, frames.TRUNCATED),
                (clocks == 0, frames.EMPTY),
            ),
        )
        if self.timed is not None:
            columns.intervals = self._intervals(block, columns, low, high)
        return columns

    def _intervals(
        self, block: Block, runs: FrameColumns, low: Indices, high: Indices
    ) -> Intervals:
        end = runs.end
        own = np.maximum(low, high - (self.window or frames.MAX_CLOCKS))
        clock = ClockTimes(block, own, high, end)
        opened = block.bracketed("latch", 1)[: len(end)]
        fell = block.latest("latch", 0, end)
        has_fallen = fell > opened
        latched = runs.flags & frames.CUT_END == 0
        alone = own == low  # no other device's clocks in the run
        return {
            **clock.intervals(self.timed or ()),
            "latch_to_clock": when(alone & (high > low), clock.first - opened),
            "clock_to_latch": when(latched, end - block.latest("clk", 1, end)),
            "latch_low": when(latched & has_fallen, end - fell),
            "latch_high": when(has_fallen, fell - opened),
            "clock_to_unlatch": when(alone & has_fallen, fell - block.latest("clk", 1, fell)),
        }
