"""A program played into simulated chips, which are healthy and have just been powered on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from capture_tools.scripts.framing import Framer
from capture_tools.scripts.items import Item, Pulse, slow_pins
from capture_tools.scripts.program import Planned, Program
from ledchips.chip import Chip
from ledchips.frames import Pin, Transfer
from ledchips.model import Model
from ledchips.records import Log
from ledchips.simulator import OpenLed

Simulated = tuple[Planned, list[Item], Log]


class SimulatedChips:
    def __init__(
        self,
        chip: Chip,
        devices: int,
        params: Mapping[str, float],
        pulsed: Iterable[str] = (),
        open_leds: Sequence[OpenLed] = (),
    ) -> None:
        self.simulator = chip.simulator(chip, devices, params, open_leds)
        self._framer = Framer(chip.bus)
        self._idle = slow_pins(chip)
        for role in sorted(pulsed):
            self.simulator.apply(Pin(0, role, self._idle[role], initial=True))

    def play(self, items: Iterable[Item], last: bool = False) -> tuple[list[Item], Log]:
        """The items with the answers in them. After the `last`, nothing waits for more."""
        played: list[Item] = []
        logs: list[Log] = []
        for item in items:
            if isinstance(item, Transfer):
                item = self._send(item, logs)
            elif isinstance(item, Pulse):
                for level in (1 - self._idle[item.role], self._idle[item.role]):
                    self._framer.time += 1
                    logs.append(self.simulator.apply(Pin(self._framer.time, item.role, level)))
            played.append(item)
        if last:
            logs += self._finish()
        return played, logs[0] if len(logs) == 1 else _joined(logs)

    def _send(self, transfer: Transfer, logs: list[Log]) -> Transfer:
        frame = self.simulator.answer(self._framer.frame(transfer))
        clocks, data, kind, address, reply, joined, latched, _ = transfer
        if reply is not None:  # a raw step's own answer
            frame = frame._replace(reply=(frame.reply or 0) >> clocks << clocks | reply)
        elif frame.reply is not None:
            reply = frame.reply & (1 << clocks) - 1
        if latched:
            logs.append(self.simulator.apply(frame))
            if clocks and not logs[-1].frames:
                # The model waits to see whether this LATCH rise only arms the next. It never does.
                logs.append(self.simulator.apply(self._framer.frame(Transfer(0, 0))))
        else:
            self._framer.unlatched = frame
        return Transfer(clocks, data, kind, address, reply, joined, latched, frame.nacked)

    def _finish(self) -> list[Log]:
        unlatched, self._framer.unlatched = self._framer.unlatched, None
        logs = [self.simulator.apply(unlatched)] if unlatched else []
        self.simulator.model.finish(self._framer.time + 1)
        return [*logs, self.simulator.model.take()]


class Simulation:
    def __init__(self, program: Program, open_leds: Sequence[OpenLed] = ()) -> None:
        self._program = program
        self._chips = SimulatedChips(
            program.chip, program.devices, program.params, program.pulses, open_leds
        )
        self.simulator = self._chips.simulator
        self._sensed = [slot.name for slot in program.chip.table.slots if slot.sensed]

    def __iter__(self) -> Iterator[Simulated]:
        """While a step is being looked at, `simulator.model` holds the state after it."""
        play, length = self._chips.play, self._program.length
        for planned in self._program.steps():
            if self._sensed:
                self._sense(planned)
            items, log = play(planned.items, planned.number == length)
            yield planned, items, log

    def _sense(self, planned: Planned) -> None:
        """A key is down only for a read that expects it."""
        for action in planned.actions:
            if action.op == "read":
                named = {name: each.code for name, each in action.fields.items()}
                self.simulator.sense(action.device, {n: named.get(n, 0) for n in self._sensed})


def _joined(logs: Sequence[Log]) -> Log:
    whole = Log()
    for log in logs:
        whole.frames += log.frames
        whole.pins += log.pins
        whole.records += log.records
        whole.findings += log.findings
        whole.outputs += log.outputs
    return whole


def simulate(program: Program, open_leds: Sequence[OpenLed] = ()) -> Iterator[Simulated]:
    """Each step, its items with the chips' answers in them, and what the chips made of it.

    An answer that is fetched without a latch is reported with the next frame, so in the log of a
    later step; or at the end, in the log of the last.
    """
    return iter(Simulation(program, open_leds))


def final_model(program: Program) -> Model:
    """The chips' model once the whole program has run."""
    simulation = Simulation(program)
    for _ in simulation:
        pass
    return simulation.simulator.model
