"""Scripts, bench files and a simulated board for the tests of the host driver."""

import numpy as np
import pytest

import ledtrace
from capture_tools.capture import Edges, MemoryCapture
from capture_tools.scripts.program import compile_script
from capture_tools.waveforms.drawing import drawn_roles
from host_driver.host import Host
from host_driver.virtual.board import Board
from host_driver.virtual.faults import Faults
from host_driver.virtual.rig import Rig
from tests.needs import ROOT

SCOPE = "TCPIP::192.0.2.10::5025::SOCKET"  # documentation addresses, which nothing contacts
PITAYA = "TCPIP::192.0.2.20::5000::SOCKET"

SCRIPTS = {
    "lc75760": """
chip: lc75760
devices: 2
steps:
  - pulse: res
  - {write: {CA1: 0x9B}, device: 1}
  - {write: {CA1: 0x4B}, device: 2}
  - frame: [{device: 1, read: {CA1: 0x9B}}, {device: 2, read: {CA1: 0x4B}}]
""",
    "tlc6c5724": """
chip: tlc6c5724
steps:
  - write: {OUTR_BC: 0xC5}
  - read: {OUTR_BC: 0xC5}
  - write: {OUTG0_GS: 0x800}
""",
    "bd12801": """
chip: bd12801
devices: 3
steps:
  - {write: {SSMASK: 0x5A}, device: 2}
  - pulse: vsync
  - {read: {SSMASK: 0x5A, ERRMASK: 0x29}, device: 2}
""",
    "lc75853": """
chip: lc75853
steps:
  - write: {D1: 1, D42: 1, SC: 1}
  - read: {KD25: 0}
""",
    "an30259": """
chip: an30259
devices: 2
steps:
  - {write: {LED1CC: 0xA5, LED2CC: 3}, device: 2}
  - {read: {LED1CC: 0xA5, LED2CC: 3}, device: 2}
  - {read: {IMAX: 1}, device: 1}
""",
}


def script(text, **changes):
    """One of SCRIPTS by its chip, or the text itself, with top-level keys added."""
    added = "".join(f"\n{key}: {value}" for key, value in changes.items())
    return ledtrace.Script.from_yaml(SCRIPTS.get(text, text) + added)


def sample(chip):
    return ROOT / "sample_captures" / chip / "good.yaml"


def bench_of(folder, text, **options):
    (folder / "bench.yaml").write_text(text)
    return ledtrace.open_bench(folder / "bench.yaml", **options)


def faulty(folder, fault, more=""):
    return bench_of(folder, f"virtual:\n  faults: {{{fault}}}\n{more}")


def dry_run(folder, text, sent):
    lines = []
    with bench_of(folder, text) as bench:
        bench.dry_run(sent, lines.append)
    return lines


def fit_board(monkeypatch, sent, **faults):
    """A board whose time passes only in the host's waits: the worst case for every minimum."""
    program, rig = compile_script(sent), Rig()
    rig.fitted = Board(program.chip, program.devices, program.params, Faults(**faults))
    rig.time = 1e-3
    monkeypatch.setattr(Host, "now", lambda self: rig.time)
    monkeypatch.setattr(Host, "sleep", lambda self, seconds: rig.hold({}, seconds))
    return rig


def assert_on_wires(rig, sent):
    """The board's wires, seen to the nanosecond, hold the script and break no limit."""
    program = compile_script(sent)
    roles = drawn_roles(program.chip, program.pulses)
    wires = [rig.board.wire(role) for role in roles]
    changes = [np.rint(np.array(wire.changes) * 1e9).astype(np.int64) for wire in wires]
    times = np.unique(np.concatenate([[0], *changes]))
    states = sum(
        (wire.first ^ np.searchsorted(ticks, times, "right") & 1) << bit
        for bit, (wire, ticks) in enumerate(zip(wires, changes, strict=True))
    )
    edges = Edges(times, states.astype(np.uint8), int(times[-1]) + 100_000)
    capture = MemoryCapture("wires", roles, 1e9, 1e9, edges)
    ledtrace.assert_capture(capture, sent)
    return capture


def refusal(folder, text, sent, how="play"):
    """The message with which the bench refuses, or gives up on, the script."""
    with pytest.raises(ledtrace.Error) as caught, bench_of(folder, text) as bench:
        bench.run(sent) if how == "run" else bench.play(sent)
    return str(caught.value)
