"""Small captures for the plugins."""

import numpy as np

import ledtrace
from capture_tools.capture import Edges, MemoryCapture
from capture_tools.writers import write_capture
from ledchips.chips import get_chip
from tests.needs import ROOT

ANY_PART = "address 0x82\nN:16 MUTE 0*5 DD=01\nA1..A22 DD=10\n"


def traffic_for(chip_id, folder):
    """A capture for any chip, and the options that decode it. Its sample, if it has one."""
    sample = ROOT / "sample_captures" / chip_id / "good.sr"
    if sample.exists():
        script = ledtrace.Script.load(sample.with_suffix(".yaml"))
        return sample, {"params": dict(script.params or {})}
    chip, options = get_chip(chip_id), {}
    if not chip.table.registers:
        options["layout"] = folder / "part.layout"
        options["layout"].write_text(ANY_PART)
        chip = chip.with_layout(ANY_PART, "part.layout")
    script = ledtrace.Script(chip_id, **options)
    writable = [slot for slot in chip.table.slots if slot.mask & chip.table.writable]
    for value in (0x55, 0xAA):
        script.write(**{slot.name: value >> slot.index % 3 & slot.limit for slot in writable})
    ledtrace.generate(script, folder / f"{chip_id}.sr")
    return folder / f"{chip_id}.sr", options


def latched_capture(folder, pattern):
    """`L` and `H` are a clock with SIN low, `^` is a LATCH rise and `v` a fall."""
    states, latch = [0] * 8, 0
    for step in pattern:
        latch = {"^": 4, "v": 0}.get(step, latch)
        states += [latch] if step in "^v" else [latch | 1, latch]
    edges = Edges(np.arange(len(states)) * 10, np.array(states, np.uint8), 10 * len(states))
    write_capture(MemoryCapture("x", ["CLK", "SIN", "LATCH"], 1e7, 1e7, edges), folder / "x.sr")
    return folder / "x.sr"
