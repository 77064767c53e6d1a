"""The rows of an expected table, checked against the chip and sorted out by device."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from capture_tools.checking.plan import holders
from capture_tools.checking.table_file import Row, in_unit
from capture_tools.scripts.names import slots_named
from capture_tools.scripts.values import Expectation, cell_code, parse_expectation
from ledchips.chip import Chip
from ledchips.encoder import Action
from ledchips.errors import Error, unknown
from ledchips.records import COMMAND, IGNORED, NOT_TAKEN, READ, WRITE
from ledchips.table import Command, Register, Slot

_OPS = {"write": WRITE, "w": WRITE, "read": READ, "r": READ, "command": COMMAND, "cmd": COMMAND}
_PEEK = 64


class Entry(NamedTuple):
    """What one row says of one field, or of a command, on one device."""

    number: int  # of the row
    row: Row
    device: int
    kinds: tuple[int, ...]  # without an `op`, a write or a read; the likelier first
    slot: Slot | None
    registers: tuple[Register, ...]  # those that may carry it
    pinned: bool  # the row names its register, so it speaks of that part of the field alone
    expectation: Expectation


class Memory:
    """What the table has given one device so far, and what resets have left of that."""

    def __init__(self, chip: Chip) -> None:
        self._encoder = chip.encoder(chip, 1)

    @property
    def image(self) -> int:
        return self._encoder.images[0]

    def write(self, codes: Mapping[str, int]) -> None:
        self._encoder.images[0] = self._encoder.with_values(self.image, codes)
        with suppress(Error):  # such as a transfer for a mode that an earlier frame has set
            self._encoder.encode([Action(1, "write", codes)])

    def command(self, command: Register) -> None:
        with suppress(Error):
            self._encoder.encode([Action(1, "command", {}, command.name)])


def entries_of(
    rows: Sequence[Row], chip: Chip, params: Mapping[str, float], devices: Sequence[int]
) -> list[Entry]:
    """A row without a device is for each of `devices`."""
    reader = _Reader(rows, chip, params)
    entries: list[Entry] = []
    for number, row in enumerate(rows):
        try:
            for device in [_device(row.device, chip)] if row.device else devices:
                entries += reader.entries(number, row, device)
        except Error as error:
            raise Error(f"{row.where}: {error}") from None
    return entries


def _device(text: str, chip: Chip) -> int:
    number = cell_code(text)
    if number is None or not 1 <= number <= chip.max_devices:
        raise Error(
            f"device: {text[:60]} is not a number in 1..{chip.max_devices}; "
            "leave it empty for every device"
        )
    return number


class _Reader:
    def __init__(self, rows: Sequence[Row], chip: Chip, params: Mapping[str, float]) -> None:
        self._rows = rows
        self._chip = chip
        self._params = params
        self._images: dict[int, int] = {}
        self._parsed: dict[tuple[Slot, str], Expectation] = {}
        self._names: dict[str, list[Slot] | Command] = {}

    def entries(self, number: int, row: Row, device: int) -> Iterator[Entry]:
        kind = _OPS.get(row.op.lower())
        if row.op and kind is None:
            raise unknown("op", row.op, ["write", "read", "command"])
        refused = row.meaning.startswith(NOT_TAKEN)
        named = self._named(row.field)
        if isinstance(named, Command):
            code = Expectation(named.code, (named.code,), named.name)
            kinds: tuple[int, ...] = (IGNORED if refused else COMMAND,)
            yield Entry(number, row, device, kinds, None, (named,), True, code)
            return
        if kind == COMMAND:
            raise unknown("command", row.field, self._chip.table.commands)
        for slot in named:
            kinds = tuple(
                k for k in ((WRITE, READ) if kind is None else (kind,)) if holders(slot, k)
            )
            if not kinds:
                raise Error(f"{slot.name} is {'write' if kind == READ else 'read'}-only")
            able = holders(slot, kinds[0])
            address = cell_code(row.register) if row.register else -1
            pinned = [each for each in able if address is not None and each.address == address]
            expectation = self._expectation(number, row, device, slot)
            kinds = (IGNORED,) if refused else kinds
            registers = tuple(pinned or able)
            yield Entry(number, row, device, kinds, slot, registers, bool(pinned), expectation)

    def _named(self, name: str) -> list[Slot] | Command:
        if name not in self._names:
            table = self._chip.table
            if not name:
                raise Error("has a value but no field")
            try:
                self._names[name] = table.commands.get(name.upper()) or slots_named(table, name)
            except Error:
                if ".." in name:
                    raise
                raise unknown("field", name, [*table.by_name, *table.commands]) from None
        return self._names[name]

    def _expectation(self, number: int, row: Row, device: int, slot: Slot) -> Expectation:
        text = row.value or row.quantity
        if row.unit and not (row.value and row.quantity):
            text = in_unit(text, row.unit)
        image = self._images.get(device, self._chip.table.reset)
        expectation = self._parsed.get((slot, text))
        if expectation is None:
            context = self._with_neighbours(number, slot, image) if slot.needs else image
            expectation = parse_expectation(text, slot, self._chip, self._params, context)
            if expectation.fixed:
                self._parsed[slot, text] = expectation
        self._images[device] = slot.put(image, expectation.code)
        return expectation

    def _with_neighbours(self, number: int, slot: Slot, image: int) -> int:
        """A quantity may rest on fields that travel with it and are listed after it."""
        waiting = {each.name: each for each in slot.needs if each.registers == slot.registers}
        for row in self._rows[number + 1 : number + 1 + _PEEK] if waiting else ():
            if row.field == slot.name or row.device != self._rows[number].device:
                break
            need, code = waiting.pop(row.field.upper(), None), cell_code(row.value)
            if need and code is not None and 0 <= code <= need.limit:
                image = need.put(image, code)
        return image
