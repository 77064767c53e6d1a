"""The LC75805's fields and LED outputs, by "Control data Functions" in its datasheet.

Where the bits stand is a layout's business. Fields of several bits are printed lowest bit first.
"""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.chip import Channel
from ledchips.families.ccb.lcd import SC, segment
from ledchips.families.ccb.vocabulary import Term, Vocabulary
from ledchips.records import Drive
from ledchips.table import Reading, Scale, Table, choice
from ledchips.units import format_quantity

LEDS = range(1, 49)
PWM_CHANNELS = range(1, 8)
PWM_STEPS = 128
OSCILLATOR = 300e3  # typical; 240 to 360 kHz

# By DT.
COMMONS = (4, 3, 2, 1)
SEGMENTS = (140, 108, 74, 38)

# By FC and by PF.
LCD_DIVIDERS = (
    4992, 4608, 4224, 3840, 3456, 3072, 2688, 2496,
    2448, 2304, 2112, 1920, 1728, 1536, 1344, 1152,
)  # fmt: skip
LED_DIVIDERS = (1664, 1536, 1408, 1280, 1152, 1024, 896, 768, 640, 512)
PF_FALLBACK = 2  # what the codes past that table act as


def _frame_rate(what: str, divider: int, params: Mapping[str, float], oc: int | None) -> Reading:
    external = "extclk" in params if oc is None else oc == 1
    clock = params.get("extclk") if external else OSCILLATOR
    if clock is None:
        return Reading(f"{what} external clock / {divider}; give extclk for the rate")
    doubt = f" if OC={int(external)}" if oc is None else ""
    rate = clock / divider
    return Reading(f"{what} {format_quantity(rate, 'Hz')}{doubt} (clock / {divider})", rate, "Hz")


def _lcd_rate(value: int, params: Mapping[str, float], oc: int | None) -> Reading:
    return _frame_rate("LCD frame rate", LCD_DIVIDERS[value], params, oc)


def _led_rate(value: int, params: Mapping[str, float], oc: int | None) -> Reading:
    if value < len(LED_DIVIDERS):
        return _frame_rate("LED frame rate", LED_DIVIDERS[value], params, oc)
    what = f"acts as {PF_FALLBACK}: LED frame rate"
    return _frame_rate(what, LED_DIVIDERS[PF_FALLBACK], params, oc)


def _duty(value: int, _params: Mapping[str, float]) -> Reading:
    share = 100 * (value + 1) / PWM_STEPS
    return Reading(f"duty {format_quantity(share, '%')} ({value + 1}/{PWM_STEPS})", share, "%")


def _pwm_channel(value: int, _params: Mapping[str, float]) -> Reading:
    return Reading(f"PWM channel {value}" if value else "no PWM (100 %)")


def _segment_term(number: int) -> Term:
    def convert(value: int, _params: Mapping[str, float], dt: int | None) -> Reading:
        state = "on" if value else "off"
        if dt is None:
            return Reading(f"segment {state}; its pin depends on DT")
        if number > SEGMENTS[dt]:
            return Reading(f"no such segment at DT={dt}")
        return Reading(f"segment {segment(number, COMMONS[dt])} {state}")

    about = "LCD segment; its pin and common depend on DT"
    return Term(f"D{number}", about, Scale(convert, ("DT",), ("off", "on")))


def _numbered(name: str, width: int) -> tuple[str, ...]:
    return tuple(f"{name}{bit}" for bit in range(width))


_DUTY = Scale(_duty)
_PWM_CHANNEL = Scale(_pwm_channel)
_CONTROLS = [
    Term("OC", "clock source", choice("internal oscillator", "external clock")),
    Term("FC", "LCD frame rate", Scale(_lcd_rate, ("OC",)), _numbered("FC", 4)),
    Term("DT", "LCD duty", choice("1/4 duty", "1/3 duty", "1/2 duty", "static"), ("DT0", "DT1")),
    SC,
    Term("BU", "1 is power saving: LCD and LEDs off", choice("normal", "power saving")),
    Term("PF", "LED frame rate", Scale(_led_rate, ("OC",)), _numbered("PF", 4)),
]
VOCABULARY = Vocabulary(
    [_segment_term(number + 1) for number in range(max(SEGMENTS))]
    + _CONTROLS
    + [
        Term(f"L{n}", f"PWM channel of LD{n}", _PWM_CHANNEL, (f"L{n}A", f"L{n}B", f"L{n}C"))
        for n in LEDS
    ]
    + [Term(f"LT{n}", f"1 lights LD{n}", choice("off", "on", about=f"LD{n}")) for n in LEDS]
    + [
        Term(f"W{n}", f"duty of PWM channel {n}", _DUTY, _numbered(f"W{n}", 7))
        for n in PWM_CHANNELS
    ],
    closed=True,
)


def channels(table: Table) -> tuple[Channel, ...]:
    """The outputs that this layout can switch."""
    return tuple(_channel(table, number) for number in LEDS if f"LT{number}" in table.by_name)


def _channel(table: Table, number: int) -> Channel:
    switch, select = f"LT{number}", f"L{number}"
    duties = [f"W{channel}" for channel in PWM_CHANNELS]

    def sure(name: str, image: int, known: int) -> int | None:
        slot = table.by_name.get(name)
        return None if slot is None or slot.mask & ~known else slot.get(image)

    def drive(image: int, known: int, _params: Mapping[str, float]) -> Drive:
        lit, saving = sure(switch, image, known), sure("BU", image, known)
        channel = sure(select, image, known)
        steps = sure(duties[channel - 1], image, known) if channel else None
        duty = 1.0 if channel == 0 else None if steps is None else (steps + 1) / PWM_STEPS
        on = False if saving else None if lit is None else bool(lit)
        return Drive(on, None, duty, bool(lit) and saving is None)

    fields = tuple(name for name in [switch, select, "BU"] + duties if name in table.by_name)
    return Channel(f"LD{number}", fields, drive)
