"""An expectation, made ready to be held against traffic in one of the three modes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from capture_tools.checking.contains import Need
from capture_tools.checking.operations import EVERY_BIT, Mismatch, Op, is_part
from capture_tools.checking.traffic import Traffic, View
from capture_tools.scripts.values import Expectation
from ledchips.errors import unknown
from ledchips.records import READ
from ledchips.table import Register, Slot

MATCHES = ("exact", "contains", "state")
Fields = Mapping[Slot, Expectation]


class Plan(Protocol):
    def demands(self) -> Iterable[Op]:
        """The operations that it asks for, in no order."""

    def head(self, operations: int) -> Plan | None:
        """What it asks of the first operations of a capture, if that can be told."""

    def compare(self, traffic: Traffic) -> list[Mismatch]: ...


def holders(slot: Slot, kind: int) -> list[Register]:
    return [each for each in slot.registers if (each.readable if kind == READ else each.writable)]


def match_named(name: str) -> str:
    match = str(name).lower()
    if match not in MATCHES:
        raise unknown("match", match, MATCHES)
    return match


def exactly(slot: Slot, code: int) -> Expectation:
    return Expectation(code, (code,), slot.text(code))


def needs_of(view: View, device: int, kinds: Sequence[int], fields: Fields) -> list[Need]:
    """Fields that travel together must be seen together; the rest of their register is free."""
    groups: dict[tuple[Register, ...], dict[Slot, Expectation]] = {}
    for slot, expectation in fields.items():
        if slot.name not in view.ignored:
            groups.setdefault(tuple(slot.registers), {})[slot] = expectation
    needs = []
    for group in groups.values():
        first = next(iter(group))
        ops = [Op(device, kind, each, 0) for kind in kinds for each in holders(first, kind)]
        needs.append(
            tuple(
                op._replace(free=EVERY_BIT, checks=tuple(group.items()))
                if any(is_part(op.register, slot) for slot in group)
                else view.expecting(op, group, rest_free=True)
                for op in ops
            )
        )
    return needs


class OpenValues:
    """A field that was written as `any` or a range stays so while later writes fill it in."""

    def __init__(self) -> None:
        self._open: dict[tuple[int, Slot], Expectation] = {}

    def with_those_of(self, op: Op, named: Fields) -> Fields:
        for slot in op.register.slots:
            if slot in named and named[slot].codes != (named[slot].code,):
                self._open[op.device, slot] = named[slot]
            elif slot in named:
                self._open.pop((op.device, slot), None)
        if not self._open:
            return named
        image = op.register.spread(op.word)
        kept = {
            slot: expectation
            for slot in op.register.slots
            if (expectation := self._open.get((op.device, slot)))
            and not (slot.put(image, expectation.code) ^ image) & op.register.mask
        }
        return {**kept, **named}
