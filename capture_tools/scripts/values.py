"""The value of a field as people write it: a code, a quantity, a choice, `any`, a range."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from typing import NamedTuple

from ledchips.chip import Chip
from ledchips.errors import Error, nearest
from ledchips.table import Slot
from ledchips.units import format_quantity, parse_code, split_quantity

ANY = "any"
_MAX_LENGTH = 100
_TOLERANCE = re.compile(r"\s*(?:\xb1|\+/?-)\s*")
_RANGE = re.compile(r"\s*(?:\.{2,3}|\u2026|\bto\b)\s*")
_DASH = re.compile(r"\s*[-\u2013]\s*")
_DECIMAL = re.compile(r"([0-9]{1,20})(?:[.,]([0-9]{1,20}))?(?:[eE]\+?([0-9]{1,2}))?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,]000")
_ROUNDING = 1e-9

Params = Mapping[str, float]
_Scale = tuple[tuple[float, int], ...]  # each quantity in its base unit, and its code; ascending


class Expectation(NamedTuple):
    code: int  # the value to send
    codes: tuple[int, ...] | range | frozenset[int]  # every value that satisfies it
    text: str  # as the user wrote it
    exact: bool = True  # False for `any`, a range or a tolerance
    fixed: bool = True  # False if it came out this way only for the state that was given

    def accepts(self, value: int) -> bool:
        return value in self.codes


def value_text(value: object) -> str:
    """A value from Python as a script would have it."""
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop - 1}"
    if isinstance(value, int):
        return str(int(value)) if value.bit_length() < 256 else hex(value)
    return ANY if value is any else str(value).strip()


def parse_expectation(
    value: object, slot: Slot, chip: Chip, params: Params | None = None, image: int | None = None
) -> Expectation:
    """What `value` asks of a field. A quantity rests on `params` and the device's `image`."""
    text = value_text(value)
    if not text or len(text) > _MAX_LENGTH:
        raise _unreadable(text, slot)
    image = chip.table.reset if image is None else image
    if text.lower() == ANY:
        return Expectation(slot.get(image), range(slot.limit + 1), ANY, False, False)
    code = _single_code(text, slot)
    if code is not None:
        return Expectation(code, (code,), text)
    field = _Field(slot, chip, params or {}, image)
    quantity = split_quantity(text)
    if quantity and quantity[1]:
        return field.nearest(quantity[0], quantity[1], text)
    for pattern in (_TOLERANCE, _RANGE, _DASH):
        halves = pattern.split(text)
        if len(halves) == 2 and all(halves):
            read = field.around if pattern is _TOLERANCE else field.between
            return read(halves[0], halves[1], text)
    raise _unreadable(text, slot)


def _fold(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.lower())


@functools.lru_cache(maxsize=1 << 14)
def cell_code(text: str) -> int | None:
    """A spreadsheet's `155.0` and `1.55E+02` are codes too. `1.02E+03` has lost a digit."""
    code, number = parse_code(text), _DECIMAL.fullmatch(text)
    if code is not None or not number:
        return code
    fraction, shift = number[2] or "", int(number[3] or 0)
    whole = len(fraction) >= shift and not fraction[shift:].strip("0")
    return int(number[1] + fraction[:shift]) if whole else None


def _single_code(text: str, slot: Slot) -> int | None:
    code = cell_code(text)
    if code and 1000 * code <= slot.limit and _THOUSANDS.fullmatch(text):
        raise Error(f"{slot.name}: {text} may be {code} or {1000 * code}; write no separator")
    if code is not None and 0 <= code <= slot.limit:
        return code
    choices = [_fold(name) for name in slot.scale.choices] if slot.scale else []
    if _fold(text) in choices and not text.startswith("-"):
        return choices.index(_fold(text))
    if code is not None:
        raise Error(f"{slot.name}: {text} is out of range 0..{slot.limit}")
    if slot.width == 1 and text.lower() in ("true", "false"):
        return int(text.lower() == "true")
    return None


def _unreadable(text: str, slot: Slot) -> Error:
    choices = list(dict.fromkeys(slot.scale.choices)) if slot.scale else []
    message = f"{slot.name}: {text[:60]!r} is not a value" if text else f"{slot.name} has no value"
    guess = nearest(text[:60], choices)
    message += f"; did you mean {guess}? Use" if guess else "; use"
    message += f" a code in 0..{slot.limit}"
    if choices:
        return Error(f"{message}, or one of {', '.join(choices)}")
    return Error(message + (", or a quantity with its unit" if slot.scale else ""))


@functools.lru_cache(maxsize=512)
def _tabulate(
    slot: Slot, params: tuple[tuple[str, float], ...], needed: tuple[int, ...]
) -> dict[str, _Scale]:
    """The field's quantities, by base unit."""
    found: dict[str, list[tuple[float, int]]] = {}
    given = dict(params)
    for code in range(slot.limit + 1 if slot.scale else 0):
        _, quantity, unit = slot.reading(code, given, needed)
        if quantity is not None and unit == "mA":
            found.setdefault("A", []).append((quantity / 1000, code))
        elif quantity is not None and unit:
            found.setdefault(unit, []).append((quantity, code))
    return {unit: tuple(sorted(pairs)) for unit, pairs in found.items()}


