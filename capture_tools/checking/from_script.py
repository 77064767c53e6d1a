"""What a script expects: it is played into simulated chips, whose log is the expectation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from capture_tools.checking.contains import Contains, Need, Step
from capture_tools.checking.exact import Exact
from capture_tools.checking.final_state import FinalState, FinalValue
from capture_tools.checking.operations import Op, Origin, Packet
from capture_tools.checking.plan import Fields, OpenValues, Plan, exactly, needs_of
from capture_tools.checking.traffic import View, packets_of
from capture_tools.scripts.items import Pulse
from capture_tools.scripts.program import Planned, Program, Wanted
from capture_tools.scripts.script import Script
from capture_tools.scripts.simulate import Simulation
from capture_tools.scripts.values import ANY
from ledchips.buses import LATCH_SERIAL
from ledchips.chip import Chip
from ledchips.frames import Transfer
from ledchips.records import COMMAND, IGNORED, READ, WRITE, Log
from ledchips.table import Register, Slot


def script_plan(program: Program, match: str, view: View) -> Plan:
    if match == "state":
        return FinalState(final_values(program, view))
    played = list(_played(program, view))
    if match == "contains":
        return Contains([_step(*each, view) for each in played if _can_be_seen(each[0])])
    steps = [_origin(planned) for planned, _ in played if _can_be_seen(planned)]
    packets = [packet for _, packets in played for packet in packets]
    return Exact(packets, _background(program, view), steps)


def _can_be_seen(planned: Planned) -> bool:
    return isinstance(planned.items[0], Transfer | Pulse) if planned.items else False


def _gives_reply(planned: Planned) -> bool:
    return any(isinstance(item, Transfer) and item.reply is not None for item in planned.items)


def _origin(planned: Planned) -> Origin:
    named = {(each.device, name): planned.where for each in planned.actions for name in each.fields}
    pulse = "".join(item.role for item in planned.items if isinstance(item, Pulse))
    return Origin(planned.where, planned.number, named, planned.within, pulse)


def _fields(action: Wanted, view: View) -> Fields:
    return {view.table.by_name[name]: each for name, each in action.fields.items()}


def _played(program: Program, view: View) -> Iterator[tuple[Planned, list[Packet]]]:
    player = _Player(view)
    for planned, _, log in Simulation(program):
        # On a latched bus, what comes back during a step's first frame answers an earlier step.
        lagging = log.frames[0].number if log.frames and program.chip.bus is LATCH_SERIAL else 0
        yield planned, player.packets(planned, packets_of(log, view), lagging)


class _Player:
    """Puts what the steps name, which may be `any` or a range, in place of simulated values."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._open = OpenValues()
        # An answer may come with a later step's frame.
        self._asked: dict[tuple[int, Register], list[tuple[Fields, Origin]]] = {}

    def packets(self, planned: Planned, simulated: list[Packet], lagging: int) -> list[Packet]:
        """Frames up to number `lagging` cannot hold an answer to this step."""
        origin, view = _origin(planned), self._view
        written = {
            action.device: _fields(action, view) if action.op == "write" else {}
            for action in planned.actions
        }
        early = [each for each in simulated if each.number <= lagging]
        packets = [self._expected(planned, origin, each, written) for each in early]
        for action in planned.actions:
            fields = _fields(action, view) if action.op == "read" else {}
            for register in {each for slot in fields for each in slot.registers}:
                self._asked.setdefault((action.device, register), []).append((fields, origin))
        rest = simulated[len(early) :]
        return packets + [self._expected(planned, origin, each, written) for each in rest]

    def _expected(
        self, planned: Planned, origin: Origin, packet: Packet, written: dict[int, Fields]
    ) -> Packet:
        ops, spare, asker = [], set(), origin
        for op in packet.ops:
            if op.kind != READ:
                fields = self._open.with_those_of(op, written.get(op.device, {}))
                op = self._view.expecting(op, fields, rest_free=False) if fields else op
                needed = op.device in written or not planned.actions
            elif asked := self._asked.get((op.device, op.register)):
                fields, asker = asked.pop(0)
                op, needed = self._view.expecting(op, fields, rest_free=True), True
            else:
                needed = _gives_reply(planned)
                op = op if needed else self._view.expecting(op, {}, rest_free=True)
            ops.append(op)
            spare |= set() if needed else {op}
        origin = asker if all(op.kind == READ for op in ops) else origin
        return packet._replace(ops=tuple(ops), origin=origin, spare=frozenset(spare))


