"""The part of a capture that is to be written, on the time step of the file."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from capture_tools.capture import Capture, Edges, Ticks
from capture_tools.edge_streams import settle
from capture_tools.progress import with_progress
from capture_tools.readers.limits import MAX_TICKS
from capture_tools.readers.streamed import NO_SAMPLE_RATE
from ledchips.errors import Error
from ledchips.units import format_quantity

_AMPLE_SAMPLES = 2e9  # PulseView holds every sample in memory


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
        last = np.full(len(self.select), -1, np.int64)  # each channel's last edge
        before, final = None, 0
        for times, states, until in self.edges():
            if until * factor >= MAX_TICKS:
                raise Error(f"{self.capture.name}: is too long to write at this rate")
            samples = scale_times(times, factor)
            if len(times):
                flips = states ^ np.concatenate(
                    (states[:1] if before is None else before, states[:-1])
                )
                for bit in range(len(self.select) if factor < 1 else 0):
                    own = np.append(last[bit], samples[flips & flips.dtype.type(1 << bit) != 0])
                    self._refuse_lost_pulse(own, bit, rate)
                    last[bit] = own[-1]
                before, final = states[-1:], int(samples[-1])
            reached = int(scale_times(np.array([until]), factor)[0])
            yield Edges(samples, states, reached)
        yield Edges(samples[:0], states[:0], max(reached, final + 1))

    def _refuse_lost_pulse(self, samples: Ticks, bit: int, rate: float) -> None:
        lost = samples[1:][samples[1:] == samples[:-1]]
        if len(lost):
            time = lost[0] / rate + self.start / self.capture.rate
            raise Error(
                f"{self.capture.name}: at {format_quantity(rate, 'Hz')} a pulse on "
                f"{self.names[bit]} at {time:.9g} s would be lost; give a higher --rate, or drop "
                "such pulses with --deglitch"
            )

    def survey(self) -> tuple[int, int, int]:
        """In ticks: the step that all times share, the least time between edges, the length."""
        common, closest, last, length = 0, MAX_TICKS, np.zeros(0, np.int64), 0
        for chunk in self.edges():
            times = np.concatenate((last, chunk.times))
            steps = np.diff(times)
            common = math.gcd(common, int(np.gcd.reduce(steps)))
            closest = int(steps.min(initial=closest))
            last, length = times[-1:], chunk.until
        return common or length, min(closest, length), length

    def lossless_rate(self) -> float:
        """For a capture that states no rate: its own grid, or less if that keeps edges apart."""
        common, closest, length = self.survey()
        step = self.capture.resolution
        if step == round(step) or step > closest + common:
            step = common
        if length / step > _AMPLE_SAMPLES:
            wanted = min(length / _AMPLE_SAMPLES, closest) / self.capture.rate
            step = max(step, 10 ** math.floor(math.log10(wanted)) * self.capture.rate)
        return self.capture.rate / step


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
