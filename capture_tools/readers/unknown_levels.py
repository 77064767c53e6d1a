"""What stands in for a level that the file does not know, and the warning that goes with it."""

from __future__ import annotations

import numpy as np

from capture_tools.capture import Ticks
from capture_tools.readers.analog import Levels, hold
from capture_tools.readers.streamed import Reading


class Line:
    """One channel of a file that may mark levels as unknown (x) or as not driven (z)."""

    def __init__(self, reading: Reading, channel: int, name: str) -> None:
        self._reading, self._channel, self._name = reading, channel, name
        self.level: bool | None = None
        self._was_unknown = False

    def resolve(self, high: Levels, unknown: Levels | None, times: Ticks) -> Levels:
        """An unknown level is the last known one, or at the start the first: it makes no edge."""
        if unknown is not None and unknown.any():
            begins = unknown & ~np.concatenate(([self._was_unknown], unknown[:-1]))
            message = "has no known level (x) here; it is read as unchanged, so bits may be wrong"
            self._warn("unknown-level", begins, times, message)
            before = bool(high[np.argmin(unknown)]) if self.level is None else self.level
            high = hold(high, ~unknown, before)
        self.level, self._was_unknown = bool(high[-1]), unknown is not None and bool(unknown[-1])
        return high

    def starts_late(self) -> None:
        message = f"{self._name} is given no level at the start; it is read as low until it is"
        self._reading.doubt(self._channel, "unknown-level", 0, message, 1)

    def floats(self, floating: Levels, times: Ticks) -> None:
        message = "is not driven (z) here; it is read as high, as with a pull-up"
        self._warn("floating-level", floating, times, message)

    def _warn(self, rule: str, where: Levels, times: Ticks, message: str) -> None:
        found = times[where]
        found = found[found >= self._reading.start]
        if self._reading.end is not None:
            found = found[found < self._reading.end]
        if len(found):
            text = f"{self._name} {message}"
            self._reading.doubt(self._channel, rule, int(found[0]), text, len(found))
