"""The `fields` table: a model's register records, expanded into fields by the chip's table.

This is `Table.explain` for many rows at once.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from capture_tools.native.bits import Indices
from capture_tools.tables.arrays import coded, numbers, strings
from capture_tools.tables.readings import Readings
from capture_tools.tables.schemas import table_of
from ledchips.frames import Frame
from ledchips.records import IGNORED, READ
from ledchips.table import Table

if TYPE_CHECKING:
    from ledchips.records import RawRecord

_OPS = ("write", "read", "command")
_NUMBER, _START = (itemgetter(Frame._fields.index(name)) for name in ("number", "start"))


class _Images:
    """Many images side by side, from which any field of any of them is one gather."""

    def __init__(self, images: Sequence[int], table: Table) -> None:
        self.size = size = table.bits // 8 + 1
        raw = b"".join([*[image.to_bytes(size, "little") for image in images], bytes(8)])
        self._words: NDArray[Any] = np.ndarray(len(raw) - 7, "<i8", raw, strides=(1,))

    def get(self, image: Indices, offset: Indices, limit: Indices) -> Indices:
        value: Indices = self._words[image * self.size + (offset >> 3)] >> (offset & 7) & limit
        return value


class FieldTable:
    """Numbers its *names*: the table's fields, then its commands, which act as empty fields."""

    def __init__(self, table: Table, params: Mapping[str, float], rate: float) -> None:
        self._table = table
        self._rate = rate
        slots, commands = table.slots, list(table.commands.values())
        self._readings = Readings(table, params, [command.meaning for command in commands])
        self._names = strings([each.name for each in slots] + [each.name for each in commands])

        def for_names(values: Sequence[int], for_command: int = 0) -> Indices:
            return np.array([*values, *[for_command] * len(commands)], np.int64)

        self._offset = for_names([slot.offset for slot in slots])
        self._limit = for_names([slot.limit for slot in slots])
        self._scaled = for_names([slot.limit if slot.scale else 0 for slot in slots])
        # For each k: the name of a field's k-th need, or -1, and that need's shift in a case.
        self._needs: list[tuple[Indices, Indices]] = []
        shift = for_names([slot.width for slot in slots])
        for k in range(max((len(slot.needs) for slot in slots), default=0)):
            needs = [
                slot.needs[k] if k < len(slot.needs) and slot.uses_needs(params) else None
                for slot in slots
            ]
            self._needs.append((for_names([n.index if n else -1 for n in needs], -1), shift))
            shift = shift + for_names([self._readings.need_bits(n) if n else 0 for n in needs])

        command_names = {each.index: len(slots) + k for k, each in enumerate(commands)}
        rows = [
            [command_names[each.index]] if each.is_command else [s.index for s in each.slots]
            for each in table.registers
        ]
        self._row_names = np.array([name for names in rows for name in names], np.int64)
        self._row_count = np.array([len(names) for names in rows], np.int64)
        self._row_start = np.cumsum(self._row_count) - self._row_count
        addresses = [-1 if each.address is None else each.address for each in table.registers]
        self._address = np.array(addresses, np.int64)

    def rows(self, records: Sequence[RawRecord]) -> pa.Table:
        frames, devices, ops, registers, _, images, knowns, _ = zip(*records, strict=True)

        def gathered(values: Any) -> Indices:
            return np.fromiter(values, np.int64, len(records))

        register = gathered(map(attrgetter("index"), registers))
        counts = self._row_count[register]
        record = np.repeat(np.arange(len(records)), counts)
        first = self._row_start[register] - (np.cumsum(counts) - counts)
        name = self._row_names.take(first.take(record) + np.arange(len(record)))
        op = np.frombuffer(bytes(ops), np.uint8).astype(np.int32).take(record)
        value, cases, assumed = self._explain(_Images(images, self._table), knowns, record, name)
        cases += self._readings.not_taken * (op == IGNORED)
        is_field = name < len(self._table.slots)
        address = self._address[register].take(record)
        columns = [
            numbers(gathered(map(_NUMBER, frames)).take(record)),
            numbers((gathered(map(_START, frames)) / self._rate).take(record)),
            numbers(np.frombuffer(bytes(devices), np.uint8).astype(np.int64).take(record)),
            coded(np.where(is_field, op == READ, np.int32(_OPS.index("command"))), strings(_OPS)),
            numbers(address, address >= 0),
            coded(name, self._names),
            numbers(value, is_field),
            *self._readings.columns(cases),
            numbers(assumed),
        ]
        return table_of("fields", columns)

    def _explain(
        self, images: _Images, knowns: Sequence[int], record: Indices, name: Indices
    ) -> tuple[Indices, Indices, NDArray[np.bool_]]:
        value = images.get(record, self._offset.take(name), self._limit.take(name))
        cases = self._readings.base.take(name) + (value & self._scaled.take(name))
        unknown, variant = self._unknown(knowns)
        row_variant = variant.take(record)
        assumed = unknown.take(row_variant + name)
        for needs, shifts in self._needs:
            rows = np.flatnonzero(needs.take(name) >= 0)
            owner = name.take(rows)
            need = needs.take(owner)
            limit = self._limit.take(need)
            needed = images.get(record.take(rows), self._offset.take(need), limit)
            doubtful = unknown.take(row_variant.take(rows) + need)
            if self._table.has_reset:
                assumed[rows] |= doubtful
            else:
                needed = np.where(doubtful, limit + 1, needed)
            cases[rows] += needed << shifts.take(owner)
        return value, cases, assumed

    def _unknown(self, knowns: Sequence[int]) -> tuple[NDArray[np.bool_], Indices]:
        """For each distinct mask, which names it leaves assumed; and where a record's begin."""
        count = len(self._offset)
        alike = knowns.count(knowns[0]) == len(knowns)  # as a rule; hashing them all takes long
        distinct = dict.fromkeys(knowns[:1] if alike else knowns)
        starts = {known: count * k for k, known in enumerate(distinct)}
        masks = _Images(list(starts), self._table)
        known = masks.get(np.arange(len(starts))[:, None], self._offset, self._limit)
        variant = np.zeros(len(knowns), np.int64)
        if not alike:
            variant[:] = list(map(starts.__getitem__, knowns))
        return (known != self._limit).ravel(), variant
