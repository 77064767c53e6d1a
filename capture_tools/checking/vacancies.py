"""A missing operation whose frame did come, as when one wrong bit makes a write a no-op."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter, itemgetter

from capture_tools.checking.explanation import Explanation, position
from capture_tools.checking.operations import Mismatch, Packet
from capture_tools.checking.traffic import Traffic

_NOTE = "the frame in its place gives the device no write or command"


def place_in_vacancies(found: Explanation, traffic: Traffic) -> list[Mismatch]:
    """The mismatches, with each such one at that frame and not before the next."""
    if not any(each.kind == "missing" for each in found.mismatches):
        return found.mismatches
    offsets = sorted((wanted.number, got.number - wanted.number) for wanted, got in found.pairs)
    placed = []
    for each in found.mismatches:
        vacancy = _vacancy(each, offsets, traffic) if each.kind == "missing" else None
        placed.append(each._replace(near=vacancy, note=_NOTE) if vacancy else each)
    return sorted(placed, key=position)


def _vacancy(
    missing: Mismatch, offsets: Sequence[tuple[int, int]], traffic: Traffic
) -> Packet | None:
    """Its neighbours must be as many frames apart in the capture as they were expected to be."""
    expected = missing.wanted[0].packet.number
    low = bisect_left(offsets, expected, key=itemgetter(0))
    high = bisect_right(offsets, expected, key=itemgetter(0))
    around = {offset for _, offset in offsets[max(low - 1, 0) : high + 1]}
    number = expected + around.pop() if len(around) == 1 else 0
    if not 1 <= number <= len(traffic.starts):
        return None
    at = bisect_left(traffic.packets, number, key=attrgetter("number"))
    for packet in traffic.packets[at : at + 1]:
        if packet.number == number:
            devices = {0, *(ref.op.device for ref in missing.wanted)}
            return None if any(op.device in devices for op in packet.ops) else packet
    start = traffic.starts[number - 1]
    return Packet(number, start, start, (), (), ())
