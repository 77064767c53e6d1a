"""A script applied to its chip: names become fields, values codes, and steps transfers."""

from __future__ import annotations

import functools
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from capture_tools.chip_choice import with_layout
from capture_tools.scripts.items import Item, Pulse, Wait, slow_pins
from capture_tools.scripts.names import usable_slots
from capture_tools.scripts.raw import RawSender
from capture_tools.scripts.script import Script, as_script
from capture_tools.scripts.steps import ACCESSES, LineError, Step, measure
from capture_tools.scripts.values import Expectation, parse_expectation
from capture_tools.yaml_file import line_of
from ledchips.chip import Chip
from ledchips.chips import get_chip
from ledchips.encoder import Action, Encoder
from ledchips.errors import Error, unknown
from ledchips.table import Slot

_REMEMBERED = 10_000  # steps


class Wanted(NamedTuple):
    """What a step asks of one device, with the fields that it names."""

    device: int
    op: str  # write, read or command
    fields: Mapping[str, Expectation]
    command: str = ""


class Planned(NamedTuple):
    number: int  # from 1, with repeats unrolled
    where: str  # `boot.yaml:12`, or `step 3` in a script that came from no file
    items: Sequence[Item]
    actions: Sequence[Wanted] = ()
    within: float | None = None
    raw: bool = False


_Resolved = tuple[list[Wanted], list[Action]]


