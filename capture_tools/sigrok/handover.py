"""The wired channels of a capture as the samples that sigrok gets, and the way back to ticks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from capture_tools.capture import Capture, Edges
from capture_tools.edge_streams import settle
from capture_tools.setup import Setup
from capture_tools.writers.sampling import Excerpt
from ledchips.frames import CUT_END, Frame, Pin

# sigrok visits every sample, some tens of millions a second.
_QUICK_SAMPLES = 3e8
_AMPLE_SAMPLES = 2e9
_SHARES = ("share_min", "share_max")


class Handover(Capture):
    """Its channels have the names of their roles. Every edge lies on a sample, if that can be."""

    def __init__(self, setup: Setup) -> None:
        capture = setup.capture
        self._excerpt = Excerpt(capture, list(setup.wiring.values()), setup.start, setup.end)
        first, common, _, length, _ = self._excerpt.survey()
        self._step: float = common  # ticks a sample
        if length / common > _QUICK_SAMPLES:
            # So fine a grid comes from a file that rounded its samples' times to ticks.
            self._step = max(common, capture.rate / self._excerpt.lossless_rate(_AMPLE_SAMPLES))
        self._early = -first % self._step  # how far sample 0 lies before the start
        self.end = setup.start + length
        rate = max(round(capture.rate / self._step), 1)  # a .sr states whole hertz
        super().__init__(capture.name, list(setup.wiring), rate, rate)

    def edges(
        self, select: Sequence[int], start: int = 0, end: int | None = None
    ) -> Iterator[Edges]:
        assert (list(select), start, end) == (list(range(len(self.channels))), 0, None)
        return settle(map(self._in_samples, self._excerpt.edges()))

    def _in_samples(self, edges: Edges) -> Edges:
        samples = np.rint((edges.times + self._early) / self._step).astype(np.int64)
        until = round((edges.until + self._early) / self._step)
        if self._excerpt.start + edges.until == self.end:
            until += 1
        return Edges(samples * (edges.times > 0), edges.states, until)

    def _tick(self, sample: int) -> int:
        return self._excerpt.start + max(round(sample * self._step - self._early), 0)

    def in_ticks(self, event: Frame | Pin) -> Frame | Pin:
        if isinstance(event, Pin):
            return event._replace(time=self._tick(event.time))
        timing = {
            name: value if name in _SHARES else value * self._step
            for name, value in (event.timing or {}).items()
        }
        start, end = self._tick(event.start), self._tick(event.end)
        if event.flags & CUT_END:  # a decoder is not told where the input ends
            start, end = self.end if event.start == event.end else start, self.end
        return event._replace(start=start, end=end, timing=timing or None)
