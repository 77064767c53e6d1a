"""The part of a capture that is to be written, on the time step of the file."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from capture_tools.capture import Capture, Edges, Ticks
from capture_tools.edge_streams import settle
from capture_tools.progress import with_progress
from capture_tools.readers.limits import MAX_TICKS
from capture_tools.readers.streamed import NO_SAMPLE_RATE
from ledchips.errors import Error
from ledchips.units import format_quantity


class Survey(NamedTuple):
    """In ticks."""

    first: int  # edge
    common: int  # divisor of the intervals between edges
    closest: int
    length: int
    on_grid: bool


class Excerpt(NamedTuple):
    capture: Capture
    select: Sequence[int]
    start: int
    end: int | None

    @property
    def names(self) -> list[str]:
        return [self.capture.channels[channel] for channel in self.select]

    @property
    def timed(self) -> bool:
        """False if the capture's rate is only a guess, which a file must not turn into a fact."""
        return all(problem.rule != NO_SAMPLE_RATE for problem in self.capture.problems)

    def edges(self) -> Iterator[Edges]:
        chunks = self.capture.edges(self.select, self.start, self.end)
        for times, states, until in with_progress(chunks, self.capture):
            if until <= self.start:
                length = format_quantity(until / self.capture.rate, "s")
                raise Error(f"{self.capture.name}: ends at {length}, before the part to write")
            yield Edges(times - self.start, states, until - self.start)

    def sampled(self, rate: float) -> Iterator[Edges]:
        """With times in samples at `rate`. Refuses to lose a pulse."""
        return self.edges() if rate == self.capture.rate else settle(self._rounded(rate))

    def _rounded(self, rate: float) -> Iterator[Edges]:
        factor = rate / self.capture.rate
        chunks = self.edges()
        first = next(chunks)
        state, final, reached, anchor = first.states[:1], 0, 1, None
        last = np.full(len(self.select), -1, np.int64)  # each channel's last edge
        yield Edges(first.times[:1], state, 1)
        for times, states, until in chain(
            [Edges(first.times[1:], first.states[1:], first.until)], chunks
        ):
            if until * factor >= MAX_TICKS:
                raise Error(f"{self.capture.name}: is too long to write at this rate")
            if anchor is None and not len(times):
                reached = round(until * factor)
                continue
            # The first edge lands on a sample, so that no edge on its grid falls between two.
            anchor = anchor or int(times[0])
            samples = scale_times(np.append(times, until) - anchor, factor)
            samples += max(round(anchor * factor), 1)
            samples, reached = samples[:-1], int(samples[-1])
            if len(times):
                flips = states ^ np.concatenate((state, states[:-1]))
                for bit in range(len(self.select) if factor < 1 else 0):
                    own = np.append(last[bit], samples[flips & flips.dtype.type(1 << bit) != 0])
                    self._refuse_lost_pulse(own, bit, rate)
                    last[bit] = own[-1]
                state, final = states[-1:], int(samples[-1])
            yield Edges(samples, states, reached)
        yield Edges(first.times[:0], state[:0], max(reached, final + 1))

    def _refuse_lost_pulse(self, samples: Ticks, bit: int, rate: float) -> None:
        lost = samples[1:][samples[1:] == samples[:-1]]
        if len(lost):
            time = lost[0] / rate + self.start / self.capture.rate
            raise Error(
                f"{self.capture.name}: at {format_quantity(rate, 'Hz')} a pulse on "
                f"{self.names[bit]} at {time:.9g} s would be lost; give a higher --rate, or drop "
                "such pulses with --deglitch"
            )

    def lossless_rate(self, ample_samples: float = math.inf) -> float:
        """The stated rate, else the grid of the edges, or less if that still keeps them apart."""
        ticks = self.capture.rate
        if self.capture.sample_rate or not self.timed:
            return self.capture.sample_rate or ticks
        grid = self.capture.resolution
        rate = float(f"{ticks / grid:.5g}")
        survey = self.survey(ticks / rate)
        if grid % 1 == 0 or not survey.on_grid:
            # The start of a capture need not lie on its grid, but no time moves if it can be kept.
            exact = math.gcd(survey.common, survey.first)
            rate = ticks / (exact if 10 * exact >= survey.common else survey.common)
        length, closest = survey.length, survey.closest
        if length / ticks * rate > ample_samples:
            step = min(length / ample_samples, closest) / ticks
            rate = min(rate, 10.0 ** -math.floor(math.log10(step)))
        return rate

    def survey(self, grid: float = 1) -> Survey:
        times = np.zeros(0, np.int64)
        first, common, closest, stray, length = 0, 0, MAX_TICKS, 0.0, 1
        for chunk in self.edges():
            times, length = np.concatenate((times[-1:], chunk.times[chunk.times > 0])), chunk.until
            if len(times):
                first, steps = first or int(times[0]), np.diff(times)
                common = math.gcd(common, int(np.gcd.reduce(steps)))
                closest = int(steps.min(initial=closest))
                places = (times - first) / grid
                stray = max(stray, np.abs(places - np.rint(places)).max())
        on_grid = bool(common and stray < 0.3 and closest > 0.7 * grid)
        return Survey(first, common or first or length, min(closest, length), length, on_grid)


def scale_times(times: Ticks, factor: float) -> Ticks:
    if factor == round(factor):
        return times * round(factor)
    return np.floor(times * factor + 0.5).astype(np.int64)


def rate_text(rate: float) -> str:
    """As sigrok writes it: `24 MHz`."""
    for unit, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if rate % size == 0:
            return f"{rate / size:.0f} {unit}"
    return f"{rate:.15g} Hz"
