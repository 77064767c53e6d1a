"""Looks at each row of a stream together with its neighbours, in bounded memory.

Rows are NumPy records in time order. Their `lane` tells apart the series that are interleaved.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.void]
Numbers = NDArray[Any]
Flags = NDArray[np.bool_]

_BLOCK = 1 << 13


class Around:
    """Some rows, with the means to see what comes before and after each in its lane."""

    def __init__(self, rows: Rows, index: Numbers, first: Numbers, stop: Numbers) -> None:
        self._rows, self._index, self._first, self._stop = rows, index, first, stop

    def __len__(self) -> int:
        return len(self._index)

    def rows(self) -> Rows:
        return self._rows[self._index]

    def where(self, chosen: Flags) -> Around:
        return Around(self._rows, self._index[chosen], self._first[chosen], self._stop[chosen])

    def at(self, column: str, offsets: Any) -> Numbers:
        """A column for each offset, which may differ by row. Beyond the lane's ends it is NaN."""
        places = self._index[:, None] + np.asarray(offsets)
        inside = (places >= self._first[:, None]) & (places < self._stop[:, None])
        return np.where(inside, self._rows[column][places * inside], np.nan)


class Sliding:
    """Gives `judge` each row once, when `reach` rows after it have come or the stream has ended."""

    def __init__(self, dtype: np.dtype[Any], reach: int, judge: Callable[[Around], Rows]) -> None:
        self._reach = reach
        self._judge = judge
        self._parts: list[Rows] = [np.zeros(0, dtype)]  # those kept, then those that are new
        self._judged = np.zeros(0, bool)  # of those kept
        self._new = 0

    def push(self, parts: list[Rows], last: bool) -> list[Rows]:
        self._parts += [part for part in parts if len(part)]
        self._new += sum(map(len, parts))
        if not last and self._new < max(_BLOCK, len(self._judged)):
            return []
        rows = np.concatenate(self._parts)
        order = np.argsort(rows["lane"], kind="stable")
        rows, judged = rows[order], np.append(self._judged, np.zeros(self._new, bool))[order]
        lanes = np.ascontiguousarray(rows["lane"])
        first, stop = np.searchsorted(lanes, lanes), np.searchsorted(lanes, lanes, "right")
        after = stop - np.arange(len(rows)) - 1
        ripe = (after >= self._reach) | last
        kept = after < 2 * self._reach
        self._parts, self._judged, self._new = [rows[kept]], ripe[kept], 0
        due = np.flatnonzero(ripe & ~judged)
        blocks = (due[at : at + _BLOCK] for at in range(0, len(due), _BLOCK))
        return [self._judge(Around(rows, each, first[each], stop[each])) for each in blocks]


def largest(values: Numbers, rank: Any) -> Numbers:
    """The `rank`-th largest of each row, from 1; NaN if it has too few values that are not."""
    ranks = np.broadcast_to(rank, len(values)).astype(np.int64)
    found: Numbers = -np.sort(-values)[np.arange(len(values)), ranks - 1]
    return found


def present(values: Numbers) -> Numbers:
    """How many values of each row are not NaN."""
    count: Numbers = (~np.isnan(values)).sum(1)
    return count


def median(values: Numbers) -> Numbers:
    return largest(values, present(values) // 2 + 1)
