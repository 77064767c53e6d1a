"""The wired channels of a capture as the samples that sigrok gets, and the way back to ticks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from capture_tools.capture import Capture, Edges, read_head
from capture_tools.setup import Setup
from capture_tools.writers.sampling import Excerpt
from ledchips.frames import CUT_END, Frame, Pin

# sigrok visits every sample, some tens of millions a second.
_QUICK_SAMPLES = 3e8
_SHARES = ("share_min", "share_max")


class Handover(Capture):
    """Its channels have the names of their roles. Sample k is tick `origin + k * step`."""

    def __init__(self, setup: Setup) -> None:
        capture, select = setup.capture, list(setup.wiring.values())
        self._start = setup.start
        self._origin, self._step, self.end = _grid(Excerpt(capture, select, setup.start, setup.end))
        self._excerpt = Excerpt(capture, select, self._origin, setup.end)
        rate = max(round(capture.rate / self._step), 1)  # a .sr states whole hertz
        super().__init__(capture.name, list(setup.wiring), rate, rate)

    def edges(
        self, select: Sequence[int], start: int = 0, end: int | None = None
    ) -> Iterator[Edges]:
        assert (list(select), start, end) == (list(range(len(self.channels))), 0, None)
        return self._excerpt.sampled(self._excerpt.capture.rate / self._step)

    def tick(self, sample: int) -> int:
        return self._origin + round(sample * self._step) if sample else self._start

    def in_ticks(self, event: Frame | Pin) -> Frame | Pin:
        if isinstance(event, Pin):
            return event._replace(time=self.tick(event.time))
        timing = {
            name: value if name in _SHARES else value * self._step
            for name, value in (event.timing or {}).items()
        }
        start, end = self.tick(event.start), self.tick(event.end)
        if event.flags & CUT_END:  # a decoder is not told where the input ends
            start, end = self.end if event.start == event.end else start, self.end
        return event._replace(start=start, end=end, timing=timing or None)


def _grid(excerpt: Excerpt) -> tuple[int, float, int]:
    """Origin, step and end in ticks: a grid that every edge lies on, unless that is too fine."""
    start = excerpt.start
    head = read_head(excerpt.capture, excerpt.select, 2, start).times
    first = int(head[-1]) if excerpt.end is None or head[-1] < excerpt.end else start
    common, _, length = excerpt._replace(start=first).survey()
    end, lead_in = first + length, first - start
    if lead_in < common:  # the first edge must not fall into sample 0
        common = math.gcd(common, lead_in)
    if (end - start) / common <= _QUICK_SAMPLES or common >= excerpt.capture.resolution > 1:
        return start + lead_in % common, common, end
    if excerpt.capture.sample_rate:
        return start, excerpt.capture.resolution, end
    return start, excerpt.capture.rate / excerpt.lossless_rate(), end
