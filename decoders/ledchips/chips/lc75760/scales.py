"""What the LC75760's codes come to: currents, PWM rates and duties."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.table import Reading, Scale
from ledchips.units import format_quantity

PWM_CIRCUITS = range(1, 7)
ALIASED_PF = 13  # from here on, PF acts as 8
# The most PWM bits at each PF: the period, in clocks, must be a multiple of the steps.
_MOST_BITS = (10, 7, 8, 7, 9, 7, 8, 7, 10, 7, 8, 7, 9, 10, 10, 10)


def milliamps(code: int, params: Mapping[str, float]) -> float | None:
    """Full scale is 500 times the current that 1.2 V drives through REXT."""
    return 600e3 / params["rext"] * (code + 1) / 256 if "rext" in params else None


def pwm_bits(wn: int, pf: int) -> int:
    return min(7 + wn, _MOST_BITS[pf])


def duty(value: int, wn: int, pf: int) -> float:
    bits = pwm_bits(wn, pf)
    return ((value >> 10 - bits) + 1) / (1 << bits)


def _current(code: int, params: Mapping[str, float]) -> Reading:
    current = milliamps(code, params)
    if current is None:
        share = 100 * (code + 1) / 256
        return Reading(f"{share:.4g} % of full scale", share, "%")
    return Reading(f"{current:.4g} mA", current, "mA")


def _source(code: int, _params: Mapping[str, float]) -> Reading:
    return Reading(f"follows PWM circuit {code}" if code in PWM_CIRCUITS else "steady, no PWM")


def _rate(pf: int, _params: Mapping[str, float], external: int, slow: int) -> Reading:
    clock = 150e3 if external and slow else 200e3
    rate = clock / (2048 - 128 * (8 if pf >= ALIASED_PF else pf))
    return Reading("PWM at " + format_quantity(rate, "Hz"), rate, "Hz")


def _steps(wn: int, _params: Mapping[str, float], pf: int) -> Reading:
    asked, given = 128 << wn, 1 << pwm_bits(wn, pf)
    return Reading(f"{asked} PWM steps" + (f", cut to {given} by PF" if given < asked else ""))


def _duty(value: int, _params: Mapping[str, float], wn: int, pf: int) -> Reading:
    share, steps = duty(value, wn, pf), 1 << pwm_bits(wn, pf)
    return Reading(f"duty {share * steps:.0f}/{steps}, {100 * share:.4g} %", 100 * share, "%")


def _short_level(code: int, _params: Mapping[str, float]) -> Reading:
    return Reading(f"short within {code}.8 V of the LED supply", code + 0.8, "V")


def _supply_alarm(code: int, _params: Mapping[str, float]) -> Reading:
    if not code:
        return Reading("LED supply alarm off")
    volts = 4.2 if code == 1 else 2.4
    return Reading(f"LED supply alarm under {volts} V", volts, "V")


def _rise_time(slow: int, _params: Mapping[str, float]) -> Reading:
    seconds = 1e-6 if slow else 0.5e-6
    return Reading("outputs rise in " + format_quantity(seconds, "s"), seconds, "s")


def _osci(slow: int, _params: Mapping[str, float]) -> Reading:
    clock = 150e3 if slow else 200e3
    return Reading("a clock on OSCI runs at " + format_quantity(clock, "Hz"), clock, "Hz")


CURRENT = Scale(_current)
SOURCE = Scale(_source)
RATE = Scale(_rate, needs=("OC", "EXF"))
STEPS = Scale(_steps, needs=("PF",))
DUTY = Scale(_duty, needs=("WN", "PF"))
SHORT_LEVEL = Scale(_short_level)
SUPPLY_ALARM = Scale(_supply_alarm)
RISE_TIME = Scale(_rise_time)
OSCI = Scale(_osci)
