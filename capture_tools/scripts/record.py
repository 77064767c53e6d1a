"""A capture as the script that would send it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from capture_tools.checking.traffic import is_flaw
from capture_tools.decoding import Decoding
from capture_tools.scripts.items import Item, Pulse, slow_pins
from capture_tools.scripts.naming import Part, Seen, grouped, named_steps, raw_step
from capture_tools.scripts.raw import RawSender
from capture_tools.scripts.script import Script
from capture_tools.scripts.simulate import SimulatedChips
from capture_tools.scripts.steps import Step
from capture_tools.scripts.timeline import Entry, with_waits
from capture_tools.setup import Setup
from ledchips.buses import I2C, LATCH_SERIAL
from ledchips.chip import Chip
from ledchips.encoder import Action
from ledchips.errors import Error
from ledchips.families.latched_chain import ChainModel
from ledchips.frames import CUT_END, TRUNCATED, Frame, Pin
from ledchips.records import COMMAND, READ, Log, Record
from ledchips.table import Register

_FOR_ANOTHER_PART = "other-address"
_NEVER_NAMED = frozenset([_FOR_ANOTHER_PART, "bad-length"])


def record_script(setup: Setup, decoding: Decoding | None = None) -> Script:
    """A caller that wants the findings too passes its own, unread `decoding`."""
    decoding = decoding or Decoding(setup)
    chip = decoding.model.chip
    frames, pins = _read(decoding)
    devices = max([setup.config.devices, *(r.device for seen in frames for r in seen.records)])
    if devices != setup.config.devices or not setup.config.devices_known:
        # The script will state the chain's length, so see the traffic as its check will.
        setup = setup._replace(config=setup.config._replace(devices=devices, devices_known=True))
        frames, pins = _read(Decoding(setup))
    params = setup.config.params or {}
    script = Script(chip.id, devices, params=params, layout=setup.layout)
    script.note = f"Recorded from {Path(setup.capture.name).name}."
    idle = slow_pins(chip)
    pulses = [pin for pin in pins if not pin.initial and idle.get(pin.role) == 1 - pin.level]
    recorder = _Recorder(chip, devices, dict(params), setup.capture.rate)
    waiting = pulses[::-1]
    for group in grouped(frames, chip.bus):
        while waiting and waiting[-1].time < group[0].frame.end:
            recorder.add_pulse(waiting.pop())
        recorder.add(group)
    while waiting:
        recorder.add_pulse(waiting.pop())
    script.steps = with_waits(recorder.entries, setup.capture.rate)
    return script


def _read(logs: Iterable[Log]) -> tuple[list[Seen], list[Pin]]:
    frames: dict[int, Seen] = {}
    pins: list[Pin] = []
    for log in logs:
        frames.update((frame.number, Seen(frame, [], set())) for frame in log.frames)
        for record in map(Record._make, log.records):
            frames[record.frame.number].records.append(record)
        for finding in log.findings:
            if finding.frame in frames and (is_flaw(finding) or finding.rule == _FOR_ANOTHER_PART):
                frames[finding.frame].rules.add(finding.rule)
        pins += log.pins
    return list(frames.values()), pins


def _requests(chip: Chip) -> dict[Register, Register]:
    """The registers that are read by a command, and that command."""
    found = {}
    for register in chip.table.registers if chip.table.commands else ():
        if register.readable and register.slots:
            sent = chip.encoder(chip, 1).encode([Action(1, "read", {register.slots[0].name: 0})])
            _, log = SimulatedChips(chip, 1, {}).play(sent, last=True)
            for record in map(Record._make, log.records):
                if record.op == COMMAND:
                    found[register] = record.register
    return found


def _operations(records: Iterable[Record]) -> list[tuple[int, Register, int | None]]:
    """Each device's operations in order. What a read returns is the script's to say."""
    return [
        (each.device, each.register, None if each.op == READ else each.word & each.register.used)
        for each in sorted(records, key=lambda each: each.device)
    ]


class _Recorder:
    """Plays each step into simulated chips, and keeps its names only if they do the same."""

    def __init__(self, chip: Chip, devices: int, params: dict[str, float], rate: float) -> None:
        self.entries: list[Entry] = []
        self._chip = chip
        self._devices = devices
        self._rate = rate
        self._encoder = chip.encoder(chip, devices)
        self._sender = RawSender(chip, self._encoder, params)
        self._chips = SimulatedChips(chip, devices, params)
        self._requests = _requests(chip)
        self._named: tuple[int, Sequence[Seen]] | None = None  # the last group, and its first entry
        self._pointers: dict[int | None, Seen] = {}  # I2C: the sub-addresses that were left out

    def add_pulse(self, pin: Pin) -> None:
        self._encoder.on_pulse(pin.role)
        self._chips.play([Pulse(pin.role)])
        self.entries.append(Entry(pin.time, pin.time, Step("pulse", name=pin.role)))
        self._named = None

    def add(self, group: Sequence[Seen]) -> None:
        first = len(self.entries)
        if self._add_named(group):
            self._named = (first, group)
        else:
            self._add_raw(group)
            self._named = None
        frame = group[0].frame
        if self._chip.bus is I2C and frame.kind == "write":
            self._pointers.pop(frame.address, None)
            if first == len(self.entries):
                self._pointers[frame.address] = group[0]

    def _add_named(self, group: Sequence[Seen]) -> bool:
        if any(seen.rules & _NEVER_NAMED for seen in group):
            return False
        steps = named_steps(group, self._requests)
        images = list(self._encoder.images)
        devices = self._chips.simulator.model.devices
        states = [(each.image, each.known) for each in devices]
        try:
            sent = [item for _, parts in steps for item in self._encode(parts)]
        except Error:
            sent = []
        if not self._same(group, sent):
            self._encoder.images = images
            for device, (image, known) in zip(devices, states, strict=False):
                device.image, device.known = image, known
            return False
        self._enter(group, [(frame, self._step(parts)) for frame, parts in steps])
        return True

    def _encode(self, parts: Sequence[Part]) -> Sequence[Item]:
        return self._encoder.encode([Action(*part) for part in parts])

    def _same(self, group: Sequence[Seen], sent: Sequence[Item]) -> bool:
        """Whether sending this gives the group's operations, and breaks its rules."""
        seen = [record for each in group for record in each.records]
        _, log = self._chips.play(sent, last=True)
        made = list(map(Record._make, log.records))
        if self._chip.bus is LATCH_SERIAL and made:
            made = self._comparable(made, log.frames[0], group)
        broken = {finding.rule for finding in log.findings}
        return _operations(made) == _operations(seen) and all(e.rules <= broken for e in group)

    def _comparable(self, made: list[Record], first: Frame, group: Sequence[Seen]) -> list[Record]:
        """Without the operations that come of themselves, which a check does not ask for."""
        answers = Counter(
            (each.device, each.register)
            for seen in group
            for each in seen.records
            if each.op == READ
        )
        shown = {each.device for each in group[0].records}
        kept = []
        for each in made:
            if each.op != READ:
                # A frame that the capture cut shows only the nearest devices' words.
                cut = each.frame is first and group[0].frame.status == TRUNCATED
                kept += [] if cut and each.device not in shown else [each]
            elif each.frame is not first:  # the first frame answers an earlier step
                answers[each.device, each.register] -= 1
                asked = answers[each.device, each.register] >= 0
                kept += [each] if asked or each.register not in self._requests else []
        return kept

    def _add_raw(self, group: Sequence[Seen]) -> None:
        bus, frame = self._chip.bus, group[0].frame
        if bus is I2C and frame.kind == "read" and frame.address in self._pointers:
            group = [self._pointers.pop(frame.address), *group]
        steps = self._raw_steps(group)
        sent = [self._sender.send(step.raw) for _, step in steps if step.raw]
        if not self._same(group, sent) and self._named and bus is LATCH_SERIAL:
            # A short frame latches bits of the one before, so that one must be exact too.
            first, before = self._named
            del self.entries[first:]
            self._enter(before, self._raw_steps(before))
        self._enter(group, steps)

    def _raw_steps(self, group: Sequence[Seen]) -> list[tuple[Frame, Step]]:
        bus, last = self._chip.bus, group[-1]
        if bus is LATCH_SERIAL and last.frame.flags & CUT_END:
            # A raw step always latches. Zeros are then harmless only where no command reads.
            idle = last._replace(frame=last.frame._replace(data=0))
            group = [*group[:-1], *([] if self._requests else [idle])]
        if bus is LATCH_SERIAL and group and group[0].frame.status == TRUNCATED:
            group = [self._filled(group[0]), *group[1:]]
        return [(seen.frame, raw_step(seen, bus)) for seen in group]

    def _filled(self, seen: Seen) -> Seen:
        """A frame whose start the capture missed, with zeros for the words that it lacks."""
        model, frame = self._chips.simulator.model, seen.frame
        if not isinstance(model, ChainModel) or frame.flags & CUT_END:
            return seen
        whole = min(frame.clocks - frame.clocks % model.word_bits, model.width)
        data = frame.data & (1 << whole) - 1
        return seen._replace(frame=frame._replace(clocks=model.width, data=data))

    def _enter(self, group: Sequence[Seen], steps: Sequence[tuple[Frame, Step]]) -> None:
        for index, (frame, step) in enumerate(steps):
            start = (frame if index else group[0].frame).start
            end = (frame if index < len(steps) - 1 else group[-1].frame).end
            note = f"frame {frame.number}, {frame.start / self._rate:.6f} s"
            self.entries.append(Entry(start, end, step._replace(note=note)))

    def _step(self, parts: Sequence[Part]) -> Step:
        by_name = self._chip.table.by_name
        steps = [
            Step(op, 0, {n: by_name[n].text(v) for n, v in values.items()}, command, device)
            for device, op, values, command in parts
        ]
        if len(parts) == self._devices and all(part[1:] == parts[0][1:] for part in parts):
            return steps[0]._replace(device=None)
        return steps[0] if len(steps) == 1 else Step("frame", steps=tuple(steps))
