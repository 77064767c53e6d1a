"""A chip model's log as packets of operations, without what the user asked to ignore."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache, reduce
from itertools import groupby
from operator import attrgetter, itemgetter, or_
from typing import TYPE_CHECKING

from capture_tools.checking.operations import UNREADABLE, Op, Packet, is_part
from capture_tools.scripts.names import slots_named
from capture_tools.scripts.values import Expectation
from ledchips.errors import Error, unknown
from ledchips.frames import Frame, Pin, hex_bits
from ledchips.model import Model
from ledchips.records import ERROR, INFO, READ, WRITE, Finding, Log
from ledchips.table import Register, Slot, Table

if TYPE_CHECKING:
    from ledchips.records import RawRecord

RESERVED_BITS = "reserved-bits"
# A warning or an error on a frame that gave no operation says that the frame is unreadable,
# unless it is about something else than the bits that were sent.
_NOT_ABOUT_THE_BITS = frozenset(
    ["timing", "unconfirmed-layout", "vsync-during-frame", "readback-mismatch", "chain-length"]
)
_SHOWN_RAW = "unknown-mode"  # the one `info` that leaves a frame of the chip's undecoded
_SHOWN_DIGITS = 18
_WIDEST_LISTED = 16


class View:
    """What counts in a comparison.

    A table cannot speak of bits outside fields (`fields_only`), nor a capture without its reply
    line of `reads`.
    """

    def __init__(
        self,
        table: Table,
        ignore: Iterable[str] = (),
        allowed: Collection[str] = (),
        *,
        fields_only: bool = False,
        reads: bool = True,
    ) -> None:
        self.table = table
        self.ignored = {name for pattern in ignore for name in _names_matching(table, pattern)}
        self.mask = table.mask(self.ignored & set(table.by_name))
        self.fields_only = fields_only
        self.reads = reads
        self.harmless = _NOT_ABOUT_THE_BITS | set(allowed)
        self.ops = _Ops(self)

    def shows(self, register: Register) -> bool:
        if register.is_command:
            return register.name not in self.ignored
        return bool(register.mask & ~self.mask) if register.slots else not self.fields_only

    def expecting(self, op: Op, fields: Mapping[Slot, Expectation], rest_free: bool) -> Op:
        """`op` with these values in it. With `rest_free`, its other fields may hold anything."""
        register = op.register
        image, firm, checks = register.spread(op.word), 0 if rest_free else register.mask, []
        for slot in register.slots:
            if slot in fields and not slot.mask & self.mask:
                expectation = fields[slot]
                image = slot.put(image, expectation.code)
                if expectation.codes == (expectation.code,):
                    firm |= slot.mask
                    continue
                firm &= ~slot.mask
                # A field that spans registers has its value only once the last part is there.
                if not is_part(register, slot) or register is slot.registers[-1]:
                    checks.append((slot, expectation))
                else:
                    firm |= _shared_bits(slot, expectation)
        free = register.gather(register.mask & ~firm & ~self.mask)
        word = register.gather(image & ~self.mask) | op.word & ~register.used
        return op._replace(word=word, free=free, checks=tuple(checks))


class _Ops(dict[tuple[int, int, Register, int], Op | None]):
    """One Op for each distinct (device, kind, register, word); None if it does not count."""

    def __init__(self, view: View) -> None:
        self._reads = view.reads
        self._counted = {
            register: register.gather(~view.mask) if register.slots else -1
            for register in view.table.registers
            if view.shows(register)
        }

    def __missing__(self, key: tuple[int, int, Register, int]) -> Op | None:
        device, kind, register, word = key
        counted = self._counted.get(register) if self._reads or kind != READ else None
        self[key] = op = None if counted is None else Op(device, kind, register, word & counted)
        return op


@lru_cache(maxsize=1024)
def _shared_bits(slot: Slot, expectation: Expectation) -> int:
    """The bits of the image in which all accepted values agree."""
    if slot.width > _WIDEST_LISTED:
        return 0
    codes = filter(expectation.accepts, range(slot.limit + 1))
    return slot.mask & ~slot.put(0, reduce(or_, (code ^ expectation.code for code in codes), 0))


def _names_matching(table: Table, pattern: str) -> list[str]:
    if ".." in pattern:
        return [slot.name for slot in slots_named(table, pattern)]
    names = [*table.by_name, *table.commands]
    found = [name for name in names if fnmatchcase(name.upper(), pattern.upper())]
    if not found:
        raise Error(f"--ignore matches nothing: {unknown('field', pattern, names)}")
    return found


def packets_of(log: Log, view: View) -> list[Packet]:
    flaws: dict[int, list[Finding]] = {}
    for finding in log.findings:
        if finding.frame is not None and is_flaw(finding, view.harmless):
            flaws.setdefault(finding.frame, []).append(finding)
    packets = []
    known_ops = view.ops
    for frame, group in groupby(log.records, itemgetter(0)):
        records = list(group)
        if frame.number in flaws:
            packets.append(_flawed(frame, records, flaws.pop(frame.number), view))
        else:
            packets.append(_packet(frame, records, [known_ops[each[1:5]] for each in records]))
    if flaws:
        frames = [frame for frame in log.frames if frame.number in flaws]
        packets += [_flawed(frame, [], flaws[frame.number], view) for frame in frames]
        packets.sort(key=attrgetter("number"))
    return [packet for packet in packets if packet.ops]


def is_flaw(finding: Finding, harmless: Collection[str] = _NOT_ABOUT_THE_BITS) -> bool:
    serious = finding.severity != INFO or finding.rule == _SHOWN_RAW
    return serious and finding.rule not in harmless


def _packet(frame: Frame, records: Sequence[RawRecord], ops: Sequence[Op | None]) -> Packet:
    last = {each[1]: each for each in records}
    states = tuple([(each[1], each[5], each[6]) for each in last.values()])
    clocks = tuple([each[7] for each, op in zip(records, ops, strict=True) if op])
    return Packet(frame.number, frame.start, frame.end, tuple(filter(None, ops)), clocks, states)


def _flawed(
    frame: Frame, records: Sequence[RawRecord], findings: Sequence[Finding], view: View
) -> Packet:
    """What the chip makes no sense of is an operation too, or it would slip through."""
    ops = [view.ops[each[1:5]] for each in records]
    served = {0, *(each[1] for each in records if each[2] != READ)} if records else set()
    unreadable = []
    for finding in findings:
        device = finding.device or 0
        if finding.rule == RESERVED_BITS:
            ops = [
                _with_reserved_bits(op, record, len(records) == 1)
                if op and op.device == device and not view.fields_only
                else op
                for op, record in zip(ops, records, strict=True)
            ]
        elif device not in served:
            served.add(device)
            flaw = f"{_raw_text(frame)} ({finding.rule})"
            unreadable.append(Op(device, WRITE, UNREADABLE, frame.data, flaw))
    packet = _packet(frame, records, ops)
    broken = any(each.severity == ERROR and each.device is None for each in findings)
    return packet._replace(
        ops=(*packet.ops, *unreadable),
        clocks=packet.clocks + (0,) * len(unreadable),
        flawed=broken or bool(unreadable),
    )


def _with_reserved_bits(op: Op, record: RawRecord, alone: bool) -> Op:
    outside = record[4] & ~op.register.used
    if op.kind == READ or op.register.is_command or not (outside or alone):
        return op
    return op._replace(word=op.word | outside, flaw=RESERVED_BITS)


def _raw_text(frame: Frame) -> str:
    bits = hex_bits(frame.data, frame.clocks)
    bits = bits if len(bits) <= _SHOWN_DIGITS else bits[:_SHOWN_DIGITS] + "..."
    address = "" if frame.address is None else f" to 0x{frame.address:02X}"
    return f"{frame.clocks} clocks{address} {bits}".strip()


class Traffic:
    """All that a comparison needs of a capture."""

    def __init__(self, view: View, rate: float) -> None:
        self.view = view
        self.rate = rate
        self.packets: list[Packet] = []
        self.starts = array("q")  # of every frame, with or without an operation
        self.pins: list[Pin] = []
        self.final: dict[int, tuple[int, int]] = {}  # each device's image and known bits

    def add(self, log: Log) -> None:
        self.packets += packets_of(log, self.view)
        self.starts.extend(map(attrgetter("start"), log.frames))
        self.pins += log.pins

    def close(self, model: Model) -> None:
        self.final = {device.number: (device.image, device.known) for device in model.present()}
