"""Mismatches as the rows that a user reads: one for a whole frame, or for each changed field."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from capture_tools.checking.operations import (
    UNREADABLE,
    Mismatch,
    Op,
    Packet,
    Ref,
    fits,
    is_part,
    same_shape,
    unmet,
)
from capture_tools.checking.traffic import View
from capture_tools.scripts.values import Expectation
from ledchips.records import IGNORED, NOT_TAKEN, READ
from ledchips.table import Slot
from ledchips.units import format_quantity

COLUMNS = ("kind", "frame", "time", "device", "field", "expected", "actual", "hint")
_LISTED = 4


class Difference(NamedTuple):
    """A row of `differences`, and what else the text and the report show of it."""

    kind: str
    frame: int | None
    time: float | None
    device: int | None  # None if the frame concerns several
    field: str | None
    expected: int | str | None  # a number where it is one code
    actual: int | str | None
    hint: str | None = None
    expected_text: str = ""  # with its meaning
    actual_text: str = ""
    where: str = ""  # the line or row that expects it
    note: str = ""
    clocks: tuple[int, ...] = ()  # the frame's clocks, from 0, whose bits differ
    in_reply: bool = False  # those bits are on the reply line
    mismatch: int = 0  # the same for the rows of one changed frame


class _Shown(NamedTuple):
    field: str | None = None
    value: int | str | None = None
    text: str = ""


class Describer:
    def __init__(self, view: View, params: Mapping[str, float], rate: float, name: str) -> None:
        self._view = view
        self._params = params
        self._rate = rate
        self._name = name  # of what is expected

    def rows(self, mismatch: Mismatch, number: int) -> Iterator[Difference]:
        kind, wanted, got, near, note, _ = mismatch
        wanted = [ref for ref in wanted if ref.op not in ref.packet.spare or kind == "changed"]
        devices = {ref.op.device for ref in (*wanted, *got)}
        row = Difference(
            kind,
            near.number if near else None,
            near.start / self._rate if near else None,
            (devices.pop() or None) if len(devices) == 1 else None,
            None,
            None,
            None,
            where=self._where(wanted[0].packet) if wanted else "",
            note=note,
            mismatch=number,
        )
        if kind == "late":
            yield self._late(row, mismatch)
        elif kind == "changed" and same_shape([ref.op for ref in wanted], [ref.op for ref in got]):
            yield from self._changes(row, wanted, got)
        else:
            yield self._whole(row, wanted, got)

    def _where(self, packet: Packet) -> str:
        origin = packet.origin
        if origin and origin.where:
            return origin.where
        return f"{self._name}, frame {packet.number}"

    def _late(self, row: Difference, mismatch: Mismatch) -> Difference:
        origin = mismatch.wanted[0].packet.origin
        allowed = f"within {format_quantity((origin and origin.within) or 0, 's')}"
        taken = format_quantity(mismatch.delay, "s")
        shown = self._summary(mismatch.got)
        return row._replace(
            field=shown.field,
            expected=allowed,
            actual=taken,
            expected_text=f"{allowed} of the step before",
            actual_text=f"{taken} after it",
        )

    def _whole(self, row: Difference, wanted: Sequence[Ref], got: Sequence[Ref]) -> Difference:
        if row.kind == "changed" and len(wanted) == len(got):
            pairs = zip(wanted, got, strict=True)
            wrong = [
                (want, each) for want, each in pairs if not fits(want.op, each.op, each.packet)
            ]
            wanted, got = [pair[0] for pair in wrong], [pair[1] for pair in wrong]
        left, right = self._summary(wanted), self._summary(got)
        if row.kind == "changed" and row.device is None and wanted:
            left, right = (
                shown._replace(text=f"{shown.text}{_devices_text(side)}")
                for shown, side in ((left, wanted), (right, got))
            )
        renamed = row.kind == "changed" and isinstance(right.value, int)
        return row._replace(
            field=left.field or right.field,
            expected=left.value,
            actual=f"{right.field}={right.value}" if renamed else right.value,
            expected_text=left.text,
            actual_text=right.text,
        )

    def _changes(
        self, row: Difference, wanted: Sequence[Ref], got: Sequence[Ref]
    ) -> Iterator[Difference]:
        rows: dict[object, Difference] = {}  # a field in two registers of the frame is one row
        for want, each in zip(wanted, got, strict=True):
            if fits(want.op, each.op, each.packet):
                continue
            base = row._replace(device=each.op.device or None, in_reply=each.op.kind == READ)
            wrong = (want.op.word ^ each.op.word) & ~want.op.free
            slots = _differing(want.op, each, wrong)
            if each.op.kind == IGNORED and not slots:
                slots = [slot for _, slot in self._named([want])][:_LISTED]
            for slot in slots:
                new = self._field(base, slot, want, each)
                key = (
                    each.op.device,
                    slot,
                    -1 if is_part(each.op.register, slot) else each.position,
                )
                old = rows.setdefault(key, new)
                clocks = tuple(sorted({*old.clocks, *new.clocks}))
                rows[key] = new._replace(clocks=clocks)
            if not slots:
                whole = self._whole(base._replace(kind=""), [want], [each])
                rows[len(rows)] = whole._replace(
                    kind=row.kind,
                    actual=whole.actual_text if isinstance(whole.actual, int) else whole.actual,
                    clocks=_clocks(each, wrong),
                )
        return iter(rows.values())

    def _field(self, row: Difference, slot: Slot, want: Ref, got: Ref) -> Difference:
        expected, expected_text = self._value(want, slot)
        actual, actual_text = self._value(got, slot)
        register, origin = got.op.register, want.packet.origin
        code = expected if isinstance(expected, int) else None
        wrong = (
            slot.mask if code is None or not isinstance(actual, int) else slot.put(0, code ^ actual)
        )
        where = origin.named.get((want.op.device, slot.name)) if origin else None
        filled = origin and origin.named and where is None and want.op.kind != READ
        return row._replace(
            field=slot.name,
            expected=expected,
            actual=f"{NOT_TAKEN}{actual}" if got.op.kind == IGNORED else actual,
            expected_text=expected_text,
            actual_text=NOT_TAKEN * (got.op.kind == IGNORED) + actual_text,
            where=where or row.where,
            note="not named there, so it should keep its value" if filled else row.note,
            clocks=_clocks(got, register.gather(wrong)),
        )

    def _value(self, ref: Ref, slot: Slot) -> tuple[int | str, str]:
        """A field's value for the table, and for the text with its meaning."""
        image, known = ref.packet.state(ref.op)
        expectation = _check_on(ref.op, slot)
        if expectation and not expectation.exact:
            return expectation.text, expectation.text
        image = slot.put(image, expectation.code) if expectation else image
        known |= slot.mask if expectation else 0
        value, reading, assumed = self._view.table.explain(slot, image, known, self._params)
        meaning = f" ({reading.meaning})" if reading.meaning else ""
        doubt = " [partly assumed]" if slot.mask & ~known else " [assumed]" if assumed else ""
        return value, slot.text(value) + meaning + doubt

    def _summary(self, found: Sequence[Ref]) -> _Shown:
        """All that one frame does, in a few words."""
        if not found:
            return _Shown()
        fields = self._named(found)
        commands = [ref.op.register.name for ref in found if ref.op.register.is_command]
        names = list(dict.fromkeys([*commands, *(slot.name for _, slot in fields)]))
        flaws = list(dict.fromkeys(ref.op.flaw for ref in found if ref.op.flaw))
        if not names:
            text = "; ".join(flaws) or ", ".join(map(_fieldless_text, found))
            return _Shown(None, text, text)
        field = ", ".join(names) if len(names) <= 2 else f"{names[0]}..{names[-1]}"
        kinds = {ref.op.kind for ref in found}
        lead = NOT_TAKEN * (IGNORED in kinds) + "read " * (kinds == {READ})
        tail = "".join(f" ({flaw})" for flaw in flaws)
        if len(names) == 1 and len(values := {self._value(*each) for each in fields}) == 1:
            value, text = values.pop()
            return _Shown(field, value, f"{lead}{field}={text}{tail}")
        text = lead + _listed(commands, fields) + tail
        return _Shown(field, text, text)

    def _named(self, found: Sequence[Ref]) -> list[tuple[Ref, Slot]]:
        """The fields that the script or table names; if it names none, all."""
        fields = {
            (ref.op.device, slot.name): (ref, slot) for ref in found for slot in self._slots(ref)
        }
        origin = found[0].packet.origin
        named = [each for key, each in fields.items() if origin and key in origin.named]
        return named or list(fields.values())

    def _slots(self, ref: Ref) -> list[Slot]:
        op = ref.op
        return [
            slot
            for slot in op.register.slots
            if slot.name not in self._view.ignored
            and (_check_on(op, slot) or op.register.gather(slot.mask) & ~op.free)
        ]


