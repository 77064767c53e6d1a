"""A logic capture as a stream of edges, whatever file it came from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from capture_tools.time_grid import find_grid

Ticks = NDArray[np.int64]
States = NDArray[np.unsignedinteger[Any]]

MAX_SELECTED = 64
CHUNK_EDGES = 1 << 19
_GRID_EDGES = 20_000


class Edges(NamedTuple):
    """From `times[i]` on, the selected channels have the levels `states[i]`, one bit each.

    Times rise strictly, across chunks too, and each state differs from the one before. The first
    entry of a stream is no edge: it has the levels at its start. Later chunks may be empty.
    """

    times: Ticks
    states: States
    until: int  # the stream is complete up to this tick; in the last chunk, its end


class Problem(NamedTuple):
    """Something wrong with the capture itself. It becomes a finding."""

    rule: str
    severity: str
    time: int | None
    message: str
    count: int = 1  # type: ignore[assignment]


class Capture(ABC):
    """Can be read any number of times. Time is in ticks, and tick 0 is the start of the capture."""

    def __init__(
        self, name: str, channels: Sequence[str], rate: float, sample_rate: float | None
    ) -> None:
        self.name = name
        self.channels = tuple(channels)  # unique
        self.rate = rate  # ticks a second
        self.sample_rate = sample_rate  # as the file or the user states it
        self.format = ""
        self.notes: list[str] = []  # what the reader chose, such as thresholds, for the user to see
        self.progress = 0.0  # from 0 to 1, of the stream that was last advanced
        self.problems: list[Problem] = []  # complete once a stream has been read to its end

    @abstractmethod
    def edges(
        self, select: Sequence[int], start: int = 0, end: int | None = None
    ) -> Iterator[Edges]:
        """The changes from tick `start` up to `end`. Bit k of a state is channel `select[k]`.

        States have the type `state_type(len(select))`. Chunks hold about CHUNK_EDGES at most.
        """

    @cached_property
    def resolution(self) -> float:
        """Ticks from sample to sample: by the stated rate, else the grid of the first edges."""
        if self.sample_rate:
            return self.rate / self.sample_rate
        times = read_head(self, range(min(len(self.channels), MAX_SELECTED)), _GRID_EDGES).times
        return find_grid(times[1:])


def state_type(channels: int) -> np.dtype[Any]:
    return np.min_scalar_type((1 << max(channels, 1)) - 1)


def pick_bits(states: States, bits: Sequence[int]) -> States:
    """Bit k of each result is bit `bits[k]` of the state."""
    kind = state_type(len(bits))
    if list(bits) == list(range(len(bits))):
        lowest: States = states.astype(kind, copy=False) & kind.type((1 << len(bits)) - 1)
        return lowest
    picked = np.zeros(len(states), kind)
    for place, bit in enumerate(bits):
        picked |= (states & states.dtype.type(1 << bit) != 0).astype(kind) << kind.type(place)
    return picked


def read_head(capture: Capture, select: Sequence[int], count: int, start: int = 0) -> Edges:
    """The first `count` entries as one chunk."""
    chunks = []
    for chunk in capture.edges(select, start):
        chunks.append(chunk)
        if sum(len(each.times) for each in chunks) > count:
            break
    times = np.concatenate([chunk.times for chunk in chunks])
    states = np.concatenate([chunk.states for chunk in chunks])
    until = int(times[count]) if len(times) > count else chunks[-1].until
    return Edges(times[:count], states[:count], until)


class MemoryCapture(Capture):
    """Edges of up to 64 channels that are already in memory. Bit k of a state is channel k."""

    def __init__(
        self,
        name: str,
        channels: Sequence[str],
        rate: float,
        sample_rate: float | None,
        edges: Edges,
        chunk: int = CHUNK_EDGES,
    ) -> None:
        super().__init__(name, channels, rate, sample_rate)
        self.all_edges = edges
        self._chunk = chunk

    def edges(
        self, select: Sequence[int], start: int = 0, end: int | None = None
    ) -> Iterator[Edges]:
        times, states, until = self.all_edges
        until = until if end is None else min(until, end)
        first = max(int(np.searchsorted(times, start, "right")) - 1, 0)
        last = max(int(np.searchsorted(times, until)), first + 1)
        states = pick_bits(states[first:last], select)
        changed = np.concatenate(([True], states[1:] != states[:-1]))
        times, states = np.maximum(times[first:last][changed], start), states[changed]
        for at in range(0, len(times), self._chunk):
            stop = at + self._chunk
            reached = int(times[stop]) if stop < len(times) else until
            yield Edges(times[at:stop], states[at:stop], reached)