class Program:
    """Reads the script as it goes, so an error may come from any step that `steps` reaches."""

    def __init__(self, script: Script, chip: Chip, devices: int, params: dict[str, float]) -> None:
        self.script = script
        self.name = script.name or "script"
        self.chip = chip
        self.devices = devices
        self.params = params
        self.clock = script.clock or chip.clock
        self._steps = tuple(script.steps)
        self._slots: dict[tuple[str, str], list[Slot]] = {}
        self._fixed: dict[str, dict[tuple[str, str], Expectation]] = {"write": {}, "read": {}}
        self._scaled: dict[tuple[Slot, str, int], Expectation] = {}
        self._remembered: dict[tuple[object, ...], _Resolved] = {}
        self.pulses: Counter[str] = Counter()  # how often each role is pulsed
        try:
            self.length, _ = measure(self._steps)  # steps, with repeats unrolled
            self._count_pulses(self._steps, 1)
        except LineError as error:
            raise Error(f"{self._where(error.line, '')}: {error}") from None
        self.background = [self._background(step) for step in script.background_steps]

    def steps(self) -> Iterator[Planned]:
        encoder = self.chip.encoder(self.chip, self.devices)
        sender = RawSender(self.chip, encoder, self.params)
        number = 0
        for index, outer in enumerate(self._steps, 1):
            for step in _unrolled(outer) if outer.op == "repeat" else (outer,):
                number += 1
                yield self._plan(step, number, f"step {index}", encoder, sender)

    def _where(self, line: int, otherwise: str) -> str:
        return f"{self.name}:{line}" if line else otherwise or self.name

    def _background(self, step: Step) -> Planned:
        if step.op not in (*ACCESSES, "frame", "raw") or step.within is not None:
            raise Error(
                f"{self._where(step.line, 'background')}: background holds only write, read, "
                "command, frame and raw, and no `within`"
            )
        encoder = self.chip.encoder(self.chip, self.devices)
        sender = RawSender(self.chip, encoder, self.params)
        return self._plan(step, 0, "background", encoder, sender)

    def _count_pulses(self, steps: Sequence[Step], times: int) -> None:
        for step in steps:
            if step.op == "repeat":
                self._count_pulses(step.steps, times * step.times)
            elif step.op == "pulse":
                role, pins = step.name.lower(), slow_pins(self.chip)
                if role not in pins:
                    raise LineError(unknown(f"{self.chip.id} pin", step.name, pins), step.line)
                self.pulses[role] += times

    def _plan(
        self, step: Step, number: int, place: str, encoder: Encoder, sender: RawSender
    ) -> Planned:
        where = self._where(step.line, place)
        if step.op == "wait":
            return Planned(number, where, (Wait(step.seconds),))
        if step.op == "pulse":
            encoder.on_pulse(step.name.lower())
            return Planned(number, where, (Pulse(step.name.lower()),))
        try:
            if step.raw:
                return Planned(number, where, (sender.send(step.raw),), (), step.within, True)
            wanted, actions = self._resolved(step, encoder.images)
            return Planned(number, where, encoder.encode(actions), wanted, step.within)
        except Error as error:
            line = error.line if isinstance(error, LineError) else 0
            raise Error(f"{self._where(line, where)}: {error}") from None

    def _resolved(self, step: Step, images: Sequence[int]) -> _Resolved:
        """A long script repeats a few steps, so those that rest on no state are remembered."""
        if step.steps:
            parts = [self._resolved(part, images) for part in step.steps]
            return [w for part in parts for w in part[0]], [a for part in parts for a in part[1]]
        key = (step.op, step.device, step.name, *step.fields, *step.fields.values())
        found = self._remembered.get(key)
        if found is None:
            wanted = self._wanted(step, images)
            actions = [
                Action(device, op, {name: each.code for name, each in fields.items()}, command)
                for device, op, fields, command in wanted
            ]
            found = (wanted, actions)
            fixed = all(each.fixed for each in wanted[0].fields.values())
            if fixed and len(self._remembered) < _REMEMBERED:
                self._remembered[key] = found
        return found

    def _wanted(self, step: Step, images: Sequence[int]) -> list[Wanted]:
        if step.device is None:
            devices: Sequence[int] = range(1, self.devices + 1)
        elif step.device <= self.devices:
            devices = (step.device,)
        else:
            advice = f"; set `devices: {step.device}`" * (step.device <= self.chip.max_devices)
            message = f"device: {step.device} is out of range 1..{self.devices}{advice}"
            raise LineError(message, step.line)
        if step.op == "command":
            try:
                command = self.chip.table.command(step.name).name
            except Error as error:
                raise LineError(error, step.line) from None
            return [Wanted(device, step.op, {}, command) for device in devices]
        fixed = self._fixed[step.op]
        try:
            fields = {pair[0]: fixed[pair] for pair in step.fields.items()}
        except KeyError:
            return [Wanted(n, step.op, self._fields(step, images[n - 1])) for n in devices]
        return [Wanted(device, step.op, fields) for device in devices]

    def _fields(self, step: Step, image: int) -> dict[str, Expectation]:
        keys = self._keys(step)
        found: dict[Slot, Expectation] = {}
        # A quantity may rest on other fields of the same step, so those are settled first.
        for slot in sorted(keys, key=_depth):
            key = keys[slot]
            text = step.fields[key]
            try:
                found[slot] = expectation = self._expectation(slot, text, image)
            except Error as error:
                raise LineError(error, line_of(step.fields, key) or step.line) from None
            if expectation.fixed and key == slot.name:
                self._fixed[step.op][key, text] = expectation
            image = slot.put(image, expectation.code)
        return {slot.name: found[slot] for slot in keys}

    def _keys(self, step: Step) -> dict[Slot, str]:
        """The key that gives each field its value. Where runs overlap, the shorter wins."""
        keys: dict[Slot, str] = {}
        sizes: dict[Slot, int] = {}
        for key in step.fields:
            try:
                if (step.op, key) not in self._slots:
                    self._slots[step.op, key] = usable_slots(self.chip.table, key, step.op)
                slots = self._slots[step.op, key]
                for slot in slots:
                    if sizes.get(slot) == len(slots):
                        raise Error(f"{slot.name} is given twice, by {keys[slot]} and {key}")
                    if slot not in keys or len(slots) < sizes[slot]:
                        keys[slot], sizes[slot] = key, len(slots)
            except Error as error:
                raise LineError(error, line_of(step.fields, key) or step.line) from None
        return keys

    def _expectation(self, slot: Slot, text: str, image: int) -> Expectation:
        rests_on = slot.mask if text.lower() == "any" else slot.rests_on ^ slot.mask
        key = (slot, text, image & rests_on)
        if key not in self._scaled:
            self._scaled[key] = parse_expectation(text, slot, self.chip, self.params, image)
        return self._scaled[key]


@functools.lru_cache(maxsize=4096)
def _depth(slot: Slot, above: tuple[Slot, ...] = ()) -> int:
    """The longest chain of fields that this one's quantity rests on."""
    needs = (each for each in slot.needs if each not in above)
    return max((1 + _depth(each, (*above, slot)) for each in needs), default=0)


def _unrolled(repeat: Step) -> Iterator[Step]:
    for _ in range(repeat.times):
        for step in repeat.steps:
            if step.op == "repeat":
                yield from _unrolled(step)
            else:
                yield step


def compile_script(
    script: Script | str | os.PathLike[str],
    *,
    devices: int | None = None,
    params: Mapping[str, str | float] | None = None,
    layout: str | os.PathLike[str] | None = None,
) -> Program:
    """What is given here wins over what the script says."""
    script = as_script(script)
    chip = get_chip(script.chip)
    layout = layout or script.layout
    if layout is None and not chip.table.registers:
        raise Error(f"{script.name or 'script'}: {chip.id} needs a layout; add `layout: FILE`")
    chip, _ = with_layout(chip, layout)
    devices = script.devices if devices is None else devices
    chip.check_devices(devices)
    merged = chip.parse_params(script.params) | chip.parse_params(params or {})
    return Program(script, chip, devices, merged)
