"""Captures that come as rows: a time, or none, and a level or a voltage for each channel."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Edges, States, Ticks, state_type
from capture_tools.edge_streams import differs, settle
from capture_tools.readers.analog import Histogram, Slicer, choose_slicers
from capture_tools.readers.limits import MAX_TICKS
from capture_tools.readers.row_spacing import Seconds, Spacing, even_out
from capture_tools.readers.streamed import ASSUMED_RATE, PICOSECONDS, Reading, StreamedCapture
from capture_tools.readers.unknown_levels import Line
from ledchips.errors import Error

NOT_DRIVEN = 0.5  # stands for z in a column of levels, as NaN does for x


class Clock(Enum):
    """What tells the time of a row."""

    ROW = "its place"
    SAMPLES = "a count of samples"
    SECONDS = "a time"


class Rows(NamedTuple):
    times: Seconds | None  # from the first row, in seconds or samples
    columns: Sequence[NDArray[Any]]
    length: int
    kept: Ticks | None = None  # the rows that are given, if those that only repeat were left out


class Table(ABC):
    name: str
    format: str
    names: Sequence[str]
    analog: bool  # some column may hold voltages
    clock: Clock
    stated_rate: float | None = None
    origin: object = None  # the first time, as the table has it
    notes: Sequence[str] = ()
    progress = 0.0

    @abstractmethod
    def rows(self, channels: Sequence[int], reading: Reading) -> Iterator[Rows]:
        """Blocks of one row or more. Times do not fall. NaN is a value that is not known."""


class TableCapture(StreamedCapture):
    def __init__(self, table: Table, rate: float | None, threshold: float | None) -> None:
        self._table, self._clock = table, table.clock
        self._slicers: dict[int, Slicer] = {}
        self._step = 1  # how long the last row lasts, in ticks
        self._every_sample = table.clock is Clock.ROW
        sample_rate = table.stated_rate or rate
        if table.clock is Clock.ROW and not sample_rate:
            raise Error(f"{table.name}: has no time column and states no sample rate; give --rate")
        spacing = self._survey(threshold) if table.analog else self._head_spacing()
        if table.clock is Clock.SECONDS:
            sample_rate = self._choose_clock(spacing, sample_rate)
        ticks = PICOSECONDS if self._clock is Clock.SECONDS else sample_rate or ASSUMED_RATE
        super().__init__(table.name, table.names, ticks, sample_rate)
        self.format = table.format
        self.notes += table.notes
        self.notes += [each.describe(self.channels[at]) for at, each in self._slicers.items()]
        if self._clock is Clock.SAMPLES and not sample_rate:
            self.lacks_rate()

    def _survey(self, threshold: float | None) -> Spacing:
        """Thresholds need every row: a channel may be idle for all but a moment."""
        channels = range(len(self._table.names))
        histograms, spacing = [Histogram() for _ in channels], Spacing()
        for rows in self._table.rows(channels, Reading(())):
            spacing.add(rows.times)
            for histogram, column in zip(histograms, rows.columns, strict=True):
                histogram.add(column)
        traces = {at: each for at, each in enumerate(histograms) if not each.is_logic()}
        slicers = choose_slicers(list(traces.values()), threshold)
        self._slicers = dict(zip(traces, slicers, strict=True))
        self._every_sample |= bool(traces) or self._head_repeats()
        return spacing

    def _head_spacing(self) -> Spacing:
        """Of a table of levels. Only if rounding makes its times repeat is all of it read."""
        spacing = Spacing()
        if self._clock is Clock.SECONDS and self._head_repeats():
            self._every_sample = True
            for rows in self._table.rows([], Reading(())):
                spacing.add(rows.times)
                if not spacing.repeats:
                    spacing.whole = False
                    break
        return spacing

    def _head_repeats(self) -> bool:
        """Whether many rows change nothing, so that there is one for every sample."""
        for rows in self._table.rows(range(len(self._table.names)), Reading(())):
            same = np.logical_and.reduce([each[1:-1] == each[:-2] for each in rows.columns])
            return bool(4 * np.count_nonzero(same) > rows.length)
        return False

    def _choose_clock(self, spacing: Spacing, sample_rate: float | None) -> float | None:
        even = spacing.even_rate(sample_rate) if self._every_sample else None
        if even and spacing.whole:
            self._clock = Clock.ROW
            return even
        sample_rate = sample_rate or even
        self._step = max(round(PICOSECONDS / sample_rate), 1) if sample_rate else 0
        self._every_sample = bool(even)
        return sample_rate

    def changes(self, reading: Reading) -> Iterator[Edges]:
        return settle(self._changes(reading))

    def _changes(self, reading: Reading) -> Iterator[Edges]:
        lines = [Line(reading, channel, self.channels[channel]) for channel in reading.select]
        count, before, last, moved, step = 0, None, -1, False, MAX_TICKS
        for rows in self._table.rows(reading.select, reading):
            times = np.maximum(self._ticks(rows, count), last)
            states = self._states(rows, reading.select, lines, times)
            changed = np.flatnonzero(differs(states, before))
            if self._clock is not Clock.ROW:
                self._doubt_repeats(times, changed, last, reading)
            if not self._step:
                step = math.gcd(step if count else 0, int(np.gcd.reduce(times[-1000:])))
            count, before = count + rows.length, int(states[-1])
            last = count - 1 if self._clock is Clock.ROW else int(times[-1])
            moved = len(times) - 1 in changed[-1:]
            self.progress = self._table.progress
            yield Edges(times[changed], states[changed], last)
        if count:  # in a list of changes, a last row that changes nothing marks the end
            lasts = moved or self._every_sample or self._clock is Clock.SAMPLES
            yield Edges(times[:0], states[:0], last + (self._step or step or 1) * lasts)

    def _ticks(self, rows: Rows, first: int) -> Ticks:
        if rows.times is None or self._clock is Clock.ROW:
            return first + (np.arange(rows.length) if rows.kept is None else rows.kept)
        factor = PICOSECONDS if self._clock is Clock.SECONDS else 1
        if rows.times[-1] >= MAX_TICKS / 2 / factor:
            raise Error(
                f"{self.name}: its times span {rows.times[-1]:g} {'s' if factor > 1 else 'samples'}"
                ", as no capture does; put their unit in the header, as in `Time [ns]`"
            )
        times = rows.times
        if self._every_sample and self.sample_rate and self._clock is Clock.SECONDS:
            times = even_out(times, (first + np.arange(len(times))) / self.sample_rate)
        return np.rint(times * factor).astype(np.int64)

    def _states(
        self, rows: Rows, select: Sequence[int], lines: Sequence[Line], times: Ticks
    ) -> States:
        kind = state_type(len(select))
        states = np.zeros(len(times), kind)
        for place, (column, line) in enumerate(zip(rows.columns, lines, strict=True)):
            unknown = np.isnan(column) if column.dtype.kind == "f" else None
            if slicer := self._slicers.get(select[place]):
                high = slicer.slice(column, line.level)
            else:
                high = column != 0
                if unknown is not None:
                    line.floats(column == NOT_DRIVEN, times)
                    high &= ~unknown
            states |= line.resolve(high, unknown, times).astype(kind) * kind.type(1 << place)
        return states

    def _doubt_repeats(self, times: Ticks, changed: Ticks, last: int, reading: Reading) -> None:
        stamps = times[changed]
        repeated = stamps[stamps == np.concatenate(([last], times))[changed]]
        if len(repeated):
            message = (
                "rows with different levels have the same time, so their order is lost and bits "
                "may be wrong; export the times with more digits (a spreadsheet rounds them)"
            )
            reading.doubt(None, "repeated-times", int(repeated[0]), message, len(repeated))
