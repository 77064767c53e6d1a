"""What a column's title says: `Time [ms]`, `CH1(V)`, `C1 in V`, `Second`."""

from __future__ import annotations

import re
from typing import NamedTuple

PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_SPELLED = {"milli": "m", "micro": "u", "nano": "n", "pico": "p", "femto": "f"}
_UNIT = re.compile(r"(milli|micro|nano|pico|femto|[kmunpf]?)(s|secs?|seconds?|v|volts?)(?: dc)?")
_WITH_UNIT = (
    re.compile(r"(.*?) *[(\[](?:unit: *)?([^()\[\]]+)[)\]]", re.IGNORECASE),
    re.compile(r"(.*?) *\bin (\S+)", re.IGNORECASE),
    re.compile(r"(timestamp|time|zeit|t(?=[_ /]))[_ /-]*(\S+)", re.IGNORECASE),  # but not TMS
    re.compile(r"(ch\d)[_ /]*(m?v)", re.IGNORECASE),
)
_TIME = {"t", "time", "times", "timestamp", "time stamp", "x-axis", "zeit", "datetime", "date time"}
_COUNT = re.compile(r"(samples?|sequence|index)([ _]?(number|num|no\.?|index|#))?|unnamed: 0")
_NO_NAME = {"", "-", "logic", "value", "ampl", "voltage", "sequence"}


class Title(NamedTuple):
    name: str
    unit: str = ""  # s, V or none
    scale: float = 1.0

    @property
    def is_time(self) -> bool:
        return self.name.lower() in _TIME or self.unit == "s"

    @property
    def is_count(self) -> bool:
        return bool(_COUNT.fullmatch(self.name.lower()))


def read_unit(text: str) -> tuple[str, float] | None:
    """`ms` as ("s", 0.001). Case is ignored: no capture is in megaseconds or megavolts."""
    match = _UNIT.fullmatch(text.strip("()[] ").replace("\xb5", "u").replace("\u03bc", "u").lower())
    if not match:
        return None
    return "s" if match[2][0] == "s" else "V", PREFIXES[_SPELLED.get(match[1], match[1])]


def read_title(text: str) -> Title:
    text = " ".join(text[:1024].replace("\u039c", "u").split())
    for pattern in _WITH_UNIT:
        if (match := pattern.fullmatch(text)) and (unit := read_unit(match[2])):
            return Title(match[1], *unit)
    unit = read_unit(text) if len(text) > 3 else None  # `S` and `NS` may well be signals
    return Title("", *unit) if unit else Title(text)


def is_unit(text: str) -> bool:
    """Whether a cell belongs in a row of units, below the row of names."""
    return text.lower() in _NO_NAME or read_unit(text) is not None


def with_unit(name: str, unit: str) -> Title:
    """From a column's cells in the row of names and in the row of units."""
    own, named = read_title(unit), read_title(name)
    if own.is_time or own.is_count:
        return own
    return Title(named.name, *(read_unit(unit) or (named.unit, named.scale)))
