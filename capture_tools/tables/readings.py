"""What values mean, looked up for many rows at once. A Scale is asked once for each case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from capture_tools.native.bits import Indices
from capture_tools.tables.arrays import coded, numbers, strings
from ledchips.records import NOT_TAKEN
from ledchips.table import Reading, Slot, Table


class _Words:
    """Distinct texts, numbered as they come."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}
        self._fresh: list[str] = []
        self._array = strings([])

    def code(self, word: str | None) -> int:
        if not word:
            return -1
        if word not in self._codes:
            self._codes[word] = len(self._codes)
            self._fresh.append(word)
        return self._codes[word]

    def array(self) -> pa.Array:
        if self._fresh:
            self._array = pa.concat_arrays([self._array, strings(self._fresh)])
            self._fresh = []
        return self._array


class Readings:
    """A *case* is a field's `base`, plus its value and those of the fields that it needs.

    The value is in the lowest bits, and each needed field `need_bits` further up. On a chip
    without reset values, one more bit above a needed value says that it is unknown.
    """

    def __init__(self, table: Table, params: Mapping[str, float], fixed: Sequence[str]) -> None:
        """`fixed` has more meanings, whose bases follow those of the table's fields."""
        self._params = params
        self._extra_bit = 0 if table.has_reset else 1
        self._owners: list[Slot | str] = []
        starts, shared = [0], {}
        bases = []
        names: list[Slot | str] = [*table.slots, *fixed]
        for each in names:
            key, bits = self._shape(each)
            if key not in shared:
                shared[key] = starts[-1]
                self._owners.append(each)
                starts.append(starts[-1] + (1 << bits))
            bases.append(shared[key])
        self.base = np.array(bases, np.int64)
        self._starts = np.array(starts)
        # The upper half is for writes that the chip did not take. Untouched pages cost nothing.
        self.not_taken = starts[-1]
        self._seen = np.zeros(2 * starts[-1], bool)
        self._meaning = np.zeros(2 * starts[-1], np.int32)
        self._unit = np.zeros(2 * starts[-1], np.int32)
        self._quantity = np.zeros(2 * starts[-1])
        self._meanings, self._units = _Words(), _Words()

    def need_bits(self, needed: Slot) -> int:
        return needed.width + self._extra_bit

    def columns(self, cases: Indices) -> list[pa.Array]:
        """Meaning, quantity and unit."""
        seen = self._seen.take(cases)
        if not seen.all():
            self._learn(np.unique(cases[~seen]))
        quantity = self._quantity.take(cases)
        return [
            coded(self._meaning.take(cases), self._meanings.array()),
            numbers(quantity, ~np.isnan(quantity)),
            coded(self._unit.take(cases), self._units.array()),
        ]

    def _shape(self, each: Slot | str) -> tuple[Any, int]:
        if isinstance(each, str) or each.scale is None:
            return (each if isinstance(each, str) else each.about), 0
        widths = (each.width, *map(self.need_bits, each.needs))
        return (each.scale, widths), sum(widths)

    def _learn(self, cases: NDArray[Any]) -> None:
        plain = cases % self.not_taken
        owners = np.searchsorted(self._starts, plain, "right") - 1
        offsets = (plain - self._starts[owners]).tolist()
        readings = list(map(self._reading, owners.tolist(), offsets))
        leads = np.where(cases >= self.not_taken, NOT_TAKEN, "").tolist()
        self._meaning[cases] = [
            self._meanings.code(lead + each.meaning)
            for lead, each in zip(leads, readings, strict=True)
        ]
        self._unit[cases] = [self._units.code(each.unit) for each in readings]
        self._quantity[cases] = np.array([each.quantity for each in readings], float)
        self._seen[cases] = True

    def _reading(self, owner: int, case: int) -> Reading:
        slot = self._owners[owner]
        if isinstance(slot, str):
            return Reading(slot)
        value, rest, needed = case & slot.limit, case >> slot.width, []
        for each in slot.needs:
            part = rest & (1 << self.need_bits(each)) - 1
            needed.append(None if part > each.limit else part)
            rest >>= self.need_bits(each)
        return slot.reading(value, self._params, needed)
