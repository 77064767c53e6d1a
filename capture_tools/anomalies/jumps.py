"""Outputs that jump and come back, further than their own fades and noise explain."""

from __future__ import annotations

import numpy as np

from capture_tools.anomalies import events
from capture_tools.anomalies.events import DROPOUT, EVENT, FLASH, NEIGHBOURS
from capture_tools.anomalies.sliding import (
    Around,
    Flags,
    Numbers,
    Rows,
    Sliding,
    largest,
    median,
    present,
)

# `sent` is the start of the frame that set the glow.
LEVEL = np.dtype(
    [
        ("lane", "i8"),
        ("frame", "i8"),
        ("sent", "f8"),
        ("time", "f8"),
        ("glow", "f8"),
        ("assumed", "?"),
    ]
)

_UNSEEN = 20e-6  # such as a BLANK pulse that only restarts the PWM counter
_SETTLING = 3e-3  # the longest that one update of several frames takes
_MOST_PARTS = 3  # of such an update, before its last
_MOST_CHANGES = 8  # while an output is away
_BRIEF = 0.26  # seconds; where refreshes are slow, _FEW of them are brief too
_FEW = 3.5
_SIDE = 32  # changes before and after a jump that show what is usual
_LEAST_DEPTH = 0.002  # of full brightness
_LEAST_CONTRAST = 0.15
_OVER_STEPS = 3
_OVER_NOISE = 3.5


class Jumps:
    def __init__(self) -> None:
        self._stages = (
            Sliding(LEVEL, _MOST_PARTS + 2, _settled),
            Sliding(LEVEL, 1, _changed),
            Sliding(LEVEL, _SIDE + _MOST_CHANGES, _jumps),
            Sliding(EVENT, events.REACH, _singular),
        )

    def push(self, levels: Rows, last: bool = False) -> list[Rows]:
        parts = [levels]
        for stage in self._stages:
            parts = stage.push(parts, last)
        return parts


def _settled(levels: Around) -> Rows:
    """Drop what an output passes through while a value is written in parts, such as two halves.

    The level that it comes to is laid to the frame that took the largest step towards it.
    """
    offsets = np.arange(-_MOST_PARTS - 1, _MOST_PARTS + 2)
    here = _MOST_PARTS + 1
    dwell = np.diff(levels.at("time", offsets))
    glow = levels.at("glow", offsets)
    passing = np.zeros((len(levels), here + 1), bool)
    for at in range(1, here + 1):
        soon = np.fmax.reduce(dwell[:, at + 1 : at + 1 + _MOST_PARTS], 1)
        soon[np.isnan(dwell[:, at + 1])] = np.inf  # the last level holds to the end
        goes_on = glow[:, at + 1] != glow[:, at - 1]
        brief = (dwell[:, at] <= _SETTLING) & (3 * dwell[:, at] < soon)
        passing[:, at] = (dwell[:, at] < _UNSEEN) | (brief & goes_on)
    kept = ~passing[:, here]
    rows, levels, glow = levels.rows().compress(kept), levels.where(kept), glow[kept, here::-1]
    parts = np.cumprod(passing[kept, here - 1 :: -1], 1).sum(1)
    steps = np.nan_to_num(np.abs(np.diff(glow))) * (np.arange(here) <= parts[:, None])
    for name in ("frame", "sent"):
        rows[name] = levels.at(name, -steps.argmax(1)[:, None])[:, 0]
    return rows


def _changed(levels: Around) -> Rows:
    same = [np.diff(levels.at(name, [-1, 0]))[:, 0] == 0 for name in ("glow", "assumed")]
    return levels.rows().compress(~(same[0] & same[1]))


def _jumps(levels: Around) -> Rows:
    before, glow = levels.at("glow", [-1, 0]).T
    least = np.maximum(_LEAST_DEPTH, _LEAST_CONTRAST * np.maximum(before, glow))
    # A level that only now becomes known has not changed.
    sure = np.diff(levels.at("assumed", [-1, 0]))[:, 0] == 0
    levels = levels.where((np.abs(glow - before) >= least) & sure)
    found, count = _excursions(levels)
    least = np.maximum(_LEAST_DEPTH, _LEAST_CONTRAST * np.maximum(found["usual"], found["seen"]))
    chosen = found["depth"] >= least
    levels, found, count = levels.where(chosen), found.compress(chosen), count[chosen]

    near = _Context(levels, found, count, 4)
    abrupt = near.is_abrupt()
    chosen = abrupt | near.is_beyond()
    levels, found, count = levels.where(chosen), found.compress(chosen), count[chosen]
    wide = _Context(levels, found, count, _SIDE)
    odd = abrupt[chosen] & (found["depth"] >= _OVER_NOISE * wide.noise())
    odd |= wide.is_beyond() & (present(wide.glow) >= 24)
    odd &= wide.is_brief() & (found["depth"] >= 0.04 * largest(wide.glow, 1))
    contrast = np.abs(found["seen"] - found["usual"]) / np.maximum(found["usual"], found["seen"])
    found["score"] = odd * contrast * (1 + np.sqrt(found["depth"])) / 2
    # Halfway between light and dark, as in blinking, it is the dark that is taken for odd.
    found["apart"] = np.abs(found["seen"] - wide.mean()) * np.where(found["kind"] == FLASH, 0.7, 1)
    return found


