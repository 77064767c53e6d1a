"""The two ways to line traffic up: frame by frame, and one device's operations one by one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from math import inf
from statistics import median

from capture_tools.checking.alignment import Kind, Span
from capture_tools.checking.operations import (
    UNREADABLE,
    Op,
    Packet,
    Ref,
    all_fit,
    fits,
    misdirected,
    same_shape,
)

# Above 1, so that two neighbours that swapped places are one move and not two changes.
_NEW_VALUES = 1.1
_NEW_SHAPE = 1.4
_ANCHOR = 8
_UNEVEN = 1.4  # a pause this many times the usual one shows where a frame fell out


def _tokens(
    expected: Sequence[tuple[Op, ...]], actual: Sequence[tuple[Op, ...]]
) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
    """Where a register's values are often left open, only its shape can guide the library."""
    loose = Counter(op.shape for ops in expected for op in ops if op.free)
    if not loose:
        return expected, actual
    every = Counter(op.shape for ops in expected for op in ops)
    vague = {shape for shape in loose if 4 * loose[shape] >= every[shape]}
    left, right = (
        [tuple([op.shape if op.shape in vague else op for op in ops]) for ops in side]
        for side in (expected, actual)
    )
    return left, right


def _change_cost(wanted: Sequence[Op], got: Sequence[Op], flawed: bool) -> float:
    if same_shape(wanted, got):
        return _NEW_VALUES
    return _NEW_SHAPE if flawed or misdirected(wanted, got) else inf


class Frames:
    anchor = _ANCHOR

    def __init__(self, expected: Sequence[Packet], actual: Sequence[Packet]) -> None:
        self.expected = expected
        self.actual = actual
        self.expected_tokens, self.actual_tokens = _tokens(
            [packet.ops for packet in expected], [packet.ops for packet in actual]
        )

    def fits(self, expected: int, actual: int) -> bool:
        return all_fit(self.expected[expected].ops, self.actual[actual])

    def change_cost(self, expected: int, actual: int) -> float:
        got = self.actual[actual]
        return _change_cost(self.expected[expected].ops, got.ops, got.flawed)

    def place(self, kind: Kind, options: Sequence[Span]) -> Span:
        """Among equal frames, only the pauses can tell which one is missing or extra."""
        inner = [span for span in options if 0 < span.actual.start < len(self.actual)]
        pauses = [self._pause_before(span.actual.start) for span in inner]
        if len(inner) > 2:
            odd = max(pauses) if kind == "missing" else min(pauses)
            usual = median(pauses)
            if max(odd, usual) > _UNEVEN * min(odd, usual) and pauses.count(odd) <= 2:
                return inner[pauses.index(odd)]
        return options[-1]

    def _pause_before(self, index: int) -> int:
        return self.actual[index].start - self.actual[index - 1].start


class Operations:
    def __init__(self, expected: Sequence[Ref], actual: Sequence[Ref]) -> None:
        self.expected = expected
        self.actual = actual
        self._wanted = [ref.op for ref in expected]
        self._got = [ref.op for ref in actual]
        self.expected_tokens, self.actual_tokens = _tokens(
            [(op,) for op in self._wanted], [(op,) for op in self._got]
        )
        longest = max(
            (len(ref.packet.ops) for side in (expected, actual) for ref in side), default=0
        )
        self.anchor = max(_ANCHOR, 2 * longest)

    def fits(self, expected: int, actual: int) -> bool:
        return fits(self._wanted[expected], self._got[actual], self.actual[actual].packet)

    def change_cost(self, expected: int, actual: int) -> float:
        got = self._got[actual]
        return _change_cost([self._wanted[expected]], [got], got.register is UNREADABLE)

    def place(self, kind: Kind, options: Sequence[Span]) -> Span:
        """Where the run is whole frames, or only fillers."""
        side = self.expected if kind == "missing" else self.actual

        def merit(span: Span) -> int:
            run = span.expected or span.actual
            first = side[run.start]
            seams = sum(
                not 0 < at < len(side) or side[at].packet is not side[at - 1].packet
                for at in (run.start, run.stop)
            )
            return seams + (first.op in first.packet.spare)

        return max(reversed(options), key=merit)
