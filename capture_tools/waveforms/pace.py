"""The shape of the clock in whole ticks, and the gaps that a chip's AC limits ask for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ledchips.buses import I2C
from ledchips.chip import Chip
from ledchips.errors import Error
from ledchips.units import format_quantity

CLOSE = 0.02  # a drawn clock this near the one asked for counts as that clock
_NEAR = 0.25
_ROUNDING = 1e-9
_RATES = [lead * 10.0**power for power in range(1, 10) for lead in (1, 2, 5)]


class Pace(NamedTuple):
    """A clock cycle begins low. Data changes `shift` ticks into it, and it rises after `low`."""

    chip: Chip
    rate: float  # ticks a second
    low: int
    high: int
    shift: int
    margin: int  # ticks beyond each limit; with one, an analyzer at this rate can confirm it
    tight: bool  # no gap is longer than a limit asks

    @property
    def period(self) -> int:
        return self.low + self.high

    @property
    def clock(self) -> float:
        return self.rate / self.period

    def least(self, interval: str) -> int:
        """The shortest that an interval may be; 0 if it has no limit."""
        span = shortest(self.chip, interval)
        return math.ceil(span * self.rate * (1 - _ROUNDING)) + self.margin if span else 0

    def most(self, interval: str) -> float:
        span = longest(self.chip, interval)
        return span if math.isinf(span) else int(span * self.rate * (1 + _ROUNDING)) - self.margin

    def gap(self, interval: str) -> int:
        return max(self.least(interval), 1 if self.tight else self.high)

    def lead(self, interval: str) -> int:
        """The gap before a clock cycle, for an interval that ends at the cycle's rise."""
        return max(self.least(interval) - self.low, 0 if self.tight else self.high)

    def rest(self, interval: str) -> int:
        """The gap between frames."""
        return max(self.least(interval), 1 if self.tight else 2 * self.period)

    @property
    def reply_offset(self) -> int:
        """When the chip's next bit appears, from the clock's fall; always before the next rise."""
        interval = self._reply_interval
        room, origin = (self.low, 0) if interval == "reply_after_fall" else (self.period, self.high)
        typical = int(min(self.most(interval) * 0.75, room / 2))
        return min(max(self.least(interval), typical, 1), room - 1) - origin

    @property
    def _reply_interval(self) -> str:
        on_rise = any(limit.interval == "reply_after_rise" for limit in self.chip.limits)
        return "reply_after_rise" if on_rise else "reply_after_fall"

    def suits_inputs(self) -> bool:
        share = (self.high - self.margin) / self.period, (self.high + self.margin) / self.period
        return (
            self.least("period") <= self.period <= self.most("byte_period")
            and self.low >= max(self.least("low"), self.least("setup") + self.shift, self.shift + 1)
            and self.high >= max(self.least("high"), self.least("hold") - self.shift, 1)
            and (share[0] >= shortest(self.chip, "share_min") - _ROUNDING)
            and (share[1] <= longest(self.chip, "share_max") + _ROUNDING)
        )

    def suits_outputs(self) -> bool:
        interval = self._reply_interval
        delay = self.reply_offset + (self.high if interval == "reply_after_rise" else 0)
        return self.least(interval) <= delay <= self.most(interval)


def shortest(chip: Chip, interval: str) -> float:
    """In seconds, or as a share; 0 without a limit."""
    spans = (each.span for each in chip.limits if each.interval == interval and each.at_least)
    return max(spans, default=0)


def longest(chip: Chip, interval: str) -> float:
    spans = (each.span for each in chip.limits if each.interval == interval and not each.at_least)
    return min(spans, default=math.inf)


def clock_range(chip: Chip) -> tuple[float, float]:
    """The slowest and the fastest clock that the chip allows; 0 and infinity without limits."""
    low = max(shortest(chip, "low"), shortest(chip, "setup"))
    high = max(shortest(chip, "high"), shortest(chip, "hold"))
    period = max(shortest(chip, "period"), low + high)
    return 1 / longest(chip, "byte_period"), 1 / period if period else math.inf


