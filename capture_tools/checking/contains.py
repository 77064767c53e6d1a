"""`--match contains`: the steps in order on each device, among any other traffic."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from capture_tools.checking.deadlines import PulseEnds, is_late, late_steps
from capture_tools.checking.explanation import position
from capture_tools.checking.operations import (
    Mismatch,
    Op,
    Origin,
    Packet,
    Ref,
    fits,
    merged,
    refs,
    unmet,
)
from capture_tools.checking.traffic import Traffic
from ledchips.records import IGNORED

Need = tuple[Op, ...]  # any one of these will do; all are for the same device
Cursor = dict[int, int]  # for each device, the last of its operations that a step has used

_LOOKAHEAD = 2
_MOST_LOST = 200  # each step that is not found costs a search of all the rest
_MOST_ALIKE = 1000


class Step(NamedTuple):
    """Its needs may be met in any order. `joins`: also by the step before's operation."""

    origin: Origin
    needs: Sequence[Need]
    states: tuple[tuple[int, int, int], ...] = ()
    joins: bool = False


class Contains:
    def __init__(self, steps: Sequence[Step]) -> None:
        self._origins = [step.origin for step in steps]
        self._steps = [step for step in steps if step.needs]

    def demands(self) -> Iterable[Op]:
        """A need that a write or a read may meet counts as the write."""
        return (need[0] for step in self._steps for need in step.needs)

    def head(self, operations: int) -> Contains:
        steps = self._steps[: min(operations, _MOST_LOST - 1)]
        return Contains([each._replace(origin=each.origin._replace(within=None)) for each in steps])

    def compare(self, traffic: Traffic) -> list[Mismatch]:
        search = _Search(traffic)
        if search.succeeds(self._steps, self._origins):
            return []
        # Taking each step at its first chance decides rightly, but one step that is found far too
        # late puts the blame on all that follow.
        attempts = [search.place(self._steps, wary) for wary in (False, True)]
        places = min(attempts, key=lambda each: sum(None in found for found in each))
        mismatches = search.blame(self._steps, places)
        served = {
            step.origin.step: search.packets(step, found)
            for step, found in zip(self._steps, places, strict=False)
        }
        return sorted([*mismatches, *late_steps(self._origins, served, traffic)], key=position)


