"""What a `fields` table expects, whether `decode` wrote it or someone typed it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from capture_tools.checking.contains import Contains, Need, Step
from capture_tools.checking.entries import Entry, entries_of
from capture_tools.checking.exact import Exact
from capture_tools.checking.final_state import FinalState, FinalValue
from capture_tools.checking.from_script import FixedProgram, final_values
from capture_tools.checking.operations import Op, Origin, Packet, Ref, is_part, refs
from capture_tools.checking.plan import Fields, Plan, needs_of
from capture_tools.checking.regrouping import Regrouping
from capture_tools.checking.table_file import FieldRows
from capture_tools.checking.traffic import Traffic, View
from capture_tools.scripts.program import Planned, Wanted
from ledchips.chip import Chip
from ledchips.encoder import Action
from ledchips.errors import Error
from ledchips.records import IGNORED, op_name
from ledchips.state import ASSUMED


def table_plan(
    table: FieldRows, match: str, chip: Chip, params: Mapping[str, float], traffic: Traffic
) -> Plan:
    view = traffic.view
    rows = [row for row in table.rows if row.source.lower() != ASSUMED]
    entries = entries_of(rows, chip, params, list(traffic.final) or [1])
    if any(row.source.lower() in (ASSUMED, "reset", "written") for row in table.rows):
        if match != "state":
            raise Error(f"{table.name}: is a `state` table, which has no order; use --match state")
        return FinalState(_listed_values(entries, view))
    if match == "state":
        devices = max((entry.device for entry in entries), default=1)
        program = FixedProgram(chip, devices, params, _planned(entries, chip, devices))
        return FinalState(final_values(program, view))
    if match == "contains":
        return Contains(list(_steps(entries, chip, view)))
    return Exact(_packets(entries, chip, traffic))


def _fields(entries: Iterable[Entry]) -> Fields:
    return {entry.slot: entry.expectation for entry in entries if entry.slot}


def _origin(entries: Sequence[Entry]) -> Origin:
    named = {(each.device, each.slot.name): each.row.where for each in entries if each.slot}
    return Origin(entries[0].row.where, entries[0].number, named)


def _packets(entries: Sequence[Entry], chip: Chip, traffic: Traffic) -> list[Packet]:
    lanes: dict[int, tuple[list[Entry], list[Ref]]] = {}
    for entry in entries:
        lanes.setdefault(entry.device, ([], []))[0].append(entry)
    for ref in refs(traffic.packets):
        lanes.get(ref.op.device, ([], []))[1].append(ref)
    found = [each for lane in lanes.values() for each in Regrouping(*lane, chip, traffic.view)]
    found.sort(key=lambda each: each[0][0].number)
    packets: list[Packet] = []
    for _, same_frame in groupby(found, lambda each: each[0][0].row.frame or each[0][0].number):
        groups, ops, images = zip(*same_frame, strict=True)
        states = {op.device: (op.device, image, -1) for op, image in zip(ops, images, strict=True)}
        origin = _origin([entry for group in groups for entry in group])
        packet = Packet(len(packets) + 1, 0, 0, ops, (0,) * len(ops), tuple(states.values()))
        packets.append(packet._replace(origin=origin))
    return packets


def _runs(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    """Rows in a row that can be one operation."""
    run: list[Entry] = []
    seen: set[object] = set()
    for entry in sorted(entries, key=lambda each: each.device):
        if run and (entry.slot in seen or not _travel_together(run[-1], entry)):
            yield run
            run, seen = [], set()
        run.append(entry)
        seen.add(entry.slot)
    if run:
        yield run


def _travel_together(one: Entry, other: Entry) -> bool:
    alike = (one.device, one.kinds, one.row.frame) == (other.device, other.kinds, other.row.frame)
    return alike and not set(one.registers).isdisjoint(other.registers)


def _steps(entries: Sequence[Entry], chip: Chip, view: View) -> Iterator[Step]:
    """Without a `frame`, nothing says that two rows must be met by one operation."""
    images: dict[int, int] = {}
    for run in _runs(entries):
        device = run[0].device
        for index, part in enumerate([run] if run[0].row.frame else [[each] for each in run]):
            for slot, expectation in _fields(part).items():
                images[device] = slot.put(images.get(device, chip.table.reset), expectation.code)
            states = ((device, images.get(device, 0), -1),)
            yield Step(_origin(part), _needs(part, view), states, joins=index > 0)


def _needs(run: Sequence[Entry], view: View) -> list[Need]:
    first, fields = run[0], _fields(run)
    register = first.registers[0]
    if not first.pinned:
        return needs_of(view, first.device, first.kinds, fields)
    if not view.shows(register) or (fields and all(each.name in view.ignored for each in fields)):
        return []
    word = 0 if fields else first.expectation.code
    ops = (Op(first.device, kind, register, word) for kind in first.kinds)
    return [tuple(view.expecting(op, fields, rest_free=True) for op in ops)]


def _listed_values(entries: Sequence[Entry], view: View) -> list[FinalValue]:
    return [
        FinalValue(entry.device, entry.slot, entry.expectation, entry.row.where)
        for entry in entries
        if entry.slot and entry.slot.name not in view.ignored
    ]


def _planned(entries: Sequence[Entry], chip: Chip, devices: int) -> Iterator[Planned]:
    """The rows as a script's steps, so that a reset among them takes effect."""
    encoder = chip.encoder(chip, devices)
    for run in _runs([entry for entry in entries if _settles(entry)]):
        first = run[0]
        op = op_name(first.kinds[0], first.registers[0])
        command = first.registers[0].name if op == "command" else ""
        fields = {slot.name: each for slot, each in _fields(run).items()}
        codes = {name: each.code for name, each in fields.items()}
        try:
            items = encoder.encode([Action(first.device, op, codes, command)])
        except Error as error:
            raise Error(f"{first.row.where}: {error}") from None
        wanted = Wanted(first.device, op, fields, command)
        yield Planned(first.number, first.row.where, items, [wanted])


def _settles(entry: Entry) -> bool:
    """Not a write that the chip ignored, nor half a field whose other half is only assumed."""
    partial = entry.slot is not None and is_part(entry.registers[0], entry.slot)
    return IGNORED not in entry.kinds and not (partial and entry.row.assumed.lower() == "true")
