"""The AN30259's rules for slope mode: settings that are legal, but not played as written."""

from __future__ import annotations

from collections.abc import Iterator

from ledchips.chips.an30259.table import (
    CHANNELS,
    TABLE,
    highest_step,
    lowest_step,
    middle_step,
    step_seconds,
    total_seconds,
)
from ledchips.records import INFO, Rule
from ledchips.state import Device
from ledchips.units import format_quantity

RULES = (
    Rule(
        "duty-order", INFO, "Slope mode runs with DUTYMIN above DUTYMID, or DUTYMID above DUTYMAX"
    ),
    Rule("slope-cut-short", INFO, "Slope mode runs, and a total time ends before its two slopes"),
)

_RUNNING = {n: TABLE.mask([f"LED{n}MD", f"LED{n}ON"]) for n in CHANNELS}
SLOPE_MODES = TABLE.mask(f"LED{n}MD" for n in CHANNELS)


def check_slopes(device: Device, changed: int) -> Iterator[tuple[str, str, str]]:
    """Rule, message and field for each running slope that the `changed` bits make odd."""
    for n in CHANNELS:
        running = _RUNNING[n]
        if device.image & device.known & running == running:
            # Starting a slope brings all of its settings into play.
            news = -1 if changed & running else changed
            yield from _check_order(device, n, news)
            yield from _check_time(device, n, news, half=1)
            yield from _check_time(device, n, news, half=2)


def _values(device: Device, names: list[str], changed: int) -> list[int]:
    """The fields' values; none if one is assumed, or if none of them has changed."""
    mask = TABLE.mask(names)
    return (
        [device.get(name) for name in names] if mask & changed and not mask & ~device.known else []
    )


def _check_order(device: Device, n: int, changed: int) -> Iterator[tuple[str, str, str]]:
    for lower, upper, slopes in (("MIN", "MID", "1 and 4"), ("MID", "MAX", "2 and 3")):
        names = [f"DUTY{lower}{n}", f"DUTY{upper}{n}"]
        codes = _values(device, names, changed)
        if codes and codes[0] > codes[1]:
            message = (
                f"{names[0]}={codes[0]} is above {names[1]}={codes[1]}; the chip treats them as "
                f"equal, so LED{n} does not fade in slopes {slopes}"
            )
            yield "duty-order", message, names[0]


def _check_time(device: Device, n: int, changed: int, half: int) -> Iterator[tuple[str, str, str]]:
    lower, upper = (1, 2) if half == 1 else (4, 3)  # the slopes below and above DUTYMID
    names = [f"SLP{n}TT{half}", f"SLP{n}DT{lower}", f"SLP{n}DT{upper}"]
    codes = _values(device, names + [f"DUTYMIN{n}", f"DUTYMID{n}", f"DUTYMAX{n}"], changed)
    if not codes:
        return
    total, lower_step, upper_step, low, middle, high = codes
    needed = (middle_step(middle) - lowest_step(low)) * step_seconds(lower_step) * (low < middle)
    needed += (
        (highest_step(high) - middle_step(middle)) * step_seconds(upper_step) * (middle < high)
    )
    if needed > total_seconds(total) + 1e-9:
        message = (
            f"{names[0]} allows {format_quantity(total_seconds(total), 's')}, but slopes "
            f"{2 * half - 1} and {2 * half} need {format_quantity(needed, 's')}; the chip cuts "
            f"them short, and LED{n} jumps to its {'highest' if half == 1 else 'lowest'} duty"
        )
        yield "slope-cut-short", message, names[0]
