"""A script as a capture, with the chips' answers simulated."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from capture_tools.capture import Capture, Edges, pick_bits
from capture_tools.edge_streams import settle, window
from capture_tools.output_file import refuse_overwriting
from capture_tools.progress import with_progress
from capture_tools.scripts.items import Item
from capture_tools.scripts.program import Program, compile_script
from capture_tools.scripts.script import Script
from capture_tools.scripts.simulate import simulate
from capture_tools.waveforms.drawing import draw, drawn_roles
from capture_tools.waveforms.pace import CLOSE, Pace, clock_fault, default_pace, fit_pace
from capture_tools.writers import check_suffix, write_capture
from ledchips.errors import Error
from ledchips.records import INFO
from ledchips.simulator import OpenLed
from ledchips.units import format_quantity, parse_quantity

MAX_RATE = 1e11

Source = Script | Program | str | os.PathLike[str]


class Rendered(Capture):
    """Simulates and draws anew for each reading, so that no length of script fills the memory."""

    def __init__(self, program: Program, pace: Pace, open_leds: Sequence[OpenLed] = ()) -> None:
        roles = drawn_roles(program.chip, program.pulses)
        super().__init__(program.name, [role.upper() for role in roles], pace.rate, pace.rate)
        self.program = program
        self.pace = pace
        self.warnings: dict[str, str] = {}  # by cause; whole once it has been read to its end
        self._open_leds = open_leds

    def edges(
        self, select: Sequence[int], start: int = 0, end: int | None = None
    ) -> Iterator[Edges]:
        chunks = draw(self._items(), self.pace, self.program.pulses, self.warnings)
        if list(select) != list(range(len(self.channels))):
            chunks = settle(each._replace(states=pick_bits(each.states, select)) for each in chunks)
        return window(with_progress(chunks, self), start, end)

    def _items(self) -> Iterator[Item]:
        length = self.program.length
        for planned, items, log in simulate(self.program, self._open_leds):
            self.progress = planned.number / length
            for finding in log.findings:
                if finding.severity != INFO and finding.rule not in self.warnings:
                    text = f"{finding.rule} ({finding.severity}): {finding.message}"
                    self.warnings[finding.rule] = f"{planned.where}: {text}"
            yield from items


def render(
    script: Source, rate: str | float | None = None, open_leds: Sequence[OpenLed] = ()
) -> Rendered:
    """The capture that `generate` would write. Its channels are the roles, in upper case."""
    program = script if isinstance(script, Program) else compile_script(script)
    chip, clock = program.chip, program.clock
    if not program.length:
        raise Error(f"{program.name}: has no steps, so there is nothing to draw")
    hertz = None if rate is None else parse_quantity(rate, "Hz", "rate")
    if hertz is not None and not 1 <= hertz <= MAX_RATE:
        raise Error(f"rate: {rate} is out of range 1 Hz..{format_quantity(MAX_RATE, 'Hz')}")
    try:
        pace = default_pace(chip, clock) if hertz is None else fit_pace(chip, clock, round(hertz))
    except Error as error:
        raise Error(f"{program.name}: {error}") from None
    capture = Rendered(program, pace, open_leds)
    if fault := clock_fault(chip, clock):
        capture.warnings["clock"] = f"{program.name}: {fault}; drawn all the same"
    elif clock / pace.clock > 1 + CLOSE + 1e-9:
        capture.warnings["clock"] = (
            f"{program.name}: at this sample rate the clock is {format_quantity(pace.clock, 'Hz')}"
            f", not {format_quantity(clock, 'Hz')}"
        )
    return capture


def generate(
    script: Script | str | os.PathLike[str],
    path: str | os.PathLike[str],
    rate: str | float | None = None,
) -> list[str]:
    """Write a .sr or .vcd. Returns warnings, such as the rules that the script's traffic breaks."""
    check_suffix(path)
    refuse_overwriting(path, script)
    capture = render(script, rate)
    write_capture(capture, path)
    return list(capture.warnings.values())
