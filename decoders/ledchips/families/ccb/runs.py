"""Runs of bit names: `D1..D42`, and those that go row by row, `L1A..L48C` and `W10..W76`."""

from __future__ import annotations

import re
import string
from collections.abc import Iterable

from ledchips.errors import Error

MAX_RUN = 4096

_NUMBERED = re.compile(r"([A-Z0-9_]*[A-Z_]|)([0-9]{1,6})$")
_LETTERED = re.compile(r"([A-Z_]+)([0-9]{1,6})([A-Z])$")
# This family prints bit b of PWM channel n as Wnb. Any other pair of digits is one number.
_PWM = re.compile(r"(W)([1-9])([0-9])$")


class Runs:
    """Expands runs. A row is as wide as the ends of all runs, and the lone `names`, show it."""

    def __init__(self, names: Iterable[str]) -> None:
        self._columns: dict[tuple[str, bool], set[str]] = {}
        self._plain_w = False
        for name in names:
            match = _LETTERED.match(name) or _PWM.match(name)
            if match:
                key = (match.group(1), match.group(3).isdigit())
                self._columns.setdefault(key, set()).add(match.group(3))
            elif re.match(r"W([0-9]|[1-9][0-9]{2,})$", name):
                self._plain_w = True

    def expand(self, first: str, last: str) -> list[str]:
        for pattern in (_LETTERED,) if self._plain_w else (_LETTERED, _PWM):
            start, end = pattern.match(first), pattern.match(last)
            if start and end and start.group(1) == end.group(1):
                columns = self._row(start.group(1), start.group(3).isdigit())
                places = [
                    int(each.group(2)) * len(columns) + columns.index(each.group(3))
                    for each in (start, end)
                ]
                return [
                    f"{start.group(1)}{place // len(columns)}{columns[place % len(columns)]}"
                    for place in _span(places[0], places[1], first, last)
                ]
        return _numbered(first, last)

    def _row(self, prefix: str, digits: bool) -> str:
        seen = self._columns[prefix, digits]
        if digits:
            return string.digits[: int(max(seen)) + 1] if max(seen) != "0" else string.digits
        letters = string.ascii_uppercase
        return letters[letters.index(min(seen)) : letters.index(max(seen)) + 1]


def _numbered(first: str, last: str) -> list[str]:
    start, end = _NUMBERED.match(first), _NUMBERED.match(last)
    if not (start and end and start.group(1) and end.group(1) in ("", start.group(1))):
        raise Error(
            f"{first}..{last} is no run; its ends must differ only in their numbers, "
            "as in D1..D42 or L1A..L48C"
        )
    digits = min(len(start.group(2)), len(end.group(2)))  # D01..D12 keeps its zeros
    numbers = _span(int(start.group(2)), int(end.group(2)), first, last)
    return [start.group(1) + str(number).zfill(digits) for number in numbers]


def _span(start: int, end: int, first: str, last: str) -> range:
    if abs(end - start) >= MAX_RUN:
        raise Error(f"{first}..{last} is too long; a run may have {MAX_RUN} bits at most")
    return range(start, end + 1) if start <= end else range(start, end - 1, -1)
