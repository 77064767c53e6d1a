"""Scripts, and captures with something wrong in them."""

import random

import numpy as np

from capture_tools.capture import Edges, MemoryCapture
from capture_tools.checking.from_script import FixedProgram
from capture_tools.edge_streams import join
from capture_tools.scripts.program import Planned, compile_script
from capture_tools.waveforms.generate import render
from ledchips.chips import get_chip
from ledtrace import Script, check

RIGS = [
    ("lc75760", 1),
    ("lc75760", 3),
    ("tlc6c5724", 1),
    ("tlc6c5724", 2),
    ("bd12801", 1),
    ("bd12801", 3),
    ("an30259", 2),
    ("lc75805", 1),
    ("lc75853", 1),
    ("lc75854", 1),
    ("lc75824", 1),
    ("lc75823", 1),
]
# Fields that may hold any value without breaking a rule or changing the frame's layout.
_FREE = {
    "lc75760": ("CA", "MLD", "W1"),
    "tlc6c5724": ("OUT",),
    "bd12801": ("DTY", "LCDAC"),
    "an30259": ("LED1CC", "LED2CC", "LED3CC", "SLP"),
    "lc75805": ("D", "L", "W"),
}


def busy_script(chip, devices=1, seed=0, steps=10):
    """Random values in neighbouring registers, with other values for each device."""
    rng = random.Random(f"{chip} {devices} {seed}")
    registers = [each for each in get_chip(chip).table.registers if each.writable]
    if chip == "lc75805":
        registers = [registers[0], *registers[-2:]]

    def free(register):
        names = _FREE.get(chip, ("D",))
        return [
            s for s in register.slots if s.name.startswith(names) and s.name not in ("DT", "DR")
        ]

    registers = [each for each in registers if free(each)]
    script = Script(chip, devices)
    for _ in range(steps):
        first = rng.randrange(len(registers))
        count = rng.choice([2, 4, 8]) if chip in ("bd12801", "an30259") else 1
        slots = [slot for each in registers[first : first + count] for slot in free(each)]
        parts = [
            {"device": device, "write": {slot.name: rng.randint(0, slot.limit) for slot in slots}}
            for device in range(1, devices + 1)
        ]
        script.frame(*parts)
    return script


def frozen(capture):
    edges = join(list(capture.edges(range(len(capture.channels)))))
    return MemoryCapture("capture", capture.channels, capture.rate, capture.sample_rate, edges)


def drawn(script):
    return frozen(render(script))


def transfers_of(script):
    return [item for planned in compile_script(script).steps() for item in planned.items]


def program_of(script, transfers):
    chip = get_chip(script.chip)
    program = FixedProgram(chip, script.devices, {}, [Planned(1, "test", transfers)])
    program.length = 1
    return program


def sent(script, transfers):
    """The capture of these transfers on the script's chips, which answer as they would."""
    return frozen(render(program_of(script, transfers)))


def rewired(capture, **lines):
    """Give channels new levels, each by a function of the times and all the old levels."""
    times, states, until = capture.all_edges
    old = {name: states >> bit & 1 for bit, name in enumerate(capture.channels)}
    new = old | {name: change(times, old) for name, change in lines.items()}
    states = sum(np.asarray(levels, np.uint8) << bit for bit, levels in enumerate(new.values()))
    return MemoryCapture(
        "capture", list(new), capture.rate, capture.rate, Edges(times, states, until)
    )


def rows(result, *columns):
    table = result.differences[list(columns or ("kind", "frame", "field", "expected", "actual"))]
    return list(table.astype(object).where(table.notna(), None).itertuples(index=False, name=None))


def lc(*steps, devices=1, background=None):
    """An LC75760 script from steps in YAML's flow style."""
    return script_of("lc75760", *steps, devices=devices, background=background)


def script_of(chip, *steps, devices=1, background=None):
    head = f"chip: {chip}\ndevices: {devices}\n"
    head += "params: {rext: 12k}\n" * (chip == "lc75760")
    head += f"background: [{background}]\n" if background else ""
    return Script.from_yaml(head + "steps:\n" + "".join(f"- {{{s}}}\n" for s in steps), "boot.yaml")


def compared(captured, expected, **options):
    return check(drawn(captured), expected, **options)
