"""`--match exact`: the same register operations on each device, in order."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, takewhile
from math import inf

from capture_tools.checking.deadlines import late_steps
from capture_tools.checking.explanation import Explanation, explain, position
from capture_tools.checking.operations import (
    Mismatch,
    Op,
    OpSet,
    Origin,
    Packet,
    Ref,
    fits,
    merged,
    refs,
)
from capture_tools.checking.traffic import Traffic
from capture_tools.checking.vacancies import place_in_vacancies


class Exact:
    def __init__(
        self, packets: Sequence[Packet], background: Iterable[Op] = (), steps: Sequence[Origin] = ()
    ) -> None:
        self._packets = packets
        self._background = OpSet(background)
        self._steps = steps if any(step.within is not None for step in steps) else ()

    def demands(self) -> Iterable[Op]:
        return (op for packet in self._packets for op in packet.ops if op not in packet.spare)

    def head(self, operations: int) -> Exact:
        totals = accumulate(len(packet.ops) for packet in self._packets)
        frames = sum(1 for _ in takewhile(lambda total: total < operations, totals))
        return Exact(self._packets[: frames + 1], self._background)

    def compare(self, traffic: Traffic) -> list[Mismatch]:
        if self._background:
            found = self._among_background(traffic.packets)
        else:
            found = explain(self._packets, traffic.packets)
        found.mismatches = place_in_vacancies(found, traffic)
        if not self._steps:
            return found.mismatches
        served: dict[int, list[Packet]] = {}
        for wanted, got in found.pairs:
            served.setdefault(wanted.origin.step if wanted.origin else 0, []).append(got)
        return sorted([*found.mismatches, *late_steps(self._steps, served, traffic)], key=position)

    def _among_background(self, actual: Sequence[Packet]) -> Explanation:
        """Line up all else first. Then look for the steps that background traffic could serve."""
        firm_actual, chatter = _split(
            actual, lambda ref: self._background.takes(ref.op, ref.packet)
        )
        distinct = {ref.op: ref for ref in chatter}
        polled = {op.shape for op in distinct} - {
            op.shape for each in firm_actual for op in each.ops
        }
        soft = {
            want
            for want in {op for packet in self._packets for op in packet.ops}
            if want.shape in polled or any(fits(want, op, distinct[op].packet) for op in distinct)
        }
        firm_expected, waiting = _split(self._packets, lambda ref: ref.op in soft)
        found = explain(firm_expected, firm_actual)
        _Stragglers(found, chatter, actual).place(waiting)
        return found


def _split(
    packets: Sequence[Packet], aside: Callable[[Ref], bool]
) -> tuple[list[Packet], list[Ref]]:
    kept, others = [], []
    for packet in packets:
        taken = [ref for ref in refs([packet]) if aside(ref)]
        others += taken
        rest = sorted(set(range(len(packet.ops))) - {ref.position for ref in taken})
        if rest:
            kept.append(packet.only(rest) if taken else packet)
    return kept, others


class _Stragglers:
    """Serves expected operations from the background, or from what was found to be extra."""

    def __init__(
        self, found: Explanation, chatter: Sequence[Ref], actual: Sequence[Packet]
    ) -> None:
        self._found = found
        self._last = actual[-1] if actual else None
        extra = [ref for each in found.mismatches if each.kind == "extra" for ref in each.got]
        self._extra = {id(ref) for ref in extra}
        self._supply: dict[object, list[Ref]] = {}
        for ref in sorted([*extra, *chatter], key=_frame_of):
            self._supply.setdefault(ref.op.shape, []).append(ref)
        self._marks: dict[int, list[tuple[int, Packet]]] = {}
        for wanted, got in sorted(found.pairs, key=lambda pair: pair[0].number):
            for device in {op.device for op in wanted.ops}:
                self._marks.setdefault(device, []).append((wanted.number, got))
        self._reached: dict[int, int] = {}
        self._used: set[int] = set()

    def place(self, waiting: Sequence[Ref]) -> None:
        found = self._found
        lacking: dict[tuple[str, int], Mismatch] = {}
        for want in waiting:
            new = self._serve(want)
            if new and want.op not in want.packet.spare:
                key = (new.kind, want.packet.number)
                lacking[key] = merged(lacking.get(key), new)
        kept = []
        for each in found.mismatches:
            got = [ref for ref in each.got if id(ref) not in self._used]
            if got or each.kind != "extra":
                kept.append(each._replace(got=got))
        found.mismatches = sorted([*kept, *lacking.values()], key=position)

    def _serve(self, want: Ref) -> Mismatch | None:
        device = want.op.device
        marks = self._marks.get(device, [])
        at = bisect_left(marks, want.packet.number, key=lambda mark: mark[0])
        earliest = max(marks[at - 1][1].number if at else 0, self._reached.get(device, 0))
        at += at < len(marks) and marks[at][0] == want.packet.number
        following = marks[at][1] if at < len(marks) else None
        supply = self._supply.get(want.op.shape, [])
        best = alike = None
        for index in range(bisect_left(supply, earliest, key=_frame_of), len(supply)):
            ref = supply[index]
            if _frame_of(ref) > (following.number if following else inf):
                break
            if id(ref) in self._used:
                continue
            alike = ref
            if fits(want.op, ref.op, ref.packet):
                best = ref if best is None or id(ref) in self._extra else best
                if id(ref) in self._extra or not self._extra:
                    break
        got = best or alike
        if got is None:
            return Mismatch(
                "missing", [want], [], following or self._last, "before" if following else "after"
            )
        self._used.add(id(got))
        self._found.pairs.append((want.packet, got.packet))
        if best:
            self._reached[device] = _frame_of(got)
            return None
        return Mismatch("changed", [want], [got], got.packet)


def _frame_of(ref: Ref) -> int:
    return ref.packet.number
