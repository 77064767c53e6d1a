"""Logic levels from voltages: where to slice a trace, and the slicing, with hysteresis."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Volts = NDArray[np.floating[Any]]
Levels = NDArray[np.bool_]

_HYSTERESIS = 0.2  # of the swing, each way: the 30 % and 70 % of a CMOS input
_SURE_SWING = 1.5, 12  # noise is never this large, unless the numbers are not volts
_LOGIC_SWING = 0.8  # below it, a swing may be crosstalk or a few steps of the converter
_LEAST_SWING = 0.1
_CLEAR = 5  # swing over spread; splitting mere noise in two gives 3.4 to 4
_IDLE_THRESHOLD = 1.0
_TRIMS = (0.05, 1e-3, 1e-5, 0)


class Slicer(NamedTuple):
    """High above `threshold + margin`, low below `threshold - margin`, else as before."""

    threshold: float
    margin: float
    idle: bool | None = None  # the level of a channel that holds mere noise

    def slice(self, volts: Volts, before: bool | None) -> Levels:
        if self.idle is not None:
            return np.full(len(volts), self.idle)
        high = volts > self.threshold + self.margin
        decided = high | (volts < self.threshold - self.margin)
        if before is None:
            before = bool(volts[np.argmax(~np.isnan(volts))] > self.threshold)
        return hold(high, decided, before)

    def describe(self, channel: str) -> str:
        if self.idle is not None:
            level = "high" if self.idle else "low"
            return f"{channel}: shows no two logic levels, so it is taken as idle {level}"
        return f"{channel}: sliced at {self.threshold:.3g} V, +/-{self.margin:.2g} V of hysteresis"


def hold(levels: Levels, known: Levels, before: bool) -> Levels:
    """Where a level is not known, the last known one goes on."""
    if known.all():
        return levels
    held: Levels = np.concatenate(([before], levels[known]))[np.cumsum(known)]
    return held


class _Split(NamedTuple):
    low: float
    high: float
    spread: float  # the wider of the two levels' median deviations

    @property
    def swing(self) -> float:
        return self.high - self.low


class Histogram:
    """How often each voltage occurs, to the 11 bits of a half float, whatever the length."""

    def __init__(self) -> None:
        self._codes = np.zeros(0, np.intp)
        self._counts = np.zeros(0, np.int64)

    def add(self, volts: Volts) -> None:
        volts = volts[np.abs(volts) < 1e30]  # scopes write 9.9e37 for "off the screen"
        halves = np.clip(volts, -65504, 65504).astype(np.float16)
        counts = np.bincount(halves.view(np.uint16), minlength=1 << 16)
        counts[self._codes] += self._counts
        self._codes = np.flatnonzero(counts)
        self._counts = counts[self._codes]

    def table(self) -> tuple[Volts, NDArray[np.int64]]:
        """The voltages in rising order, and their counts."""
        if not len(self._codes):
            return np.zeros(1), np.ones(1, np.int64)
        volts = self._codes.astype(np.uint16).view(np.float16).astype(float)
        order = np.argsort(volts)
        return volts[order], self._counts[order]

    def is_logic(self) -> bool:
        return bool(np.isin(self.table()[0], (0, 1)).all())


def _quantile(values: Volts, counts: NDArray[np.int64], share: float) -> float:
    sums = np.cumsum(counts)
    return float(values[np.searchsorted(sums, max(share * sums[-1], 1))])


def _deviation(values: Volts, counts: NDArray[np.int64], centre: float) -> float:
    distances = np.abs(values - centre)
    order = np.argsort(distances)
    return _quantile(distances[order], counts[order], 0.5)


def _split(volts: Volts, counts: NDArray[np.int64], trim: float) -> _Split | None:
    """The two levels, by moving the threshold to halfway between the medians on either side."""
    low, high = _quantile(volts, counts, trim), _quantile(volts, counts, 1 - trim)
    if low == high:
        return None
    for _ in range(20):
        at = int(np.searchsorted(volts, (low + high) / 2))
        below, above = (volts[:at], counts[:at]), (volts[at:], counts[at:])
        low, high = _quantile(*below, 0.5), _quantile(*above, 0.5)
    return _Split(low, high, max(_deviation(*below, low), _deviation(*above, high)))


def _levels(histogram: Histogram, least: float) -> _Split | None:
    """Spikes must not set the levels, yet one short burst in a long record must."""
    volts, counts = histogram.table()
    steps = np.diff(volts)
    splits = [split for trim in _TRIMS if (split := _split(volts, counts, trim))]
    clear = [each for each in splits if each.swing >= _CLEAR * each.spread]
    candidates = chain(
        (each for each in clear if each.swing >= _LOGIC_SWING),
        (each for each in splits if _SURE_SWING[0] <= each.swing <= _SURE_SWING[1]),
        (each for each in clear if each.swing >= max(least, 4 * steps[steps > 0].min())),
    )
    return next(candidates, None)


def _given(histogram: Histogram, threshold: float) -> Slicer:
    split = _levels(histogram, 0)
    if split is None or not split.low < threshold < split.high:
        return Slicer(threshold, abs(threshold) * 0.05)
    room = min(threshold - split.low, split.high - threshold)
    return Slicer(threshold, min(_HYSTERESIS * split.swing, room * 2 * _HYSTERESIS))


def choose_slicers(histograms: Sequence[Histogram], threshold: float | None) -> list[Slicer]:
    """A slicer for each trace of one capture. The busiest shows what a logic swing is here."""
    if threshold is not None:
        return [_given(histogram, threshold) for histogram in histograms]
    splits = [_levels(histogram, _LEAST_SWING) for histogram in histograms]
    widest = max((each.swing for each in splits if each), default=0)
    splits = [
        each if each and each.swing >= min(_LOGIC_SWING, widest / 3) else None for each in splits
    ]
    middles = [(each.low + each.high) / 2 for each in splits if each]
    rest = min((each for each in middles if each > _LEAST_SWING), default=_IDLE_THRESHOLD)
    return [
        Slicer((split.low + split.high) / 2, _HYSTERESIS * split.swing)
        if split
        else Slicer(rest, 0, _quantile(*histogram.table(), 0.5) > rest)
        for split, histogram in zip(splits, histograms, strict=True)
    ]
