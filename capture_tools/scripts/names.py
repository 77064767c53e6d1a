"""The fields that a script's names stand for."""

from __future__ import annotations

import re

from ledchips.errors import Error
from ledchips.table import Slot, Table

_NUMBERED = re.compile(r"(\D*)(\d+)(.*)$")


def slots_named(table: Table, key: str) -> list[Slot]:
    """The field that a key names, or all of a run such as `D1..D42` or `OUTR0_GS..OUTR7_GS`."""
    if ".." not in key:
        return [table.slot(key)]
    first, last = (_NUMBERED.match(table.slot(end.strip()).name) for end in key.split("..", 1))
    if not (first and last and first.group(1, 3) == last.group(1, 3)):
        raise Error(f"{key[:60]}: the ends of a run may differ only in their number, as in D1..D42")
    low, high = sorted((int(first[2]), int(last[2])))
    return [
        slot
        for slot in table.slots
        if (match := _NUMBERED.match(slot.name))
        and match.group(1, 3) == first.group(1, 3)
        and low <= int(match[2]) <= high
    ]


def usable_slots(table: Table, key: str, op: str) -> list[Slot]:
    slots = slots_named(table, key)
    for slot in slots:
        if not any(each.readable if op == "read" else each.writable for each in slot.registers):
            raise Error(f"{slot.name} is {'write' if op == 'read' else 'read'}-only")
    return slots
