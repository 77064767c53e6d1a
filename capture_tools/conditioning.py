"""Filters for dirty signals: drop short pulses, and turn inverted lines back."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from capture_tools.capture import Capture, Edges, Ticks
from capture_tools.edge_streams import apply_flips, settle
from ledchips.errors import Error


def condition(capture: Capture, *, deglitch: float | None, invert: Sequence[int]) -> Capture:
    """The capture without pulses shorter than `deglitch` seconds, and with `invert` inverted."""
    if deglitch is not None and deglitch < 0:
        raise Error("--deglitch: the time cannot be negative")
    # Rounded first, or 50 ns at 100 MHz would come out a hair above 5 ticks.
    shortest = min(math.ceil(round((deglitch or 0) * capture.rate, 6)), 1 << 61)
    if shortest <= 1 and not invert:
        return capture
    return _Conditioned(capture, shortest, frozenset(invert))


class _Conditioned(Capture):
    def __init__(self, source: Capture, shortest: int, invert: frozenset[int]) -> None:
        super().__init__(source.name, source.channels, source.rate, source.sample_rate)
        self.format, self.notes, self.problems = source.format, source.notes, source.problems
        self._source, self._shortest, self._invert = source, shortest, invert

    @cached_property
    def resolution(self) -> float:
        return self._source.resolution

    def edges(
        self, select: Sequence[int], start: int = 0, end: int | None = None
    ) -> Iterator[Edges]:
        chunks = self._source.edges(select, start, end)
        if self._shortest > 1:
            chunks = settle(_deglitch(chunks, len(select), self._shortest))
        mask = sum(1 << bit for bit, channel in enumerate(select) if channel in self._invert)
        for times, states, until in chunks:
            self.progress = self._source.progress
            yield Edges(times, states ^ states.dtype.type(mask), until)


class _Line:
    """One channel. A level counts, from its edge on, once it has lasted long enough."""

    def __init__(self, level: bool, shortest: int) -> None:
        self._raw = self._clean = level
        self._shortest = shortest
        self._pending = np.zeros(0, np.int64)  # the last edge, while it is too young to judge

    def feed(self, times: Ticks, levels: np.typing.NDArray[np.bool_], until: int) -> Ticks:
        """The times of the edges that are now known to stay."""
        moved = levels != np.concatenate(([self._raw], levels[:-1]))
        after = np.concatenate((np.full(len(self._pending), self._raw), levels[moved]))
        times = np.concatenate((self._pending, times[moved]))
        if not len(times):
            return times
        lasting = np.diff(times, append=until) >= self._shortest
        self._raw, self._pending = bool(after[-1]), times[:0] if lasting[-1] else times[-1:]
        clean = np.concatenate(([self._clean], after[lasting]))
        self._clean = bool(clean[-1])
        kept: Ticks = times[lasting][clean[1:] != clean[:-1]]
        return kept

    def finish(self) -> Ticks:
        """A level that the end of the capture cuts short is not known to be a glitch."""
        return self._pending if self._raw != self._clean else self._pending[:0]


def _deglitch(chunks: Iterable[Edges], width: int, shortest: int) -> Iterator[Edges]:
    chunks = iter(chunks)
    first = next(chunks)
    state, begin, until = int(first.states[0]), int(first.times[0]), first.until
    bits = [first.states.dtype.type(1 << bit) for bit in range(width)]
    lines = [_Line(bool(first.states[0] & bit), shortest) for bit in bits]

    def combine(kept: Sequence[Ticks], reached: int) -> Edges:
        flips = [np.full(len(times), bit) for times, bit in zip(kept, bits, strict=True)]
        return apply_flips(kept, flips, state, max(reached, begin + 1))

    yield Edges(first.times[:1], first.states[:1], begin + 1)
    for times, states, until in chain([first], chunks):
        kept = [lines[at].feed(times, states & bit != 0, until) for at, bit in enumerate(bits)]
        chunk = combine(kept, until - shortest + 1)
        state = int(chunk.states[-1]) if len(chunk.states) else state
        yield chunk
    yield combine([line.finish() for line in lines], until)
