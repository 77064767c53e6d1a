"""AC limits, and the judge that holds measured intervals against them.

A bus gives each frame the worst value of these intervals, in ticks; one that did not occur is
left out. Those in LONGEST are the largest of the frame, the others the smallest.

Every bus, over the frame's clocks (on CCB the address too) and up to the frame's end:
    period, high, low      clock rise to rise, rise to fall, fall to rise
    setup, hold            data change to clock rise, clock rise to data change (not on I2C)
    reply_after_rise,      clock rise, or fall, to a change of the reply line, between the
    reply_after_fall       frame's first and last clock
ccb and rohm_spi:
    select_to_clock        select asserted to the first clock rise
    clock_to_deselect      last clock rise to select released
    clock_to_select        ccb: last clock rise of the address to CE rise
    deselected             rohm_spi: SCSB high before the frame
    byte_period            rohm_spi: the longest period inside a byte
    share_min, share_max   rohm_spi: the clock's high share inside a byte, from 0 to 1
latch_serial:
    latch_to_clock         the LATCH rise before the frame to its first clock rise
    clock_to_latch         last clock rise to the LATCH rise that ends the frame
    latch_low              LATCH fall to that rise
    latch_high             the pulse before the frame, LATCH rise to fall
    clock_to_unlatch       last clock rise to that fall
i2c:
    start_hold, start_setup (repeated START), stop_setup, bus_free

A model adds `<role>_low`, `<role>_high` and `<role>_period` for its slow pins, and its own.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ledchips.units import format_quantity

LONGEST = frozenset(["byte_period", "share_max", "reply_after_rise", "reply_after_fall"])
# These end after the frame before, and are that frame's fault.
OF_FRAME_BEFORE = frozenset(["latch_high"])

PASS = "pass"
FAIL = "fail"
UNRESOLVED = "unresolved"
_ROUNDING = 1e-9


class Limit(NamedTuple):
    """`Limit("fCLK", "period", "max", 2e6, "Hz", "CLK rise to rise")`. Units: s, Hz and %.

    An `output` is a delay of the chip's own. It depends on the load, so it never fails.
    """

    symbol: str
    interval: str
    bound: str
    limit: float
    unit: str
    about: str
    output: bool = False

    @property
    def at_least(self) -> bool:
        """Whether the interval must be no shorter than `span`, rather than no longer."""
        return (self.bound == "min") != (self.unit == "Hz")

    @property
    def span(self) -> float:
        """The limit as an interval in seconds, or as a share of one."""
        if self.unit == "Hz":
            return 1 / self.limit
        return self.limit / 100 if self.unit == "%" else self.limit


class Margin(NamedTuple):
    """The worst that was seen of one limit, in the limit's unit."""

    limit: Limit
    worst: float
    time: int
    verdict: str


class _Watch:
    def __init__(self, limit: Limit, rate: float) -> None:
        self.limit = limit
        self.is_share = limit.unit == "%"
        self.sign = 1 if limit.at_least else -1
        self.need = limit.span * (1 if self.is_share else rate)
        self.worst: float | None = None
        self.time = 0
        self.failed = False

    def slack(self, value: float) -> float:
        return self.sign * (value - self.need) + _ROUNDING * self.need


class Judge:
    """Keeps the worst value of each limit. Only what the sample rate can resolve ever fails."""

    def __init__(self, limits: Iterable[Limit], rate: float, resolution: float) -> None:
        self._rate = rate
        self._resolution = resolution
        self._watches = [_Watch(limit, rate) for limit in limits]
        self._by_interval: dict[str, list[_Watch]] = {}
        for watch in self._watches:
            self._by_interval.setdefault(watch.limit.interval, []).append(watch)

    def measure(
        self, interval: str, value: float, time: int, period: float = 1
    ) -> list[tuple[Limit, str]]:
        """Note one interval; return the limits that it breaks. A share comes with its `period`."""
        broken = []
        for watch in self._by_interval.get(interval, ()):
            if watch.worst is None or watch.sign * (value - watch.worst) < 0:
                watch.worst = value
                watch.time = time
            if watch.slack(value) < -self._doubt(watch, period) and not watch.limit.output:
                watch.failed = True
                broken.append((watch.limit, self._message(watch.limit, value)))
        return broken

    def thresholds(self) -> dict[str, float | None]:
        """For each interval that has a limit, the value from which on it can change nothing.

        None: nothing is known yet. A bus may leave out what is no worse, which saves most calls.
        """
        return {
            interval: self._threshold(watches[0]) if len(watches) == 1 else None
            for interval, watches in self._by_interval.items()
        }

    def margins(self) -> list[Margin]:
        """A margin for each limit that the capture showed, in the datasheet's order."""
        period = min([each.worst or 1 for each in self._by_interval.get("period", ())] or [1])
        margins = []
        for watch in self._watches:
            if watch.worst is not None:
                clear = watch.slack(watch.worst) >= self._doubt(watch, period)
                verdict = FAIL if watch.failed else PASS if clear else UNRESOLVED
                worst = self._in_unit(watch.limit, watch.worst)
                margins.append(Margin(watch.limit, worst, watch.time, verdict))
        return margins

    def _doubt(self, watch: _Watch, period: float) -> float:
        """How far a measured value may lie from the true one."""
        return self._resolution / (max(period, 1) if watch.is_share else 1)

    def _threshold(self, watch: _Watch) -> float | None:
        if watch.worst is None or watch.limit.output:
            return watch.worst
        fails_from = watch.need - (0 if watch.is_share else watch.sign * self._resolution)
        return watch.sign * max(watch.sign * watch.worst, watch.sign * fails_from)

    def _in_unit(self, limit: Limit, value: float) -> float:
        if limit.unit == "Hz":
            return self._rate / max(value, 1)
        return value * 100 if limit.unit == "%" else value / self._rate

    def _message(self, limit: Limit, value: float) -> str:
        seen = format_quantity(self._in_unit(limit, value), limit.unit)
        bound = "at least" if limit.bound == "min" else "at most"
        return (
            f"{limit.symbol} ({limit.about}) is {seen}, and must be {bound} "
            f"{format_quantity(limit.limit, limit.unit)}; the chip may misread or miss it"
        )