def _step(planned: Planned, packets: list[Packet], view: View) -> Step:
    ops = [op for packet in packets for op in packet.ops if op not in packet.spare]
    states = packets[-1].states if packets else ()
    if planned.raw:
        return Step(_origin(planned), [(op,) for op in ops], states)
    refused = {op.device for op in ops if op.kind == IGNORED}
    needs = [
        need
        for action in planned.actions
        for need in _needs(action, action.device in refused, view)
    ]
    return Step(_origin(planned), needs, states)


def _needs(action: Wanted, refused: bool, view: View) -> list[Need]:
    if action.op == "command":
        command = view.table.commands[action.command]
        op = Op(action.device, IGNORED if refused else COMMAND, command, command.code)
        return [(op,)] if view.shows(command) else []
    kind = READ if action.op == "read" else IGNORED if refused else WRITE
    return needs_of(view, action.device, [kind], _fields(action, view))


class FixedProgram(Program):
    """Steps that are already planned, for a simulation."""

    def __init__(
        self, chip: Chip, devices: int, params: Mapping[str, float], steps: Iterable[Planned]
    ) -> None:
        super().__init__(Script(chip.id), chip, devices, dict(params))
        self._planned = steps

    def steps(self) -> Iterator[Planned]:
        return iter(self._planned)


def _background(program: Program, view: View) -> Iterator[Op]:
    """It may come in any state, so only the fields that it names are compared."""
    for planned in program.background:
        for action in planned.actions:
            yield from (op for need in _needs(action, False, view) for op in need)
        alone = FixedProgram(program.chip, program.devices, program.params, [planned])
        for _, packets in _played(alone, view):
            ops = (op for packet in packets for op in packet.ops)
            named = {action.device for action in planned.actions}
            # Some chips take a command to read, and a filler for every other device.
            yield from (op for op in ops if op.register.is_command or op.device not in named)


def final_values(program: Program, view: View) -> list[FinalValue]:
    """The last that was said of each named field, unless a command or a reset changed it since."""
    said: dict[tuple[int, Slot], FinalValue] = {}
    then: dict[tuple[int, Slot], int] = {}  # what the simulated chip held at that time
    asked: dict[tuple[int, Slot], FinalValue] = {}  # any answer will do, but one is expected
    simulation = Simulation(program)
    for planned, _, log in simulation:
        for action in planned.actions:
            read = action.op == "read"
            for slot, expectation in _fields(action, view).items():
                key = (action.device, slot)
                value = FinalValue(action.device, slot, expectation, planned.where, read)
                if read and expectation.text == ANY:
                    asked[key] = value
                else:
                    said[key], then[key] = value, expectation.code
        _note_records(log, planned, said, then)
    devices = simulation.simulator.model.devices
    for (device, slot), value in said.items():
        now = slot.get(devices[device - 1].image)
        if now != then[device, slot]:
            said[device, slot] = value._replace(expectation=exactly(slot, now), read=False)
    return [each for each in (*said.values(), *asked.values()) if not each.slot.mask & view.mask]


def _note_records(
    log: Log,
    planned: Planned,
    said: dict[tuple[int, Slot], FinalValue],
    then: dict[tuple[int, Slot], int],
) -> None:
    """A raw step names all that it writes."""
    for _, device, kind, register, _, image, _, _ in log.records:
        for slot in register.slots if kind == READ or planned.raw else ():
            key, code = (device, slot), slot.get(image)
            if kind == WRITE:
                said[key] = FinalValue(device, slot, exactly(slot, code), planned.where)
            if kind == WRITE or (kind == READ and key in said and said[key].read):
                then[key] = code
