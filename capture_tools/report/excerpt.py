"""The frames that a page holds: those that its events name, their neighbours, then the first."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from capture_tools.report.room import Room
from capture_tools.report.waves import drawn_clocks
from ledchips.frames import Frame
from ledchips.front.field_texts import FieldTexts
from ledchips.front.rows import ALONE
from ledchips.model import Model
from ledchips.records import Log

if TYPE_CHECKING:
    from ledchips.records import RawRecord


class _Budget:
    def __init__(self, room: Room) -> None:
        self._left = (room.frames, room.fields, room.clocks)

    def takes(self, frame: Frame, records: Sequence[RawRecord]) -> bool:
        cost = (1, sum(len(record[3].slots) or 1 for record in records), drawn_clocks(frame))
        left = self._left[0] - cost[0], self._left[1] - cost[1], self._left[2] - cost[2]
        fits = min(left) >= 0
        self._left = left if fits else self._left
        return fits


class Excerpt:
    def __init__(self, model: Model, named: Iterable[int], room: Room) -> None:
        numbers = list(named)
        beside = [number + step for number in numbers for step in (-1, 1)]
        self._wanted = dict.fromkeys([*numbers, *beside])
        self._room = room
        self._head: _Budget | None = _Budget(room)
        self._texts = FieldTexts(model.table, model.params)
        self._frames: dict[int, Frame] = {}
        self._records: dict[int, list[RawRecord]] = {}
        self.unbroken = 0  # the page has every frame up to this one

    def add(self, log: Log) -> None:
        records: dict[int, list[RawRecord]] = {}
        for record in log.records:
            if self._head or record[0].number in self._wanted:
                records.setdefault(record[0].number, []).append(record)
        for frame in log.frames:
            if self._head and not self._head.takes(frame, records.get(frame.number, ())):
                self._head = None
            if self._head or frame.number in self._wanted:
                self._frames[frame.number] = frame
        for number in records.keys() & self._frames.keys():
            self._records.setdefault(number, []).extend(records[number])

    def frames(self) -> list[Frame]:
        budget = _Budget(self._room)

        def takes(number: int) -> bool:
            return budget.takes(self._frames[number], self._records.get(number, ()))

        chosen = {number for number in self._wanted if number in self._frames and takes(number)}
        for number in sorted(self._frames):
            if number != self.unbroken + 1 or not (number in chosen or takes(number)):
                break
            chosen.add(number)
            self.unbroken = number
        return [self._frames[number] for number in sorted(chosen)]

    def fields(self, frame: Frame) -> list[list[Any]]:
        """Rows of the `fields` table, each with its value as text and the clocks that it spans."""
        rows = []
        for record in self._records.get(frame.number, ()):
            for place, (_, row) in zip(*self._texts.of(record, ALONE), strict=True):
                text = place.slot.text(row.value or 0) if place.slot else ""
                clocks = record[7] + place.first, record[7] + place.stop
                rows.append([*row[:4], text, row.meaning, int(row.assumed), *clocks])
        return rows
