"""Turns one device's rows of fields back into register operations.

Rows do not always say where one operation ends, whether it is a read, or whether a field that spans
registers is written whole. Where they leave that open, the capture's next operations settle it.
That only chooses between fair readings of the table: every value is still compared afterwards.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from capture_tools.checking.entries import Entry, Memory
from capture_tools.checking.operations import Op, Ref, is_part
from capture_tools.checking.plan import OpenValues
from capture_tools.checking.traffic import View
from ledchips.chip import Chip
from ledchips.records import IGNORED, READ, WRITE
from ledchips.table import Register

_WINDOW = 48


class Regrouping:
    def __init__(
        self, entries: Sequence[Entry], lane: Sequence[Ref], chip: Chip, view: View
    ) -> None:
        self._queue = deque(entries)
        self._lane = lane
        self._view = view
        self._cursor = 0
        self._memory = Memory(chip)
        self._open = OpenValues()
        self._last: Register | None = None

    def __iter__(self) -> Iterator[tuple[list[Entry], Op, int]]:
        """Each operation with its rows, and the device's image after it."""
        while self._queue:
            first = self._queue[0]
            at = self._guide(first)
            guide = None if at is None else self._lane[at].op
            kind = guide.kind if guide and guide.kind in first.kinds else first.kinds[0]
            register = guide.register if guide else max(first.registers, key=self._rows_held)
            group = self._take(register, kind, at)
            for entry in group:
                for part in self._other_parts(entry, register, at):
                    if part.index < register.index:
                        yield from self._emit([entry._replace(number=first.number)], part, kind)
                    else:
                        self._queue.appendleft(
                            entry._replace(kinds=(kind,), registers=(part,), pinned=True)
                        )
            yield from self._emit(group, register, kind)
            self._cursor = self._cursor if at is None else at + 1

    def _guide(self, entry: Entry) -> int | None:
        """The captured operation that the row most likely stands for."""
        reads = {kind == READ for kind in entry.kinds}
        first = None
        for at in range(self._cursor, min(self._cursor + _WINDOW, len(self._lane))):
            op = self._lane[at].op
            if op.register in entry.registers and (op.kind == READ) in reads:
                if at == self._cursor or self._shows(at, entry):
                    return at
                first = at if first is None else first
        return first

    def _shows(self, at: int, entry: Entry, surely: bool = False) -> bool:
        if not 0 <= at < len(self._lane) or self._lane[at].op.register not in entry.registers:
            return False
        ref, slot = self._lane[at], entry.slot
        image, known = ref.packet.state(ref.op)
        if slot is None:
            return True
        return entry.expectation.accepts(slot.get(image)) and not (surely and slot.mask & ~known)

    def _rows_held(self, register: Register) -> tuple[int, int]:
        held = takewhile(lambda entry: register in entry.registers, self._queue)
        return len(list(islice(held, len(register.slots)))), -len(register.slots)

    def _take(self, register: Register, kind: int, at: int | None) -> list[Entry]:
        group = [self._queue.popleft()]
        slots = {group[0].slot}
        while self._queue:
            entry = self._queue[0]
            together = register in entry.registers and kind in entry.kinds
            if not together or entry.slot in slots or entry.row.frame != group[0].row.frame:
                break
            if at is not None and not entry.row.frame and self._belongs_to_next(entry, at):
                break
            slots.add(entry.slot)
            group.append(self._queue.popleft())
        return group

    def _belongs_to_next(self, entry: Entry, at: int) -> bool:
        """`A=1` then `B=1` may be two writes of one register; not if `B` comes again soon."""
        if self._shows(at, entry) or not self._shows(at + 1, entry):
            return False
        soon = islice(self._queue, 1, 1 + len(entry.registers[0].slots))
        return all(each.slot is not entry.slot for each in soon)

    def _other_parts(self, entry: Entry, register: Register, at: int | None) -> Iterator[Register]:
        """The registers that must also be sent to give the row's field its value."""
        if entry.slot is None or entry.pinned or not is_part(register, entry.slot):
            return
        for part in entry.registers:
            earlier = part.index < register.index
            if part is register or (earlier and part is self._last):
                continue
            if at is None or not self._stands_alone(entry, at, part, at - 1 if earlier else at + 1):
                yield part

    def _stands_alone(self, entry: Entry, at: int, part: Register, beside: int) -> bool:
        """Whether the other part has a row of its own, or already holds the right bits."""
        if self._cursor <= beside < len(self._lane) and self._lane[beside].op.register is part:
            following = islice(self._queue, len(part.slots) if beside > at else 0)
            return any(each.slot is entry.slot and self._shows(beside, each) for each in following)
        return self._shows(at, entry, surely=not entry.row.assumed)

    def _emit(
        self, group: list[Entry], register: Register, kind: int
    ) -> Iterator[tuple[list[Entry], Op, int]]:
        self._last = register
        fields = {entry.slot: entry.expectation for entry in group if entry.slot}
        image = self._memory.image
        for slot, expectation in fields.items():
            image = slot.put(image, expectation.code)
        word = group[0].expectation.code if register.is_command else register.gather(image)
        op = Op(group[0].device, kind, register, word)
        if kind == WRITE:
            self._memory.write({slot.name: each.code for slot, each in fields.items()})
        elif register.is_command and kind != IGNORED:
            self._memory.command(register)
        if self._view.shows(register):
            named = fields if kind == READ else self._open.with_those_of(op, fields)
            yield group, self._view.expecting(op, named, rest_free=kind == READ), image