class _Field:
    """A field on a given board and in a given state, which together fix its quantities."""

    def __init__(self, slot: Slot, chip: Chip, params: Params, image: int) -> None:
        self.slot = slot
        self.chip = chip
        self.params = params
        self.needed = tuple(each.get(image) for each in slot.needs)

    def nearest(self, target: float, unit: str, text: str) -> Expectation:
        scale = self._scale(unit, text)
        levels = sorted({quantity for quantity, _ in scale})
        low, high = levels[0], levels[-1]
        if len(levels) > 1:
            # Many scales stop one small step short of the 0 or the 100 % that people write.
            low -= max((levels[1] - low) / 2, high / 100 if low <= high / 100 else 0)
            high += max((high - levels[-2]) / 2, high / 100)
        if not max(low, 0) * (1 - _ROUNDING) <= target <= high * (1 + _ROUNDING):
            raise Error(f"{self.slot.name}: {text} is out of range {self._reach(scale, unit)}")
        best = min(levels, key=lambda level: abs(level - target))
        codes = tuple(code for quantity, code in scale if quantity == best)
        return Expectation(codes[0], codes, text, True, not self.needed)

    def between(self, first: str, last: str, text: str) -> Expectation:
        (low, low_unit), (high, high_unit) = self._pair(first, last, text)
        if low_unit != high_unit:
            raise Error(f"{self.slot.name}: both ends of {text} need the same unit")
        if low > high:
            raise Error(f"{self.slot.name}: {text} runs backwards; put the lower end first")
        if not low_unit and high > self.slot.limit:
            raise Error(f"{self.slot.name}: {text} is out of range 0..{self.slot.limit}")
        return self._span((low + high) / 2, (high - low) / 2, low_unit, text)

    def around(self, first: str, last: str, text: str) -> Expectation:
        if last.endswith("%"):
            (centre, unit), (spread, _) = self._number(first, text), self._number(last, text)
            spread *= 1 if unit == "%" else centre / 100
        else:
            (centre, unit), (spread, spread_unit) = self._pair(first, last, text)
            if spread_unit != unit:
                raise Error(f"{self.slot.name}: the tolerance in {text} needs the same unit, or %")
        return self._span(centre, spread, unit, text)

    def _pair(self, first: str, last: str, text: str) -> list[tuple[float, str]]:
        """Two numbers. In `10..20 mA` the first takes the unit of the second."""
        suffix = last.lstrip("0123456789.,")
        if self._number(last, text)[1] and first[-1].isdigit():
            first += suffix
        return [self._number(first, text), self._number(last, text)]

    def _number(self, part: str, text: str) -> tuple[float, str]:
        code = parse_code(part)
        quantity = (code, "") if code is not None else split_quantity(part)
        if quantity is None or quantity[0] < 0 or (code is None and not quantity[1]):
            raise _unreadable(text, self.slot)
        return quantity

    def _span(self, centre: float, spread: float, unit: str, text: str) -> Expectation:
        if not unit:
            low = max(-int((spread - centre) // 1), 0)
            codes = range(low, min(int(centre + spread), self.slot.limit) + 1)
            if not codes:
                raise Error(f"{self.slot.name}: {text} is out of range 0..{self.slot.limit}")
            return Expectation(min(int(centre), self.slot.limit), codes, text, False)
        scale = self._scale(unit, text)
        ranked = sorted((abs(quantity - centre), code, quantity) for quantity, code in scale)
        inside = [code for off, code, _ in ranked if off <= spread + centre * _ROUNDING]
        if not inside:
            raise Error(
                f"{self.slot.name}: no code lies in {text}; the nearest is "
                f"{format_quantity(ranked[0][2], unit)}, of the range {self._reach(scale, unit)}"
            )
        return Expectation(inside[0], frozenset(inside), text, False, not self.needed)

    def _scales(self, params: Params) -> dict[str, _Scale]:
        return _tabulate(self.slot, tuple(sorted(params.items())), self.needed)

    def _scale(self, unit: str, text: str) -> _Scale:
        # Without its resistor a current reads in % of full scale, which stays a way to give it.
        scales = self._scales(self.params)
        if unit not in scales:
            scales = {**self._scales({}), **scales}
        if unit in scales:
            return scales[unit]
        lead = f"{self.slot.name}: {text}"
        for param in self.chip.params:
            if param.unit and unit in self._scales({param.name: 1e4, **self.params}):
                raise Error(
                    f"{lead} needs the value of {param.name}; add `params: {{{param.name}: ...}}` "
                    f"to the script or --param {param.name}=... to check, or give a code in "
                    f"0..{self.slot.limit}"
                )
        others = "".join(f", or {self._reach(scales[each], each)}" for each in sorted(scales))
        raise Error(f"{lead} has the wrong unit; use a code in 0..{self.slot.limit}{others}")

    def _reach(self, scale: _Scale, unit: str) -> str:
        reach = f"{format_quantity(scale[0][0], unit)}..{format_quantity(scale[-1][0], unit)}"
        state = [
            f"{each.name}={value}" for each, value in zip(self.slot.needs, self.needed, strict=True)
        ]
        return reach + (f" (with {', '.join(state)})" if state else "")