def clock_fault(chip: Chip, clock: float) -> str | None:
    """In words, why the chip cannot take this clock, and the nearest that it can."""
    slowest, fastest = clock_range(chip)
    if slowest * (1 - _ROUNDING) <= clock <= fastest * (1 + _ROUNDING):
        return None
    way, nearest = ("fast", fastest) if clock > fastest else ("slow", slowest)
    return (
        f"clock: {format_quantity(clock, 'Hz')} is too {way} for the {chip.name}; "
        f"the nearest that works is {format_quantity(nearest, 'Hz')}"
    )


def _shapes(chip: Chip, rate: float, period: int, margin: int, tight: bool) -> Iterator[Pace]:
    """Even halves first, then with the longer half that a limit may ask for."""
    plain = Pace(chip, rate, 0, 0, 0, margin, tight)
    # On I2C, data that moves together with the clock could be taken for a START or a STOP.
    shift = max(period // 8, 1) if chip.bus is I2C else 0
    low = max(plain.least("low"), plain.least("setup") + shift, shift + 1)
    for high in (period // 2, period - low, max(plain.least("high"), plain.least("hold"))):
        if 0 < high < period - shift:
            yield plain._replace(low=period - high, high=high, shift=shift)


def _paces(
    chip: Chip, clock: float, rate: float, off: float, margin: int, tight: bool
) -> Iterator[Pace]:
    """What comes within `off` of the clock and meets the limits, the nearest first."""
    ideal = rate / clock
    legal = clock_fault(chip, clock) is None
    periods = range(max(round(ideal) - 3, 2), round(ideal) + 4)
    for period in sorted(periods, key=lambda each: (abs(each - ideal), -each)):
        too_fast = period < ideal * (1 - min(off, CLOSE) - _ROUNDING)
        if not too_fast and period <= ideal * (1 + off + _ROUNDING):
            for pace in _shapes(chip, rate, period, margin, tight):
                if not legal or pace.suits_inputs():
                    yield pace


def _fitting(chip: Chip, clock: float, rate: float, tight: bool) -> Pace | None:
    for off, margin in ((CLOSE, 1), (CLOSE, 0), (_NEAR, 1), (_NEAR, 0)):
        pace = next(_paces(chip, clock, rate, off, 0 if tight else margin, tight), None)
        if pace:
            return pace
    return None


def fit_pace(chip: Chip, clock: float, rate: float, *, tight: bool = False) -> Pace:
    """The clock at a given rate of ticks; up to a fifth slower if that is what the ticks allow.

    A clock that the chip cannot take is drawn as it is: ask `clock_fault` first to refuse it.
    """
    pace = _fitting(chip, clock, rate, tight)
    if pace:
        return pace
    multiples = range(max(math.ceil(rate / clock), 2), math.ceil(rate / clock) + 100)
    better = next(n * clock for n in multiples if _fitting(chip, clock, n * clock, tight))
    message = (
        f"a sample rate of {format_quantity(rate, 'Hz')} cannot carry a clock of "
        f"{format_quantity(clock, 'Hz')} for the {chip.name}; the nearest rate that works is "
        f"{format_quantity(better, 'Hz')}"
    )
    slower = (rate / n for n in multiples if clock_fault(chip, rate / n) is None)
    other = next((each for each in slower if _fitting(chip, each, rate, tight)), None)
    raise Error(message + (f", or set `clock: {format_quantity(other, 'Hz')}`" if other else ""))


def tightest_pace(chip: Chip, clock: float) -> Pace:
    """The clock in as few ticks a cycle as the limits allow, for an instrument's small buffer."""
    for period in range(2, 101):
        for pace in _paces(chip, clock, clock * period, 0, 0, True):
            return pace
    raise Error(f"clock: {format_quantity(clock, 'Hz')} leaves the {chip.name} no margin")


def default_pace(chip: Chip, clock: float) -> Pace:
    """At the lowest round sample rate that confirms every limit, or shows the clock's fault."""
    samples = 100 if clock_fault(chip, clock) else 10
    for rate in (each for each in _RATES if each >= max(samples * clock, 1e6)):
        for pace in _paces(chip, clock, rate, CLOSE, 1, False):
            if pace.suits_outputs():
                return pace
    return fit_pace(chip, clock, 10 * clock)
