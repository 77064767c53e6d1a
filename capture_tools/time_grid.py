"""The sample period of a capture that does not state one, from the times of its edges."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

_SLACK = 1.001  # both ends of an interval were rounded
_FINEST = 4  # units of rounding; any times lie within one unit of a finer grid
_MAX_DIVISOR = 2000
_SPANS = 300
_CHANCE = 0.02


def find_grid(times: NDArray[np.int64]) -> float:
    """The longest step of which all intervals are multiples, allowing for decimal rounding.

    At 24 MHz, times in whole nanoseconds share no factor, yet lie on a grid of 41.67 ns.
    """
    if len(times) < 2:
        return 1
    exact = int(np.gcd.reduce(np.diff(times)))
    if exact != 10 ** round(math.log10(exact)):
        return exact
    strides = (1 << power for power in range((len(times) - 1).bit_length()))
    intervals = [np.unique(times[each:] - times[:-each]) // exact for each in strides]
    every = np.unique(np.concatenate(intervals))
    picks = np.geomspace(1, len(every), _SPANS).astype(int) - 1
    spans = every[np.unique(picks)].tolist()
    for divisor in range(1, min(spans[0] // _FINEST, _MAX_DIVISOR) + 1):
        if grid := _fit(spans, divisor):
            return grid * exact
    return exact


def _fit(spans: list[int], divisor: int) -> float | None:
    """The grid with `divisor` steps in the first span, if luck cannot explain that all fit it."""
    low, high = (spans[0] - _SLACK) / divisor, (spans[0] + _SLACK) / divisor
    chance = float(divisor)
    for span in spans[1:]:
        fewest, most = math.ceil((span - _SLACK) / high), math.floor((span + _SLACK) / low)
        if fewest > most:
            return None
        if fewest == most:  # each longer span narrows the step down
            chance *= min((2 + most * (high - low)) / low, 1)
            low, high = max(low, (span - _SLACK) / most), min(high, (span + _SLACK) / most)
    return (low + high) / 2 if chance < _CHANCE else None
