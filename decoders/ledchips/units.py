"""Numbers as people type and read them: `9Bh`, `12k`, `4k7`, `30 mA`."""

from __future__ import annotations

import re

from ledchips.errors import Error

_PREFIXES = {"p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6, "G": 9}
_UNITS = {"a": "A", "v": "V", "s": "s", "hz": "Hz", "%": "%", "ohm": "Ohm", "ohms": "Ohm", "": ""}
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|\.\d+))(?:[eE]([-+]?\d{1,2}))? *(.*)$")
_RESISTOR = re.compile(r"(\d+)([kKM])(\d+)$")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}$")
_CODES = (
    (re.compile(r"0x([0-9a-f]+)$"), 16),
    (re.compile(r"([0-9a-f]+)h$"), 16),
    (re.compile(r"0b([01]+)$"), 2),
    (re.compile(r"([-+]?[0-9]{1,100})$"), 10),
)


def parse_code(text: str) -> int | None:
    """The integer in `155`, `010` (ten), `0x9B`, `9Bh` or `0b101`; None for anything else."""
    for pattern, base in _CODES:
        match = pattern.match(text.strip().lower())
        if match:
            return int(match.group(1), base)
    return None


def split_quantity(text: str) -> tuple[float, str] | None:
    """`30 mA` as (0.03, "A"), and `12k` as (12000.0, ""); None if it is no quantity."""
    text = " ".join(text.split()).replace("\xb5", "u").replace("\u03bc", "u")
    text = text.replace("\u03a9", "Ohm").replace("\u2126", "Ohm")
    match = _QUANTITY.match(_RESISTOR.sub(r"\1.\3\2", text))
    if not match:
        return None
    digits, exponent, suffix = match.groups()
    if _THOUSANDS.match(digits):
        raise Error(
            f"{text} is ambiguous: the comma may mark decimals or thousands; "
            "write a decimal point, or no separator"
        )
    for prefix, unit in (("", suffix), (suffix[:1], suffix[1:].strip())):
        if prefix in _PREFIXES and unit.lower() in _UNITS:
            # Nothing on these buses runs at millihertz: `2mhz` is a careless MHz.
            power = 6 if (prefix, unit.lower()) == ("m", "hz") else _PREFIXES[prefix]
            value = float(f"{digits.replace(',', '.')}e{power + int(exponent or 0)}")
            return (value, _UNITS[unit.lower()]) if abs(value) < 1e30 else None
    return None


def parse_quantity(value: str | float, unit: str, what: str) -> float:
    """A number in the base `unit` (s, Hz, Ohm, V, A), which the text may leave out."""
    parts = split_quantity(str(value))
    if parts is None or parts[1] not in ("", unit):
        example = {"s": "50ms", "Hz": "250kHz", "Ohm": "12k", "V": "1.65V"}.get(unit, "1" + unit)
        raise Error(f"{what}: {str(value)[:60]!r} is not a value in {unit}, such as {example}")
    return parts[0]


def format_quantity(value: float, unit: str) -> str:
    """Four significant digits with an SI prefix: `250 kHz`, `1.5 us`."""
    rounded = float(f"{value:.4g}")
    if unit in ("Hz", "s", "Ohm", "A") and rounded:
        for prefix in ("G", "M", "k", "", "m", "u", "n", "p"):
            size = 10.0 ** _PREFIXES[prefix]
            if abs(rounded) >= size * (1 - 1e-9):
                return f"{rounded / size:.4g} {prefix}{unit}"
    return f"{rounded:g} {unit}".strip()