def _excursions(levels: Around) -> tuple[Rows, Numbers]:
    """From each change, the run of levels that lies furthest from those before and after it."""
    glow = levels.at("glow", np.arange(-1, _MOST_CHANGES + 1))
    rises = glow[:, 1] > glow[:, 0]
    sign = np.where(rises, 1, -1)
    glow *= sign[:, None]
    before, away, after = glow[:, :1], glow[:, 1:-1], glow[:, 2:]
    depths = np.minimum.accumulate(away, 1) - np.maximum(before, after)
    depths = np.where(np.abs(after - before) <= 2 * depths, depths, 0)
    each, last = np.arange(len(glow)), depths.argmax(1)
    rows, found = levels.rows(), np.zeros(len(glow), EVENT)
    found["lane"], found["frame"], found["assumed"] = rows["lane"], rows["frame"], rows["assumed"]
    found["kind"] = np.where(rises, FLASH, DROPOUT)
    found["time"], found["start"] = rows["sent"], rows["time"]
    found["length"] = levels.at("time", last[:, None] + 1)[:, 0] - rows["time"]
    found["usual"] = np.abs(before[:, 0])
    found["seen"] = np.abs(np.maximum.accumulate(away, 1)[each, last])
    found["depth"] = depths[each, last]
    return found, last + 1


class _Context:
    """The `side` levels before each jump, and as many after it."""

    def __init__(self, levels: Around, jumps: Rows, count: Numbers, side: int) -> None:
        self._jumps, self._side = jumps, side
        self._length = jumps["length"][:, None]
        offsets = np.arange(-side, side) + (np.arange(2 * side) >= side) * count[:, None]
        self.glow = levels.at("glow", offsets)
        self._time = levels.at("time", offsets)
        self._dwell = levels.at("time", offsets + 1) - self._time
        # Only what changes about as fast as the jump can explain it; slower blinking cannot.
        close = np.abs(self._time - jumps["start"][:, None]) <= _SIDE * self._length
        self._quick = close & (self._dwell <= 2.5 * self._length)
        self._steps = np.diff(self.glow)

    def is_abrupt(self) -> Flags:
        """Whether it comes back, and dwarfs the steps that lead to it and away from it."""
        side, depth = self._side, self._jumps["depth"]
        quick = np.delete(self._quick, [0, -1], 1)
        steps = np.abs(np.delete(self._steps, side - 1, 1)) * quick
        abrupt: Flags = depth >= _OVER_STEPS * largest(np.nan_to_num(steps), 3)
        abrupt &= np.abs(self._steps[:, side - 1]) <= depth
        return abrupt

    def noise(self) -> Numbers:
        """How far the rougher of the levels lie from their neighbours' mean. A fade gives 0."""
        rough = np.where(self._quick[:, 1:-1], np.abs(np.diff(self._steps)) / 2, np.nan)
        return np.nan_to_num(largest(rough, np.maximum(4, present(rough) // 8)))

    def is_beyond(self) -> Flags:
        """Whether it is far darker, or far brighter, than a busy output otherwise ever gets."""
        seen, high, low = self._jumps["seen"], largest(self.glow, 2), -largest(-self.glow, 2)
        margin = 0.2 * (high - low)
        darker = (seen <= low / 4) & (low - seen > margin)
        beyond: Flags = darker | ((seen >= 4 * high) & (seen - high > margin))
        return beyond

    def is_brief(self) -> Flags:
        """Brief for this output, which has been running for a while: start-up is no anomaly."""
        length = self._jumps["length"]
        few = (length <= _FEW * median(self._dwell)) & (present(self._dwell) >= _SIDE / 2)
        history = self._jumps["start"] - np.fmin.reduce(self._time, 1)
        brief: Flags = ((length <= _BRIEF) | few) & (history >= 2.5 * length)
        return brief

    def mean(self) -> Numbers:
        longest = _SIDE * self._length
        weights = np.fmin(self._dwell, longest) * ~np.isnan(self.glow)
        mean: Numbers = np.nansum(self.glow * weights, 1) / weights.sum(1)
        return mean


def _singular(jumps: Around) -> Rows:
    """Without regular blinking, and with one account of each jump."""
    jumps = jumps.where(jumps.rows()["score"] > 0)
    jumps = jumps.where(~events.is_regular(jumps))
    own = jumps.rows()[:, None]
    start, length = jumps.at("start", NEIGHBOURS), jumps.at("length", NEIGHBOURS)
    reach = (1 + 1e-6) * np.where(NEIGHBOURS < 0, length, own["length"])
    touches = (np.abs(start - own["start"]) <= reach) & (jumps.at("score", NEIGHBOURS) > 0)
    # A dropout leaves what look like flashes beside it, and a jump by steps holds smaller ones.
    further = jumps.at("apart", NEIGHBOURS) > own["apart"]
    shorter = np.where(further, length < 1.3 * own["length"], 1.3 * length < own["length"])
    deeper = jumps.at("depth", NEIGHBOURS) - own["depth"]
    deeper = np.where(NEIGHBOURS < 0, deeper >= 0, deeper > 0)
    beaten = np.where(jumps.at("kind", NEIGHBOURS) == own["kind"], deeper, shorter)
    return jumps.rows().compress(~(touches & beaten).any(1))
