"""The annotations of the `fields` row. A busy bus repeats itself, so each is worded only once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from ledchips.front import rows
from ledchips.records import IGNORED, NOT_TAKEN, READ, op_name
from ledchips.table import Command, Register, Slot, Table

if TYPE_CHECKING:
    from ledchips.records import RawRecord

_MOST_CACHED = 100_000


class FieldRow(NamedTuple):
    """A row of the `fields` table, without its frame and time."""

    device: int
    op: str
    register: int | None
    field: str
    value: int | None
    meaning: str
    quantity: float | None
    unit: str | None
    assumed: bool


if TYPE_CHECKING:
    Worded = tuple[list[object], FieldRow]  # the annotation as sigrok takes it
    # A field's first clock and the one after its last, counted in the word; the bits that its
    # words depend on; its words by those bits; and the field, which a command lacks.
    Place = tuple[int, int, int, dict[int, Worded], Slot | None]


class FieldTexts:
    def __init__(self, table: Table, params: Mapping[str, float]) -> None:
        self._table = table
        self._params = params
        self._places: dict[tuple[int, int, int, int], list[Place]] = {}
        self._cached = 0

    def of(self, record: RawRecord, among: int) -> list[tuple[int, int, Worded]]:
        """Each field of the record, between its clocks. `among` is one of rows.ALONE and so on."""
        _, device, op, register, _, image, known, _ = record
        key = (register.index, device, op, among)
        places = self._places.get(key)
        if places is None or self._cached > _MOST_CACHED:
            places = self._plan(key, register)
        state = known << self._table.bits | image
        return [
            (first, stop, cache.get(state & mask) or self._word(record, among, slot, cache, mask))
            for first, stop, mask, cache, slot in places
        ]

    def _plan(self, key: tuple[int, int, int, int], register: Register) -> list[Place]:
        if self._cached > _MOST_CACHED:
            self._places.clear()
            self._cached = 0
        places: list[Place] = [(0, register.width, 0, {}, None)] if register.is_command else []
        parts: dict[str, list[int]] = {}
        for field in register.fields:
            parts.setdefault(field.name, []).extend((field.high, field.low))
        for slot in register.slots:
            high, low = max(parts[slot.name]), min(parts[slot.name])
            mask = slot.rests_on << self._table.bits | slot.rests_on
            places.append((register.width - 1 - high, register.width - low, mask, {}, slot))
        self._places[key] = places
        return places

    def _word(
        self, record: RawRecord, among: int, slot: Slot | None, cache: dict[int, Worded], mask: int
    ) -> Worded:
        _, device, op, register, _, image, known, _ = record
        head = (device, op_name(op, register), register.address)
        lead = NOT_TAKEN if op == IGNORED else ""
        if slot is None:
            assert isinstance(register, Command)
            row = FieldRow(
                *head + (register.name, None, lead + register.meaning, None, None, False)
            )
            names = [register.name]
        else:
            value, (meaning, quantity, unit), assumed = self._table.explain(
                slot, image, known, self._params
            )
            row = FieldRow(*head + (slot.name, value, lead + meaning, quantity, unit, assumed))
            text = slot.text(value)
            names = [slot.name + "=" + text, text[2:] or text]
        worded = [_class_of(op, register, device), _texts(row, names, op, among)], row
        cache[(known << self._table.bits | image) & mask] = worded
        self._cached += 1
        return worded


def _class_of(op: int, register: Register, device: int) -> int:
    if op == IGNORED:
        return rows.IGNORED
    if register.is_command:
        return rows.COMMAND
    if op == READ:
        return rows.READ if device % 2 else rows.READ_EVEN
    return rows.WRITE if device % 2 else rows.WRITE_EVEN


def _texts(row: FieldRow, names: list[str], op: int, among: int) -> list[str]:
    named = ("read " if op == READ else "") + names[0]
    if row.meaning:
        named += f" ({row.meaning})"
    short = names[0] + (" ignored" if op == IGNORED else "")
    if row.assumed:
        named += " [assumed]"
    if among == rows.ALONE:
        return [named, short] + names[1:]
    if among == rows.BROADCAST:
        return [f"broadcast, device {row.device}: {named}", "all: " + short, short] + names[1:]
    return [f"device {row.device}: {named}", f"{row.device}: {short}", short] + names[1:]
