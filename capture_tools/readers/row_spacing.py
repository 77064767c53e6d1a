"""Whether a table's rows are evenly spaced in time, even if its times are coarsely rounded."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

Seconds = NDArray[np.float64]

_MARKS = 16  # rows of each block that are held against the straight line


class Spacing:
    def __init__(self) -> None:
        self.whole = True  # every row was seen
        self._count, self._last = 0, 0.0
        self._shortest, self._longest = math.inf, 0.0
        self._marks: list[tuple[int, float]] = []

    @property
    def repeats(self) -> bool:
        return self._shortest == 0

    def add(self, times: Seconds | None) -> None:
        if times is None:
            return
        steps = np.diff(times, prepend=self._last)[0 if self._count else 1 :]
        self._shortest = float(steps.min(initial=self._shortest))
        self._longest = float(steps.max(initial=self._longest))
        marks = np.linspace(0, len(times) - 1, _MARKS).astype(int)
        self._marks += zip((marks + self._count).tolist(), times[marks].tolist(), strict=True)
        self._count, self._last = self._count + len(times), float(times[-1])

    def even_rate(self, stated: float | None) -> float | None:
        """Rows a second: `stated` if the times allow it, else the roundest rate that they do."""
        if self._last < 1e-15:
            return None
        step = self._last / (self._count - 1)
        stray = max(abs(time - row * step) for row, time in self._marks)
        if stray > self._longest or (self._longest >= 1.9 * step and not self.repeats):
            return None
        slack = (self._longest - self._shortest) / self._last + 1e-9
        if stated and abs(stated * step - 1) <= slack + 1e-6:
            return stated
        for digits in range(10):
            for rate in (float(f"{1 / step:.{digits}e}"), 1 / float(f"{step:.{digits}e}")):
                if abs(rate * step - 1) <= slack:
                    return float(f"{rate:.12g}")
        return 1 / step


def even_out(times: Seconds, even: Seconds) -> Seconds:
    """`even`, if `times` are just those rounded until they repeat, as happens late in a file."""
    steps = np.diff(times)
    if len(steps) and not steps.min() and np.abs(times - even).max() <= steps.max():
        return even
    return times
