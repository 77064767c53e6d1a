"""Folds a run of like fields, such as D1..D42, into one line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ledchips.frames import hex_bits
from ledchips.table import Slot

_NUMBERED = re.compile(r"(\D+)(\d+)$")
MIN_RUN = 5


class Shown(NamedTuple):
    slot: Slot
    value: int | None
    meaning: str
    mark: str  # what all of a run must share, such as `assumed`


@cache
def numbered(name: str) -> tuple[str, int]:
    match = _NUMBERED.match(name)
    return (match[1], int(match[2])) if match else (name, -2)


def _follows(before: Shown, after: Shown) -> bool:
    (stem, number), (next_stem, next_number) = numbered(before.slot.name), numbered(after.slot.name)
    if (stem, number + 1, before.mark) != (next_stem, next_number, after.mark):
        return False
    alike = (before.value, before.meaning) == (after.value, after.meaning)
    bits = before.slot.width == after.slot.width == 1 and None not in (before.value, after.value)
    return alike or bits


def folded(fields: Sequence[Shown], room: int) -> Iterator[tuple[str, str, str, str]]:
    """Name, value, meaning and mark of each line. A folded meaning stays within `room`."""
    start = 0
    for stop in range(1, len(fields) + 1):
        if stop < len(fields) and _follows(fields[stop - 1], fields[stop]):
            continue
        run, start = fields[start:stop], stop
        if len(run) >= MIN_RUN:
            yield f"{run[0].slot.name}..{run[-1].slot.name}", *_summary(run, room), run[0].mark
        else:
            yield from ((each.slot.name, _value(each), each.meaning, each.mark) for each in run)


def _value(shown: Shown) -> str:
    return "" if shown.value is None else shown.slot.text(shown.value)


def _summary(run: Sequence[Shown], room: int) -> tuple[str, str]:
    first = run[0]
    if all(each.value == first.value for each in run):
        same = all(each.meaning == first.meaning for each in run)
        value = "" if first.value is None else "all " + _value(first)
        return value, first.meaning if same else _shared_words(run)
    ones = [each for each in run if each.value]
    count = f"{len(ones)} of {len(run)}"
    if len(ones) == 1:
        return count, f"{ones[0].slot.name}=1: {ones[0].meaning}"
    listed = "1: " + " ".join(_ranges([each.slot.name for each in ones]))
    if len(listed) <= room:
        return count, listed
    bits = int("".join(str(each.value) for each in run), 2)
    return count, f"{hex_bits(bits, len(run))}, {first.slot.name} on top"


def _shared_words(run: Sequence[Shown]) -> str:
    """Where the meanings differ only in the pins that they name, those of the two ends."""
    first, last = run[0].meaning.split(), run[-1].meaning.split()
    if len(first) != len(last):
        return ""
    words = (a if a == b else f"{a.rstrip(',:;')}..{b}" for a, b in zip(first, last, strict=True))
    return " ".join(words)


def _ranges(names: Sequence[str]) -> Iterator[str]:
    start = 0
    for stop in range(1, len(names) + 1):
        if stop == len(names) or numbered(names[stop])[1] != numbered(names[stop - 1])[1] + 1:
            span, start = names[start:stop], stop
            yield f"{span[0]}..{span[-1]}" if len(span) > 2 else " ".join(span)
