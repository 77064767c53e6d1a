"""A missing operation whose frame did come: one wrong bit voids a write or shortens a block."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter, itemgetter

from capture_tools.checking.explanation import Explanation, position
from capture_tools.checking.operations import Mismatch, Packet
from capture_tools.checking.traffic import Traffic

_VOID = "the frame in its place gives the device no write or command"
_PARTIAL = "the frame has only the rest of what was expected in it"


def place_in_vacancies(found: Explanation, traffic: Traffic) -> list[Mismatch]:
    """The mismatches, with each such one at that frame and not before the next."""
    if not any(each.kind == "missing" for each in found.mismatches):
        return found.mismatches
    offsets = sorted((wanted.number, got.number - wanted.number) for wanted, got in found.pairs)
    placed = [
        _placed(each, offsets, traffic) if each.kind == "missing" else each
        for each in found.mismatches
    ]
    return sorted(placed, key=position)


def _placed(missing: Mismatch, offsets: Sequence[tuple[int, int]], traffic: Traffic) -> Mismatch:
    """Its neighbours must be as many frames apart in the capture as they were expected to be."""
    expected = missing.wanted[0].packet.number
    low = bisect_left(offsets, expected, key=itemgetter(0))
    high = bisect_right(offsets, expected, key=itemgetter(0))
    around = {offset for _, offset in offsets[max(low - 1, 0) : high + 1]}
    number = expected + around.pop() if len(around) == 1 else 0
    if not 1 <= number <= len(traffic.starts):
        return missing
    frame = _frame(number, traffic)
    devices = {0, *(ref.op.device for ref in missing.wanted)}
    if not any(op.device in devices for op in frame.ops):
        return missing._replace(near=frame, note=_VOID)
    return missing._replace(near=frame, note=_PARTIAL) if low < high else missing


def _frame(number: int, traffic: Traffic) -> Packet:
    at = bisect_left(traffic.packets, number, key=attrgetter("number"))
    if at < len(traffic.packets) and traffic.packets[at].number == number:
        return traffic.packets[at]
    start = traffic.starts[number - 1]
    return Packet(number, start, start, (), (), ())