class _Search:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._lanes: dict[int, list[Ref]] = {}
        self._places: dict[object, list[int]] = {}  # in its lane, of each operation and each shape
        for ref in refs(traffic.packets):
            op = ref.op
            lane = self._lanes.setdefault(op.device, [])
            self._places.setdefault(op, []).append(len(lane))
            self._places.setdefault(op.shape, []).append(len(lane))
            lane.append(ref)

    def succeeds(self, steps: Sequence[Step], origins: Sequence[Origin]) -> bool:
        """Whether there is any way to place all steps that meets all deadlines."""
        pulses = PulseEnds(self._traffic)
        after_pulse = {later.step: each.pulse for each, later in pairwise(origins)}
        earliest = [0] * len(steps)
        placed: list[tuple[Cursor, list[Packet]]] = []
        while len(placed) < len(steps):
            index = len(placed)
            step, (cursor, before) = steps[index], placed[-1] if placed else ({}, [])
            found = self._meet(step, cursor, earliest[index])
            if None in found:
                return False
            packets, within = self.packets(step, found), step.origin.within
            start = min(packet.start for packet in packets)
            since = max((packet.end for packet in before), default=None)
            if pulse := after_pulse.get(step.origin.step):
                since = pulses.latest(pulse, since, start)
            if within is None or since is None or not is_late(start - since, within, self._traffic):
                placed.append((_advanced(cursor, step, found), packets))
            elif pulse:
                earliest[index] = start + 1
            else:  # the step before may come again, closer to this one
                earliest[index - 1] = min(packet.start for packet in placed.pop()[1]) + 1
        return True

    def place(self, steps: Sequence[Step], wary: bool) -> list[list[int | None]]:
        """Where each need is met. If `wary`, not beyond where the next steps are already."""
        cursor: Cursor = {}
        places: list[list[int | None]] = []
        lost = 0
        for index, step in enumerate(steps):
            found = self._meet(step, cursor)
            if wary and self._overtaken(
                step, found, steps[index + 1 : index + 1 + _LOOKAHEAD], cursor
            ):
                found = [None] * len(found)
            places.append(found)
            cursor = _advanced(cursor, step, found)
            lost += None in found
            if lost == _MOST_LOST:
                break
        return places

    def packets(self, step: Step, found: Sequence[int | None]) -> list[Packet]:
        pairs = zip(step.needs, found, strict=True)
        return [self._lanes[need[0].device][at].packet for need, at in pairs if at is not None]

    def blame(
        self, steps: Sequence[Step], places: Sequence[Sequence[int | None]]
    ) -> list[Mismatch]:
        used: dict[int, list[tuple[int, int]]] = {}  # by device: a step's index, and a place
        for index, (step, found) in enumerate(zip(steps, places, strict=False)):
            for need, at in zip(step.needs, found, strict=True):
                if at is not None:
                    used.setdefault(need[0].device, []).append((index, at))
        taken = {(device, at) for device in used for _, at in used[device]}
        mismatches: dict[tuple[int, str, int], Mismatch] = {}
        for index, (step, found) in enumerate(zip(steps, places, strict=False)):
            for need in (need for need, at in zip(step.needs, found, strict=True) if at is None):
                marks = used.get(need[0].device, [])
                before, after = (bisect_left(marks, (each, 0)) for each in (index, index + 1))
                low = marks[before - 1][1] + (not step.joins) if before else 0
                high = marks[after][1] if after < len(marks) else None
                new = self._lost(step, need, low, high, taken)
                key = (index, new.kind, new.near.number if new.got and new.near else 0)
                mismatches[key] = merged(mismatches.get(key), new)
        return list(mismatches.values())

    def _lost(
        self, step: Step, need: Need, low: int, high: int | None, taken: set[tuple[int, int]]
    ) -> Mismatch:
        """What stands where the need should be met, else where else it is met, else nothing."""
        device = need[0].device
        lane = self._lanes.get(device, [])
        last = self._traffic.packets[-1] if self._traffic.packets else None
        near, side = (last, "after") if high is None else (lane[high].packet, "before")

        def wanted(op: Op) -> list[Ref]:
            packet = Packet(step.origin.step, 0, 0, (op,), (0,), step.states, origin=step.origin)
            return [Ref(packet, 0)]

        alike = []
        for op in need:
            places = self._places.get(op.shape, [])
            first = bisect_left(places, low)
            for at in places[first : first + _MOST_ALIKE]:
                if high is None or at < high + step.joins:
                    alike.append((_distance(op, lane[at]), at, op))
        elsewhere = self._first(need, 0, 0)
        if elsewhere is not None and (device, elsewhere) not in taken and near:
            taken.add((device, elsewhere))
            got = lane[elsewhere]
            note = f"it belongs {side} frame {near.number}"
            return Mismatch("moved", wanted(need[0]), [got], got.packet, note)
        if alike and min(distance for distance, _, _ in alike) > 0:
            _, at, op = min(alike, key=lambda each: each[:2])
            return Mismatch("changed", wanted(op), [lane[at]], lane[at].packet)
        return Mismatch("missing", wanted(need[0]), [], near, side)

    def _overtaken(
        self, step: Step, found: Sequence[int | None], following: Sequence[Step], cursor: Cursor
    ) -> bool:
        own = self.packets(step, found)
        for later in following:
            places = self._meet(later, cursor)
            if None in places or not own or self.packets(later, places)[0].number >= own[0].number:
                return False
            cursor = _advanced(cursor, later, places)
        return bool(following)

    def _meet(self, step: Step, cursor: Cursor, earliest: int = 0) -> list[int | None]:
        return [
            self._first(need, max(cursor.get(need[0].device, -1) + (not step.joins), 0), earliest)
            for need in step.needs
        ]

    def _first(self, need: Need, start: int, earliest: int) -> int | None:
        lane = self._lanes.get(need[0].device, [])
        if earliest:
            start = max(start, bisect_left(lane, earliest, key=lambda ref: ref.packet.start))
        best = None
        for want in need:
            places = self._places.get(want.shape if want.free or want.kind == IGNORED else want, [])
            for index in range(bisect_left(places, start), len(places)):
                at = places[index]
                if best is not None and at > best:
                    break
                if fits(want, lane[at].op, lane[at].packet):
                    best = at
                    break
        # The second half of a field in two registers is part of the same write.
        if best is not None and len(need) > 1 and best + 1 < len(lane):
            this, then = lane[best].op.register, lane[best + 1]
            halves = then.op.register.index > this.index and then.op.register.mask & this.mask == 0
            best += halves and any(fits(want, then.op, then.packet) for want in need)
        return best


def _advanced(cursor: Cursor, step: Step, found: Sequence[int | None]) -> Cursor:
    moved = dict(cursor)
    for need, at in zip(step.needs, found, strict=True):
        if at is not None:
            moved[need[0].device] = max(at, moved.get(need[0].device, -1))
    return moved


def _distance(want: Op, got: Ref) -> int:
    """How far an operation is from the wanted one of the same shape; 0 if it fits."""
    bits = ((want.word ^ got.op.word) & ~want.free).bit_count()
    failed = sum(1 for _ in unmet(want, got.op, got.packet))
    return 0 if fits(want, got.op, got.packet) else 1 + bits + failed
