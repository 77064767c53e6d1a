"""The AN30259's register map, and what its values mean."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.families.registers import bit_means
from ledchips.table import Field, Reading, Register, Scale, Table, choice
from ledchips.units import format_quantity

CHANNELS = (1, 2, 3)
PWM_STEPS = 128
_PWM_PERIOD = PWM_STEPS / 2.4e6
_CURRENT_STEPS_UA = (50, 100, 125, 250)  # by IMAX
_DELAY_STEPS_MS = (500, 124)  # by DLYSELn


def current_ma(code: int, imax: int) -> float:
    return code * _CURRENT_STEPS_UA[imax] / 1000


def delay_seconds(code: int, dlysel: int) -> float:
    return code * _DELAY_STEPS_MS[dlysel] / 1000


def total_seconds(code: int) -> float:
    return code / 2


def step_seconds(code: int) -> float:
    return code * 4 / 1000 if code else _PWM_PERIOD


def highest_step(code: int) -> int:
    return 8 * code + 7


def middle_step(code: int) -> int:
    return 8 * code + 7 if code else 0


def lowest_step(code: int) -> int:
    return 8 * code


def _time(words: str, seconds: float) -> Reading:
    return Reading(words.format(format_quantity(seconds, "s")), seconds, "s")


def _duty(which: str, step: int) -> Reading:
    percent = 100 * step / PWM_STEPS
    return Reading(f"{which} slope duty {percent:.4g} % ({step}/128)", percent, "%")


def _full_scale(value: int, _params: Mapping[str, float]) -> Reading:
    top, step = current_ma(255, value), current_ma(1, value)
    return Reading(f"currents up to {top:g} mA, {step:g} mA a step", top, "mA")


def _current(value: int, _params: Mapping[str, float], imax: int) -> Reading:
    milliamps = current_ma(value, imax)
    return Reading(f"current {milliamps:g} mA", milliamps, "mA")


def _delay(value: int, _params: Mapping[str, float], dlysel: int) -> Reading:
    return _time("lights {} after it is switched on", delay_seconds(value, dlysel))


def _total(words: str) -> Scale:
    return Scale(lambda value, _params: _time(words + " take {} in all", total_seconds(value)))


def _step(words: str) -> Scale:
    return Scale(lambda value, _params: _time(words + ": {} a step", step_seconds(value)))


_CURRENT = Scale(_current, needs=["IMAX"])
_DELAY = Scale(_delay, needs=["DLYSEL1"])
_DELAY_STEP = Scale(lambda value, _params: _time("delay in steps of {}", delay_seconds(1, value)))
_RISE = _total("slopes 1 and 2 (rise)")
_FALL = _total("slopes 3 and 4 (fall)")
_SLOPES = ("MIN to MID", "MID to MAX", "MAX to MID", "MID to MIN")
_STEPS = [_step(f"slope {index + 1} ({way})") for index, way in enumerate(_SLOPES)]
_HIGHEST = Scale(lambda value, _params: _duty("highest", highest_step(value)))
_MIDDLE = Scale(lambda value, _params: _duty("middle", middle_step(value)))
_LOWEST = Scale(lambda value, _params: _duty("lowest", lowest_step(value)))


def _mode_field(n: int) -> Field:
    scale = choice("constant", "slope", about=f"LED{n} mode:")
    return Field(f"LED{n}MD", 3 + n, 0, scale, f"LED{n} mode: 0 constant, 1 slope")


def _on_field(n: int) -> Field:
    scale = choice("off", "on", about=f"LED{n}")
    return Field(f"LED{n}ON", n - 1, 0, scale, f"1 lights LED{n}, after its delay")


def _delay_step_field(n: int) -> Field:
    return Field(f"DLYSEL{n}", n - 1, 0, _DELAY_STEP, f"Step of DELAY{n}: 0.5 s or 0.124 s")


def _current_register(n: int) -> Register:
    about = f"LED{n} current, v x the step that IMAX selects"
    return Register(0x02 + n, f"LED{n}CC", Field(f"LED{n}CC", (7, 0), 0, _CURRENT, about))


def _total_register(n: int) -> Register:
    return Register(
        0x05 + n,
        f"LED{n}SLP",
        Field(f"SLP{n}TT2", (7, 4), 8, _FALL, f"LED{n} total time of slopes 3 and 4, v x 0.5 s"),
        Field(f"SLP{n}TT1", (3, 0), 8, _RISE, f"LED{n} total time of slopes 1 and 2, v x 0.5 s"),
    )


def _step_field(n: int, slope: int, bits: tuple[int, int]) -> Field:
    about = f"LED{n} time at each duty step of slope {slope}, v x 4 ms; 0 is 53.3 us"
    return Field(f"SLP{n}DT{slope}", bits, 8, _STEPS[slope - 1], about)


def _slope_registers(n: int) -> list[Register]:
    delay = f"LED{n} delay in either mode, v x the step that DLYSEL{n} selects"
    return [
        Register(
            0x05 + 4 * n,
            f"LED{n}CNT1",
            Field(f"DUTYMAX{n}", (7, 4), 15, _HIGHEST, f"LED{n} highest duty, (8v + 7) / 128"),
            Field(f"DUTYMID{n}", (3, 0), 8, _MIDDLE, f"LED{n} middle duty, (8v + 7) / 128; 0 is 0"),
        ),
        Register(
            0x06 + 4 * n,
            f"LED{n}CNT2",
            Field(f"DELAY{n}", (7, 4), 0, _DELAY, delay, needs=[f"DLYSEL{n}"]),
            Field(f"DUTYMIN{n}", (3, 0), 0, _LOWEST, f"LED{n} lowest duty, 8v / 128"),
        ),
        Register(0x07 + 4 * n, f"LED{n}CNT3", _step_field(n, 2, (7, 4)), _step_field(n, 1, (3, 0))),
        Register(0x08 + 4 * n, f"LED{n}CNT4", _step_field(n, 4, (7, 4)), _step_field(n, 3, (3, 0))),
    ]


_RESET = bit_means("no reset", "resets every register")
_PIN = choice("off", "on", about="CLKPWM pin")
_DIRECTION = choice("input", "output", about="as a clock, CLKPWM is an")
_GATE = bit_means("CLKPWM does not gate the LEDs", "CLKPWM, if on, gates the LEDs", ("off", "on"))
_DOWNWARDS = (3, 2, 1)

_SETTINGS = [
    Register(0x00, "SRESET", Field("SRESET", 0, 0, _RESET, "1 resets every register, and itself")),
    Register(
        0x01, "LEDON", *(list(map(_mode_field, _DOWNWARDS)) + list(map(_on_field, _DOWNWARDS)))
    ),
    Register(
        0x02,
        "SEL",
        Field("IMAX", (7, 6), 1, Scale(_full_scale), "Current step: 0.05, 0.1, 0.125 or 0.25 mA"),
        Field("IOEN", 5, 0, _PIN, "1 turns the CLKPWM pin on"),
        Field("CLKDIR", 4, 0, _DIRECTION, "The slope clock on CLKPWM: 0 in, 1 out"),
        Field("EXTPWM", 3, 0, _GATE, "1 makes CLKPWM a PWM input, whatever CLKDIR is"),
        *map(_delay_step_field, _DOWNWARDS),
    ),
]
TABLE = Table(
    _SETTINGS
    + [_current_register(n) for n in CHANNELS]
    + [_total_register(n) for n in CHANNELS]
    + [register for n in CHANNELS for register in _slope_registers(n)]
)
