"""How to decode a capture: the options that `decode`, `check`, `report` and `view` share."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from ledchips.errors import Error
from ledchips.units import format_quantity, parse_quantity

if TYPE_CHECKING:
    from capture_tools.scripts.script import Script


class DecodeOptions(TypedDict, total=False):
    """None is the same as leaving an option out. Quantities are numbers or text such as `50ms`."""

    chip: str | None
    bus: str | None
    channels: Mapping[str, str] | None  # role to channel name
    devices: int | None
    params: Mapping[str, str | float] | None
    layout: str | os.PathLike[str] | None
    engine: str | None  # native or sigrok
    rate: str | float | None
    threshold: str | float | None
    deglitch: str | float | None
    invert: Sequence[str] | None  # roles
    start: str | float | None
    end: str | float | None
    initial: Script | str | os.PathLike[str] | None
    all_findings: bool | None


def number_of(options: DecodeOptions, name: str, unit: str) -> float | None:
    value: Any = options.get(name)
    return None if value is None else parse_quantity(value, unit, name)


def positive_of(options: DecodeOptions, name: str, unit: str) -> float | None:
    value = number_of(options, name, unit)
    if value is not None and value <= 0:
        raise Error(f"{name}: {options.get(name)} must be above zero")
    return value


def window_of(options: DecodeOptions, rate: float) -> tuple[int, int | None]:
    """`start` and `end` in ticks."""
    start, end = number_of(options, "start", "s") or 0, positive_of(options, "end", "s")
    if start < 0:
        raise Error(f"start: {options.get('start')} is before the capture, which starts at 0 s")
    if end is not None and end <= start:
        raise Error(f"end: {format_quantity(end, 's')} must come after the start")

    def ticks(seconds: float) -> int:
        return min(math.ceil(round(seconds * rate, 3)), 1 << 59)

    return ticks(start), None if end is None else ticks(end)
