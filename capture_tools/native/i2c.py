"""I2C. A frame is one message, from its START up to the next START or STOP."""

from __future__ import annotations

from collections.abc import Container, Mapping

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import States, Ticks
from capture_tools.native.bits import BitStrings, Indices, padded, spread, window
from capture_tools.native.block import ANY, FAR, Block
from capture_tools.native.columns import NONE, READ, FrameColumns, Intervals, first_status
from capture_tools.native.framer import Framer
from capture_tools.native.intervals import ClockTimes, when
from ledchips import frames


class I2c(Framer):
    def __init__(
        self, masks: Mapping[str, int], timed: Container[str] | None, window: int | None
    ) -> None:
        super().__init__(masks, timed, window)
        # The last two conditions before the block; the second of them is its entry 0.
        self._times = np.array([-FAR, -FAR])
        self._starts = np.array([False, False])

    def closes(self, before: States, after: States) -> NDArray[np.bool_]:
        # SDA moving in the very sample of an SCL edge is data, as a slow capture often shows it.
        found: NDArray[np.bool_] = (before & after & self.masks["scl"]).astype(bool)
        found &= ((before ^ after) & self.masks["sda"]).astype(bool)
        return found

    def frames(self, block: Block) -> FrameColumns:
        moves = block.entries("sda", ANY)
        found = moves[self.closes(block.states[moves - 1], block.states[moves])]
        entries = np.concatenate(([0, 0], found, [len(block.times)]))
        times = np.concatenate((self._times, block.times[found], [block.until or 0]))
        starts = np.concatenate((self._starts, ~block.level("sda", found), [False]))
        self._times, self._starts = times[-3:-1], starts[-3:-1]

        clocks_before = np.searchsorted(block.clocks, entries)
        count = len(entries) - (2 if block.until is None else 1)
        opens = np.flatnonzero(starts[1:count] & (np.diff(clocks_before)[1:count] >= 8)) + 1
        low, high = clocks_before[opens], clocks_before[opens + 1]
        cut = opens == len(entries) - 2
        flags = frames.CUT_END * cut | frames.REPEATED * starts[opens - 1]
        columns = _messages(block, times[opens], times[opens + 1], low, high, flags)
        if self.timed is not None:
            stopped = ~cut & ~starts[opens + 1]
            columns.intervals = _intervals(block, columns, low, high, times[opens - 1], stopped)
        return columns


def _messages(
    block: Block, start: Ticks, end: Ticks, low: Indices, high: Indices, flags: Indices
) -> FrameColumns:
    bits = block.sample("sda")
    assert bits is not None
    clocks = 8 * ((high - low + block.skipped_in(start, end) + 1) // 9 - 1)
    counts = np.minimum(clocks, frames.MAX_CLOCKS) // 8 + 1  # bytes, with the address
    frame, rank = spread(counts)
    first_clock = low[frame] + 9 * rank
    nine = window(bits, first_clock, 9)
    values = (nine >> 1).astype(np.uint8)
    first_byte = np.cumsum(counts) - counts
    address = values[first_byte].astype(np.int64)
    reading = address & 1 == READ

    # The host's own NACK ends a read, and is no fault.
    refused = np.flatnonzero(nine & 1)[::-1]
    refused = refused[first_clock[refused] + 8 < high[frame[refused]]]
    refused = refused[(rank[refused] == 0) | ~reading[frame[refused]]]
    nacked = np.full(len(start), NONE)
    nacked[frame[refused]] = rank[refused]

    buffer, first, length = padded(values), 8 * first_byte + 8, 8 * counts - 8
    return FrameColumns(
        start,
        end,
        clocks,
        BitStrings(buffer, first, length * ~reading),
        BitStrings(buffer, first, length * reading),
        flags,
        first_status(
            (clocks > frames.MAX_CLOCKS, frames.OVERLONG),
            (flags & frames.CUT_END != 0, frames.TRUNCATED),
            (nacked != NONE, frames.NACK),
        ),
        kind=address & 1,
        address=address >> 1,
        nacked=nacked,
        has_reply=reading,
    )


def _intervals(
    block: Block,
    messages: FrameColumns,
    low: Indices,
    high: Indices,
    condition_before: Ticks,
    stopped: NDArray[np.bool_],
) -> Intervals:
    start = messages.start
    clock = ClockTimes(block, low, high, messages.end)
    repeated = messages.flags & frames.REPEATED != 0
    found = clock.intervals(())
    del found["hold"]
    return {
        **found,
        "start_hold": clock.falls[low] - start,
        "start_setup": when(repeated, start - block.latest("scl", 1, start)),
        "stop_setup": when(stopped, messages.end - clock.last),
        "bus_free": when(~repeated, start - condition_before),
    }
