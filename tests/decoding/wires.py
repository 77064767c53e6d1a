"""Waveforms typed by hand, so that no test of the engine rests on the project's own drawing."""

import numpy as np
from typer.testing import CliRunner

from capture_tools.capture import Edges, MemoryCapture
from ledchips.errors import Error
from ledtrace.cli import app


class Wires:
    """`set(after, NAME=level)` moves on by so many nanoseconds, then changes lines."""

    def __init__(self, **levels):
        self.levels = levels
        self.time = 0
        self._changes = {0: dict(levels)}

    def set(self, after, **levels):
        self.time += after
        self.levels = {**self.levels, **levels}
        self._changes[self.time] = self.levels
        return self

    def clock(self, clock, data, bits, half=2000, **others):
        """For each bit: the clock falls and the data changes, then the clock rises."""
        for k, bit in enumerate(bits):
            more = {name: int(levels[k]) for name, levels in others.items()}
            self.set(half, **{clock: 0, data: int(bit)}, **more).set(half, **{clock: 1})
        return self

    def word(self, word, length=16, half=2000):
        self.clock("CLK", "SIN", format(word, f"0{length}b"), half)
        return self.set(half, CLK=0).set(1000, LATCH=1).set(1000, LATCH=0)

    def capture(self, chunk=1000, sample_rate=1e9):
        states = [sum(v << k for k, v in enumerate(row.values())) for row in self._changes.values()]
        edges = Edges(np.array(list(self._changes)), np.array(states, np.uint8), self.time + 5000)
        return MemoryCapture("wires", list(self.levels), 1e9, sample_rate, edges, chunk)


def latched(*words):
    wires = Wires(CLK=0, SIN=0, LATCH=0).set(20_000)
    for word in words:
        wires.word(word)
    return wires


def cli(*words):
    """Exit status, standard output and standard error, as `main` would give them."""
    result = CliRunner().invoke(app, [str(word) for word in words])
    if isinstance(result.exception, Error):
        return 2, result.stdout, str(result.exception)
    if not isinstance(result.exception, SystemExit | None):
        raise result.exception
    return result.exit_code, result.stdout, result.stderr
