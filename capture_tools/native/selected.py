"""The two buses whose frame is a pulse on a select line: CCB and ROHM's cascaded SPI."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import States, Ticks
from capture_tools.native.bits import Bytes, Indices, spread, window
from capture_tools.native.block import Block
from capture_tools.native.columns import NONE, FrameColumns, Intervals, first_status, last_bits
from capture_tools.native.framer import Framer
from capture_tools.native.intervals import ClockTimes, least, most, when
from ledchips import frames

_REVERSED = np.array([frames.reverse_bits(byte, 8) for byte in range(256)])


class _Pulses(NamedTuple):
    """A clock counts if the select line is active in the sample of its rise."""

    opens: Indices  # entries
    closes: Indices
    start: Ticks
    end: Ticks
    low: Indices  # clocks
    high: Indices
    clocks: Indices
    flags: Indices


def _pulses(block: Block, role: str, active: int) -> _Pulses:
    opens, closes = block.entries(role, active), block.entries(role, 1 - active)
    end = block.times[closes]
    cut_start = block.level(role, 0) == active
    if cut_start:
        opens = np.concatenate(([0], opens))
    flags = np.zeros(len(opens), np.int64)
    flags[:1] = frames.CUT_START * cut_start
    if len(closes) < len(opens):
        closes, end = np.append(closes, len(block.times)), np.append(end, block.until or 0)
        flags[-1] |= frames.CUT_END
    low, high = np.searchsorted(block.clocks, (opens, closes))
    start = block.times[opens]
    clocks = high - low + block.skipped_in(start, end)
    return _Pulses(opens, closes, start, end, low, high, clocks, flags)


def _columns(
    block: Block, pulses: _Pulses, data: Bytes, *cases: tuple[NDArray[np.bool_], str]
) -> FrameColumns:
    reply = block.sample(block.bus.reply)
    return FrameColumns(
        pulses.start,
        pulses.end,
        pulses.clocks,
        last_bits(data, pulses.low, pulses.high),
        None if reply is None else last_bits(reply, pulses.low, pulses.high),
        pulses.flags,
        first_status(
            (pulses.clocks > frames.MAX_CLOCKS, frames.OVERLONG),
            (pulses.flags & (frames.CUT_START | frames.CUT_END) != 0, frames.TRUNCATED),
            (pulses.clocks == 0, frames.EMPTY),
            *cases,
        ),
    )


def _select_intervals(block: Block, pulses: _Pulses, clock: ClockTimes) -> Intervals:
    first = np.append(clock.rises, 0)[pulses.low]
    some = pulses.high > pulses.low
    return {
        "select_to_clock": when(some & (pulses.opens > 0), first - pulses.start),
        "clock_to_deselect": when(
            some & (pulses.flags & frames.CUT_END == 0), pulses.end - clock.last
        ),
    }


class Ccb(Framer):
    def closes(self, before: States, after: States) -> NDArray[np.bool_]:
        return (before & ~after & self.masks["ce"]).astype(bool)

    def frames(self, block: Block) -> FrameColumns:
        pulses = _pulses(block, "ce", 1)
        data = block.sample("di")
        assert data is not None
        closed_before = np.concatenate(([0], pulses.closes))[:-1]
        since = np.searchsorted(block.clocks, closed_before, "right")
        address_low = np.minimum(np.maximum(since, pulses.low - 8), pulses.low)
        addressed = pulses.low - address_low == 8
        if block.is_first:
            pulses.flags[:1] |= frames.CUT_START * (~addressed & (pulses.clocks > 0))[:1]
        clock_high = block.level("cl", np.maximum(pulses.opens - 1, 0))
        pulses.flags[~clock_high] |= frames.CLOCK_LOW
        columns = _columns(block, pulses, data, (~addressed, frames.NO_ADDRESS))
        columns.address = np.where(addressed, _REVERSED[window(data, address_low, 8)], NONE)
        if self.timed is not None:
            clock = ClockTimes(block, address_low, pulses.high, pulses.end)
            last_of_address = np.append(clock.rises, 0)[pulses.low - 1]
            columns.intervals = {
                **clock.intervals(self.timed),
                **_select_intervals(block, pulses, clock),
                "clock_to_select": when(pulses.low > address_low, pulses.start - last_of_address),
            }
        return columns


class RohmSpi(Framer):
    def closes(self, before: States, after: States) -> NDArray[np.bool_]:
        return (~before & after & self.masks["scsb"]).astype(bool)

    def frames(self, block: Block) -> FrameColumns:
        pulses = _pulses(block, "scsb", 0)
        data = block.sample("sdi")
        assert data is not None
        columns = _columns(block, pulses, data)
        header = window(data, pulses.low, 24)
        from_start = (pulses.opens > 0) & (pulses.clocks <= frames.MAX_CLOCKS)
        single = header >> 22 & 1
        whole = from_start & (pulses.clocks >= 24 - 8 * single)
        columns.address = np.where(from_start & (pulses.clocks >= 8), header >> 16 & 0x3F, NONE)
        columns.kind = np.where(whole, header >> 7 + 8 * single & 1, NONE)
        if self.timed is not None:
            clock = ClockTimes(block, pulses.low, pulses.high, pulses.end)
            released = block.latest("scsb", 1, pulses.start)
            columns.intervals = {
                **clock.intervals(self.timed),
                **_select_intervals(block, pulses, clock),
                **_inside_bytes(pulses, clock),
                "deselected": pulses.start - released,
            }
        return columns


def _inside_bytes(pulses: _Pulses, clock: ClockTimes) -> Intervals:
    """The seven periods of each whole byte. A host may pause between bytes."""
    counts = np.where(pulses.opens > 0, pulses.high - pulses.low >> 3, 0)
    frame, rank = spread(counts)
    first = pulses.low[frame] + 8 * rank
    longest = np.zeros(len(first), np.int64)
    lowest, highest = np.ones(len(first)), np.zeros(len(first))
    shares = clock.highs[:-1] / clock.periods
    for bit in range(7):
        np.maximum(longest, clock.periods[bit:].take(first), out=longest)
        share = shares[bit:].take(first)
        np.minimum(lowest, share, out=lowest)
        np.maximum(highest, share, out=highest)
    high = np.cumsum(counts)
    return {
        "byte_period": most(longest, high - counts, high),
        "share_min": least(lowest, high - counts, high),
        "share_max": most(highest, high - counts, high),
    }