def _listed(commands: Sequence[str], fields: Sequence[tuple[Ref, Slot]]) -> str:
    """Of many fields, those that are not at their reset value say the most."""
    texts = {}
    for ref, slot in fields:
        expectation, value = _check_on(ref.op, slot), slot.get(ref.packet.state(ref.op)[0])
        text = f"{slot.name}={expectation.text if expectation else slot.text(value)}"
        texts[text] = expectation is None and value == slot.reset
    items = [
        *dict.fromkeys(commands),
        *(sorted(texts, key=texts.__getitem__) if len(texts) > _LISTED else texts),
    ]
    rest = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def _devices_text(found: Sequence[Ref]) -> str:
    devices = {ref.op.device for ref in found}
    return f" on device {min(devices)}" if len(devices) == 1 and 0 not in devices else ""


def _fieldless_text(ref: Ref) -> str:
    op = ref.op
    if op.register.slots:
        return f"any value {'from' if op.kind == READ else 'to'} {op.register.name}"
    return f"0x{op.word:02X} at 0x{op.register.address or 0:02X}, which has no field"


def _check_on(op: Op, slot: Slot) -> Expectation | None:
    return next((expectation for each, expectation in op.checks if each is slot), None)


def _differing(want: Op, got: Ref, wrong: int) -> list[Slot]:
    register = want.register
    if register is UNREADABLE:
        return []
    in_image = register.spread(wrong)
    failed = set(unmet(want, got.op, got.packet))
    return [slot for slot in register.slots if slot.mask & in_image or slot in failed]


def _clocks(got: Ref, bits: int) -> tuple[int, ...]:
    last = got.packet.clocks[got.position] + got.op.register.width - 1
    found = (last - bit for bit in reversed(range(got.op.register.width)) if bits >> bit & 1)
    return tuple(clock for clock in found if clock >= 0)
