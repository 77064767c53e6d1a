"""Long captures of what a board sends in service: every LED fading on a course of its own."""

from __future__ import annotations

import math
import random
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from capture_tools.scripts.items import Item, Pulse
from capture_tools.scripts.program import Planned, Program
from capture_tools.scripts.script import Script
from capture_tools.waveforms.generate import render
from capture_tools.writers import write_capture
from ledchips.chips import get_chip
from ledchips.encoder import Action
from ledchips.frames import Transfer

SAMPLES_A_CLOCK = 20
CLOCKS = {"an30259": 250e3, "bd12801": 4e6, "lc75760": 250e3, "lc75805": 1e6, "tlc6c5724": 2e6}

Step = Sequence[Action] | Pulse


class Board:
    """Gives values that drift and flicker, so that no refresh repeats another."""

    def __init__(self, devices: int) -> None:
        self.devices = range(1, devices + 1)
        self.random = random.Random(devices)
        self.refresh = 0

    def level(self, top: int, led: int, device: int) -> int:
        phase = self.refresh / (23 + 3.1 * led + 1.7 * device) + led
        return int(top * (0.45 + 0.45 * math.sin(phase) + 0.0999 * self.random.random()))

    def fade(self, names: Sequence[str], top: int, **fixed: int) -> Step:
        return [
            Action(
                device,
                "write",
                {n: self.level(top, k, device) for k, n in enumerate(names)} | fixed,
            )
            for device in self.devices
        ]

    def each(self, op: str, values: Mapping[str, int], command: str = "") -> Step:
        return [Action(device, op, values, command) for device in self.devices]

    def read(self, *names: str) -> Step:
        return self.each("read", dict.fromkeys(names, 0))

    def every(self, refreshes: int) -> bool:
        return self.refresh % refreshes == 0


def _numbered(pattern: str, count: int) -> list[str]:
    return [pattern.format(n) for n in range(1, count + 1)]


def _lc75760(board: Board) -> Iterator[Step]:
    if board.refresh == 0:
        yield board.each("command", {}, "RESET_STATUS")
    yield board.fade(_numbered("CA{}", 12), 255)
    yield board.fade(_numbered("W{}", 6), 1023)
    if board.every(4):
        yield board.read("OERR", f"CA{board.random.randint(1, 12)}")
    if board.every(16):
        yield board.fade(_numbered("MLD{}", 12), 2, WN=board.random.randrange(4), PF=8)
        yield board.each("write", {n: board.random.randint(0, 6) for n in _numbered("L{}", 12)})


def _tlc6c5724(board: Board) -> Iterator[Step]:
    outputs = [f"OUT{colour}{n}" for n in range(8) for colour in "RGB"]
    if board.every(16):
        brightness = {f"OUT{colour}_BC": board.random.randint(128, 255) for colour in "RGB"}
        yield board.fade([name + "_DC" for name in outputs], 127, AUTO_REPEAT=1, **brightness)
    yield board.fade([name + "_GS" for name in outputs], 4095)
    if board.every(20):
        yield board.read("TEF")


def _bd12801(board: Board) -> Iterator[Step]:
    yield board.fade(
        _numbered("DTY{:02}", 16), 8191, **dict.fromkeys(_numbered("DTYEN{:02}", 16), 1)
    )
    if board.every(8):
        yield board.read("ERLOP", "ERLSH")
    if board.every(16):
        yield board.fade(_numbered("LCDAC{}", 16), 255)
        yield board.each("write", {"LEDSH": board.random.randint(9, 15)})
    # Refreshes follow each other without a pause, so a VSYNC for each would break its 600 Hz.
    if board.every(max(48 // len(board.devices), 1)):
        yield Pulse("vsync")


def _an30259(board: Board) -> Iterator[Step]:
    yield board.fade(_numbered("LED{}CC", 3), 255)
    if board.every(4):
        yield board.read("LED1ON")
        yield board.each("write", {n: board.random.randint(0, 1) for n in _numbered("LED{}ON", 3)})
    if board.every(16):
        yield board.fade(_numbered("SLP{}TT1", 3), 15, IMAX=board.random.randrange(4))


def _lc75805(board: Board) -> Iterator[Step]:
    bit = board.random.getrandbits
    segments = {name: bit(1) for name in _numbered("D{}", 140)}
    yield board.each("write", {**segments, "FC": bit(4), "DT": 0})
    yield board.fade(_numbered("W{}", 7), 127, **{name: bit(1) for name in _numbered("LT{}", 48)})
    if board.every(4):
        yield board.each("write", {name: bit(3) for name in _numbered("L{}", 48)})


_REFRESH: dict[str, Callable[[Board], Iterator[Step]]] = {
    "an30259": _an30259,
    "bd12801": _bd12801,
    "lc75760": _lc75760,
    "lc75805": _lc75805,
    "tlc6c5724": _tlc6c5724,
}


class Traffic(Program):
    """Refreshes until `clocks` have been sent. The frames in `spoilt` get one data bit wrong."""

    def __init__(self, chip: str, devices: int, clocks: int, spoilt: range = range(0)) -> None:
        super().__init__(Script(chip, devices, clock=CLOCKS[chip]), get_chip(chip), devices, {})
        self.length = self._wanted_clocks = clocks
        self.pulses = Counter({"vsync": clocks} if chip == "bd12801" else {})
        self._spoilt = spoilt
        self.clocks = self.frames = 0  # sent so far

    def steps(self) -> Iterator[Planned]:
        encoder = self.chip.encoder(self.chip, self.devices)
        board = Board(self.devices)
        self.clocks = self.frames = 0
        while self.clocks < self._wanted_clocks:
            for step in _REFRESH[self.chip.id](board):
                items: Sequence[Item] = (
                    [step] if isinstance(step, Pulse) else [*map(self._sent, encoder.encode(step))]
                )
                yield Planned(self.clocks, "", items)
            board.refresh += 1

    def _sent(self, transfer: Transfer) -> Transfer:
        overhead = {"ccb": 8, "i2c": transfer.clocks // 8 + 9}.get(self.chip.bus.id, 0)
        self.clocks += transfer.clocks + overhead
        self.frames += transfer.latched
        return (
            transfer._replace(data=transfer.data ^ 1) if self.frames in self._spoilt else transfer
        )

    def write(self, path: Path) -> None:
        write_capture(render(self, self.clock * SAMPLES_A_CLOCK), path)


def lengthen(source: Path, target: Path, times: int) -> None:
    """The samples of a .sr, so many times in a row."""
    with (
        zipfile.ZipFile(source) as short,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as long,
    ):
        samples = [name for name in short.namelist() if name.startswith("logic-1")]
        for name in ("version", "metadata"):
            long.writestr(name, short.read(name))
        for number, name in enumerate(samples * times, 1):
            long.writestr(f"logic-1-{number}", short.read(name))
