"""Analog channels that a binary file keeps each on its own, as edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from capture_tools.capture import Edges, States
from capture_tools.readers.analog import Histogram, Slicer, Volts, choose_slicers
from capture_tools.readers.samples import word_edges
from capture_tools.readers.streamed import Reading


class AnalogTraces:
    """The thresholds cost a pass over every trace, so they wait until one is read."""

    def __init__(
        self,
        readers: Sequence[Callable[[Reading], Iterator[Volts]]],
        names: Sequence[str],
        threshold: float | None,
        notes: list[str],
    ) -> None:
        self._readers, self._names, self._threshold, self._notes = readers, names, threshold, notes

    def edges(self, trace: int, reading: Reading) -> Iterator[Edges]:
        """With times in the trace's own samples."""
        return word_edges(self._levels(trace, reading), [0])

    def _levels(self, trace: int, reading: Reading) -> Iterator[States]:
        slicer, before = self._slicers[trace], None
        for volts in self._readers[trace](reading):
            levels = slicer.slice(volts, before)
            before = bool(levels[-1])
            yield levels.view(np.uint8)

    @cached_property
    def _slicers(self) -> list[Slicer]:
        histograms = [Histogram() for _ in self._readers]
        for read, histogram in zip(self._readers, histograms, strict=True):
            for volts in read(Reading(())):
                histogram.add(volts)
        slicers = choose_slicers(histograms, self._threshold)
        self._notes += map(Slicer.describe, slicers, self._names)
        return slicers
