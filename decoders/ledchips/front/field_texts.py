"""The annotations of the `fields` row. A busy bus repeats itself, so little is worded twice."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from ledchips.front import rows
from ledchips.records import IGNORED, NOT_TAKEN, READ, op_name
from ledchips.table import Command, Register, Slot, Table
from ledchips.units import format_quantity

if TYPE_CHECKING:
    from ledchips.records import RawRecord

_MOST_CACHED = 200_000
_NARROW = 8  # bits; a wider field rarely has the same value twice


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
    Worded = tuple[list[object], FieldRow]  # the annotation as sigrok takes it, and its row
    # What follows a field's name: the end of its row, then texts from long to short.
    Said = tuple[tuple[object, ...], str, str, str, str]


class Place:
    """One field of one register, or a command, under one operation on one device."""

    def __init__(self, record: RawRecord, among: int, slot: Slot | None, bits: int) -> None:
        _, device, op, register = record[:4]
        name = slot.name if slot else register.name
        self.slot = slot
        self.first, self.stop = _clocks(register, name)  # counted from the word's first
        self.mask = slot.rests_on << bits | slot.rests_on if slot else 0
        self.worded: dict[int, Worded] = {}  # by the bits of `mask`
        self.said: dict[tuple[int, int, int], Said] = {}
        self._class = _class_of(op, register, device)
        self._head = (device, op_name(op, register), register.address, name)
        who, whole = {
            rows.ALONE: ("", ""),
            rows.IN_CHAIN: (f"{device}: ", f"device {device}: "),
            rows.BROADCAST: ("all: ", f"broadcast, device {device}: "),
        }[among]
        self._leads = (whole + ("read " if op == READ else "") + name, who + name, name)

    def word(self, said: Said) -> Worded:
        row, full, brief, value, shortest = said
        whole, who, name = self._leads
        texts = [whole + full, who + brief, who + value, name + value, shortest or name]
        if who == name:
            del texts[2]
        if brief == value:
            del texts[1]
        return [self._class, texts], tuple.__new__(FieldRow, self._head + row)


class FieldTexts:
    def __init__(self, table: Table, params: Mapping[str, float]) -> None:
        self._table = table
        self._params = params
        self._places: dict[tuple[int, int, int, int], list[Place]] = {}
        self._said: dict[tuple[object, ...], dict[tuple[int, int, int], Said]] = {}
        self._cached = 0

    def of(self, record: RawRecord, among: int) -> tuple[list[Place], list[Worded]]:
        """The record's fields and their words. `among` is one of rows.ALONE and so on."""
        if self._cached > _MOST_CACHED:
            self._places, self._said, self._cached = {}, {}, 0
        _, device, op, register, _, image, known, _ = record
        key = (register.index, device, op, among)
        places = self._places.get(key)
        if places is None:
            places = self._places[key] = self._plan(record, among)
        state = known << self._table.bits | image
        return places, [
            place.worded.get(state & place.mask) or self._word(place, record, state)
            for place in places
        ]

    def _plan(self, record: RawRecord, among: int) -> list[Place]:
        op, register = record[2:4]
        if register.is_command:
            return [Place(record, among, None, 0)]
        places = [Place(record, among, slot, self._table.bits) for slot in register.slots]
        for slot, place in zip(register.slots, places):
            # Channels that share a scale share its words too.
            alike = (slot.scale or slot, slot.width, slot.needs, op == IGNORED)
            place.said = self._said.setdefault(alike, {})
        return places

    def _word(self, place: Place, record: RawRecord, state: int) -> Worded:
        slot = place.slot
        if slot is None:
            worded = place.word(_say_command(record))
        else:
            image, known = record[5:7]
            own = slot.mask << self._table.bits | slot.mask
            key = (slot.get(image), slot.get(known), state & (place.mask ^ own))
            said = place.said.get(key)
            if said is None:
                said = place.said[key] = self._say(slot, record)
                self._cached += 1
            worded = place.word(said)
        if slot is None or slot.width <= _NARROW:
            place.worded[state & place.mask] = worded
            self._cached += 1
        return worded

    def _say(self, slot: Slot, record: RawRecord) -> Said:
        value, reading, assumed = self._table.explain(slot, record[5], record[6], self._params)
        meaning, quantity, unit = reading
        text = slot.text(value)
        brief = plain = "=" + text
        if record[2] == IGNORED:
            meaning, brief = NOT_TAKEN + meaning, plain + " ignored"
        elif quantity is not None and unit:
            brief += ", " + format_quantity(quantity, unit) + ("?" if assumed else "")
        full = plain + (" (" + meaning + ")" if meaning else "") + (" [assumed]" if assumed else "")
        return (value, meaning, quantity, unit, assumed), full, brief, plain, text[2:] or text


def _say_command(record: RawRecord) -> Said:
    op, command = record[2:4]
    assert isinstance(command, Command)
    meaning = (NOT_TAKEN if op == IGNORED else "") + command.meaning
    brief = " ignored" if op == IGNORED else ""
    return (None, meaning, None, None, False), f" ({meaning})", brief, "", ""


def _clocks(register: Register, name: str) -> tuple[int, int]:
    bits = [bit for each in register.fields if each.name == name for bit in (each.high, each.low)]
    if not bits:
        return 0, register.width
    return register.width - 1 - max(bits), register.width - min(bits)


def _class_of(op: int, register: Register, device: int) -> int:
    if op == IGNORED:
        return rows.IGNORED
    if register.is_command:
        return rows.COMMAND
    if op == READ:
        return rows.READ if device % 2 else rows.READ_EVEN
    return rows.WRITE if device % 2 else rows.WRITE_EVEN
