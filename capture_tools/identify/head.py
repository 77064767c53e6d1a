"""The first edges of a capture, channel by channel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Capture, Edges, MemoryCapture, Ticks, read_head
from capture_tools.native.engine import batches
from ledchips.buses import Bus
from ledchips.frames import Frame, Pin

HEAD_EDGES = 300_000
_STEADY_EDGES = 6


class Wire:
    def __init__(self, channel: int, first: int, times: Ticks) -> None:
        self.channel = channel
        self.first = first  # its level before the first edge
        self.times = times
        self.rises = times[first::2]
        self.falls = times[1 - first :: 2]

    def __len__(self) -> int:
        return len(self.times)

    def high_at(self, times: Ticks) -> NDArray[np.bool_]:
        """The level from each of these ticks on."""
        return (np.searchsorted(self.times, times, "right") & 1 ^ self.first).astype(bool)

    def runs_free(self, start: int, end: int, resolution: float) -> bool:
        """Whether it ticks evenly from start to end, as an oscillator does and no data does."""
        if len(self) < _STEADY_EDGES:
            return False
        periods = self.times[2:] - self.times[:-2]
        longest = max(periods.max(), self.times[0] - start, end - self.times[-1])
        return bool(longest <= 1.1 * periods.min() + resolution)


class Head:
    def __init__(self, capture: Capture, select: Sequence[int], start: int, end: int | None):
        times, states, until = read_head(capture, select, HEAD_EDGES, start)
        self.whole = len(times) < HEAD_EDGES
        if end is not None and end <= until:
            kept = max(int(np.searchsorted(times, end)), 1)
            times, states, until, self.whole = times[:kept], states[:kept], end, True
        self.start, self.end = start, until
        self.rate, self.resolution = capture.rate, capture.resolution
        self._places = {channel: place for place, channel in enumerate(select)}
        self._memory = MemoryCapture("", [], capture.rate, None, Edges(times, states, until))
        changes = states[1:] ^ states[:-1]
        self.wires = {
            channel: Wire(
                channel,
                int(states[0]) >> place & 1 if len(states) else 0,
                times[1:][(changes & states.dtype.type(1 << place)).astype(bool)],
            )
            for channel, place in self._places.items()
        }

    def events(
        self, bus: Bus, wiring: Mapping[str, int], end: int | None = None, pins: Sequence[str] = ()
    ) -> list[Frame | Pin]:
        chunks = self._memory.edges([self._places[each] for each in wiring.values()], 0, end)
        return [
            each for batch in batches(bus, list(wiring), chunks, pins) for each in batch.events()
        ]

    def frames(self, bus: Bus, wiring: Mapping[str, int], end: int | None = None) -> list[Frame]:
        return [each for each in self.events(bus, wiring, end) if isinstance(each, Frame)]
