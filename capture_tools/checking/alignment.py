"""Lines up two sequences, so that one missing item does not make all that follow differ.

RapidFuzz finds the long stretches that agree. It knows only equal and unequal, so what lies between
them is worked over again with the real test, which has wildcards and knows what is alike.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import zip_longest
from math import inf
from typing import Literal, NamedTuple, Protocol

from rapidfuzz.distance import Levenshtein

Kind = Literal["missing", "extra", "changed"]

# Both keep the cost bounded when nearly everything differs, where no alignment helps a reader.
MAX_BANDED_CELLS = 4_000_000_000
MAX_REFINED_CELLS = 300_000
_SLACK = 8  # how far a refined alignment may stray from the straight way


class Edit(NamedTuple):
    """A `missing` item belongs before `actual`, and an `extra` one stands before `expected`."""

    kind: Kind
    expected: int
    actual: int


class Span(NamedTuple):
    expected: range
    actual: range


class Sides(Protocol):
    """Items with equal tokens are likely to fit. Only `fits` decides."""

    expected_tokens: Sequence[Hashable]
    actual_tokens: Sequence[Hashable]
    anchor: int  # this many fits in a row are no accident

    def fits(self, expected: int, actual: int) -> bool: ...

    def change_cost(self, expected: int, actual: int) -> float:
        """Between 1 and 2 if one item is the other, changed; else infinite."""

    def place(self, kind: Kind, options: Sequence[Span]) -> Span:
        """Where a run is missing or extra, of several places that explain it equally well."""


def align(sides: Sides) -> list[tuple[Span, list[Edit]]]:
    """Each stretch that differs, with its edits. Outside them, the items fit pair by pair."""
    whole = Span(range(len(sides.expected_tokens)), range(len(sides.actual_tokens)))
    core = _trim(whole, sides.fits)
    found = []
    budget = MAX_REFINED_CELLS
    for rough, edits in _stretches(core, sides):
        span = _trim(rough, sides.fits)
        cells = len(span.expected) * (abs(len(span.expected) - len(span.actual)) + 2 * _SLACK)
        if not (span.expected and span.actual):
            found.append((span, _one_sided(span)))
        elif cells <= budget:
            budget -= cells
            found.append((span, _refine(span, sides)))
        else:
            found.append((rough, edits))
    return _settle(found, whole, sides)


def _trim(span: Span, fits: Callable[[int, int], bool]) -> Span:
    expected, actual = span
    shorter = min(len(expected), len(actual))
    head = next((k for k in range(shorter) if not fits(expected[k], actual[k])), shorter)
    rest = shorter - head
    tail = next((k for k in range(rest) if not fits(expected[~k], actual[~k])), rest)
    return Span(expected[head : len(expected) - tail], actual[head : len(actual) - tail])


def _one_sided(span: Span) -> list[Edit]:
    return [Edit("missing", each, span.actual.start) for each in span.expected] + [
        Edit("extra", span.expected.stop, each) for each in span.actual
    ]


def _blocks(span: Span, sides: Sides) -> list[Span]:
    """The library's alignment: in each block the items pair off, or one side is empty."""
    expected, actual = span
    if not (expected and actual):
        return [span]
    numbers: dict[Hashable, int] = {}
    left = [numbers.setdefault(sides.expected_tokens[at], len(numbers)) for at in expected]
    right = [numbers.setdefault(sides.actual_tokens[at], len(numbers)) for at in actual]
    most = MAX_BANDED_CELLS // max(len(left), len(right))
    distance = Levenshtein.distance(left, right, score_cutoff=most, score_hint=32)
    if distance > most:
        return [span]
    return [
        Span(expected[block.src_start : block.src_end], actual[block.dest_start : block.dest_end])
        for block in Levenshtein.opcodes(left, right, score_hint=distance)
    ]


def _stretches(span: Span, sides: Sides) -> Iterator[tuple[Span, list[Edit]]]:
    """The library's edits, checked with the real test, and cut apart at every anchor."""
    edits: list[Edit] = []
    run = 0
    for expected, actual in _blocks(span, sides):
        for left, right in zip_longest(expected, actual):
            if left is not None and right is not None and sides.fits(left, right):
                run += 1
                continue
            if edits and run >= sides.anchor:
                yield _span_of(edits), edits
                edits = []
            run = 0
            if left is None:
                edits.append(Edit("extra", expected.stop, right))
            elif right is None:
                edits.append(Edit("missing", left, actual.stop))
            elif sides.change_cost(left, right) < inf:
                edits.append(Edit("changed", left, right))
            else:
                edits += [Edit("missing", left, right), Edit("extra", left + 1, right)]
    if edits:
        yield _span_of(edits), edits


def _span_of(edits: Sequence[Edit]) -> Span:
    first, last = edits[0], edits[-1]
    return Span(
        range(first.expected, last.expected + (last.kind != "extra")),
        range(first.actual, last.actual + (last.kind != "missing")),
    )


def _refine(span: Span, sides: Sides) -> list[Edit]:
    """The cheapest edits, by dynamic programming in a band around the diagonal."""
    expected, actual = span
    surplus = len(actual) - len(expected)
    low, high = min(surplus, 0) - _SLACK, max(surplus, 0) + _SLACK
    # For each count of items used on either side: the cost, and the last step taken.
    best: dict[tuple[int, int], tuple[float, Kind | None]] = {(0, 0): (0, None)}
    for i in range(len(expected) + 1):
        for j in range(max(i + low, 0 if i else 1), min(i + high, len(actual)) + 1):
            steps: list[tuple[float, Kind | None]] = []
            if i and j:
                left, right = expected[i - 1], actual[j - 1]
                before = best[i - 1, j - 1][0]
                if sides.fits(left, right):
                    steps.append((before, None))
                else:
                    steps.append((before + sides.change_cost(left, right), "changed"))
            if (i, j - 1) in best:
                steps.append((best[i, j - 1][0] + 1, "extra"))
            if (i - 1, j) in best:
                steps.append((best[i - 1, j][0] + 1, "missing"))
            best[i, j] = min(steps, key=lambda step: step[0])
    edits = []
    i, j = len(expected), len(actual)
    while i or j:
        kind = best[i, j][1]
        i, j = i - (kind != "extra"), j - (kind != "missing")
        if kind:
            edits.append(Edit(kind, expected.start + i, actual.start + j))
    return edits[::-1]


def _settle(
    found: list[tuple[Span, list[Edit]]], whole: Span, sides: Sides
) -> list[tuple[Span, list[Edit]]]:
    """In traffic that repeats, a missing or extra run can slide. Let the sides say where to."""
    found = [each for each in found if each[1]]
    for index, (span, edits) in enumerate(found):
        if not (span.expected and span.actual):
            floor = found[index - 1][0].expected.stop if index else 0
            later = found[index + 1 : index + 2]
            ceiling = later[0][0].expected.start if later else whole.expected.stop
            span = sides.place(edits[0].kind, _slides(span, floor, ceiling, sides.fits))
            found[index] = (span, _one_sided(span))
    return found


def _slides(span: Span, floor: int, ceiling: int, fits: Callable[[int, int], bool]) -> list[Span]:
    expected, actual = span
    back = on = 0
    while expected.start - back > floor and fits(expected.stop + ~back, actual.stop + ~back):
        back += 1
    while expected.stop + on < ceiling and fits(expected.start + on, actual.start + on):
        on += 1
    return [
        Span(*(range(side.start + shift, side.stop + shift) for side in span))
        for shift in range(-back, on + 1)
    ]
