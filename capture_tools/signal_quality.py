"""Faults of the signals themselves: runt pulses, and a clock too fast for the sample rate."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Capture, Edges, Problem, States, Ticks
from ledchips.buses import Bus
from ledchips.records import WARNING
from ledchips.units import format_quantity

MIN_SAMPLES_A_CLOCK = 4
_RUNT_SHARE = 3  # a runt is this many times shorter than the shorter phase of the clock
_RINGING = 6  # pulses this many times shorter than the rest, at both levels, are no clock phases
_LEARN = 1024  # clock edges that set the measure
_TRAIN = 6  # this many short pulses in a row are a faster clock, such as another device's
_CONTEXT = 2 * (_TRAIN - 1)
_BYTE_PERIODS = 7
_SPIKE = 50e-9  # seconds; no chip here takes a pulse this short on any pin


class _Tally:
    """Short pulses by their width: how many, and when the first began."""

    def __init__(self) -> None:
        self.widths: dict[int, tuple[int, int]] = {}

    def add(self, starts: Ticks, widths: Ticks) -> None:
        found, firsts, counts = np.unique(widths, return_index=True, return_counts=True)
        for width, first, count in zip(found.tolist(), firsts, counts.tolist(), strict=True):
            before, time = self.widths.get(width, (0, int(starts[first])))
            self.widths[width] = (before + count, time)

    def up_to(self, limit: float) -> list[tuple[int, int, int]]:
        return [(width, *rest) for width, rest in self.widths.items() if width <= limit]


class _ClockWatch:
    def __init__(self, resolution: float | None) -> None:
        self.runts = _Tally()
        self.limit: int | None = None  # the widest runt, once the clock has been learnt
        self.too_fast: tuple[int, float] | None = None  # when, and the period
        self._resolution = resolution
        self._times: Ticks = np.empty(0, np.int64)
        self._judged = 0  # pulses at the head of `_times` that are only context

    def add(self, chunk: Ticks, at: NDArray[np.intp], last: bool = False) -> None:
        """The clock's edges are `chunk[at]`."""
        times = np.empty(len(self._times) + len(at), np.int64)
        times[: len(self._times)] = self._times
        chunk.take(at, out=times[len(self._times) :], mode="clip")  # half the time of a copy
        self._times = times
        if self.limit is None:
            if len(times) < _LEARN and not last:
                return
            self.limit = _runt_limit(np.diff(times[:_LEARN]))
        widths = times[1:] - times[:-1]
        if not len(widths):
            return
        shortest = widths.min()
        stop = len(widths) - (0 if last else _CONTEXT)
        if shortest <= self.limit:
            at = np.flatnonzero(_lone(widths <= self.limit)[self._judged : stop]) + self._judged
            self.runts.add(times[at], widths[at])
        if self._resolution and not self.too_fast and shortest < 2 * self._resolution:
            self._find_fast_byte(times, self._resolution)
        self._times, self._judged = times[max(stop - _CONTEXT, 0) :], min(stop, _CONTEXT)

    def _find_fast_byte(self, times: Ticks, resolution: float) -> None:
        spans = times[2 * _BYTE_PERIODS :] - times[: -2 * _BYTE_PERIODS]
        fast = np.flatnonzero(spans < (_BYTE_PERIODS * MIN_SAMPLES_A_CLOCK - 0.5) * resolution)
        if len(fast):
            self.too_fast = int(times[fast[0]]), spans[fast[0]] / _BYTE_PERIODS


def _runt_limit(widths: Ticks) -> int:
    if len(widths) < 2 * _BYTE_PERIODS:
        return 0
    levels = [np.sort(widths[level::2]) for level in (0, 1)]
    short = [int(each[len(each) // 4]) for each in levels]
    long = [int(each[len(each) * 3 // 4]) for each in levels]
    ringing = max(short) * _RINGING <= min(long)
    return min(long if ringing else short) // _RUNT_SHARE


def _lone(short: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The short pulses that belong to no train of short pulses of the same level."""
    opens = short[: max(len(short) - _CONTEXT, 0)].copy()
    for step in range(2, _CONTEXT + 1, 2):
        opens &= short[step : step + len(opens)]
    lone = short.copy()
    for step in range(0, _CONTEXT + 1, 2):
        lone[step : step + len(opens)] &= ~opens
    return lone


class _LineWatch:
    """A line other than the clock. Its pulses may be short by design, so only spikes count."""

    def __init__(self, bus: Bus, role: str, mask: int, clock_mask: int, spike: float) -> None:
        self.mask = mask
        self._spike = spike
        self._clock_mask = clock_mask
        self._is_data = role in (bus.data, bus.reply)
        self._is_select = role == bus.select
        self._acts_while_high = bus.select is None  # on I2C, as a START and a STOP
        self._last: tuple[Ticks, States] | None = None
        self._spikes = (_Tally(), _Tally())  # by the level that ends them
        self._pulses = [0, 0]

    def add(self, times: Ticks, before: States) -> None:
        """`before` has the state just before each of the line's edges."""
        if self._last is not None:
            times = np.concatenate((self._last[0], times))
            before = np.concatenate((self._last[1], before))
        self._last = times[-1:], before[-1:]
        widths = times[1:] - times[:-1]
        # A pulse that is short by design comes out one sample wide at times, and two at others.
        short = widths <= (self._spike if self._is_data else 2 * self._spike)
        if self._is_data and short.any():
            high = (before & self._clock_mask).astype(bool)
            short &= high[1:] if self._acts_while_high else high[1:] & ~high[:-1]
        first_level = int(before[0] & self.mask > 0)
        for step in (0, 1):
            self._pulses[first_level ^ step] += (len(widths) + 1 - step) // 2
        if short.any():
            for step in (0, 1):
                at = 2 * np.flatnonzero(short[step::2]) + step
                self._spikes[first_level ^ step].add(times[at], widths[at])

    def runts(self, limit: int) -> list[tuple[int, int, int]]:
        found = []
        for spikes, pulses in zip(self._spikes, self._pulses, strict=True):
            count = sum(count for count, _ in spikes.widths.values())
            by_design = 2 * count > pulses and (self._is_select or count > 2)
            if self._is_data or not by_design:
                found += spikes.up_to(min(limit, self._spike))
        return found


class SignalWatch:
    """Give `watch` every chunk of a decode. Bit k of a state is the k-th role of `wiring`."""

    def __init__(self, capture: Capture, bus: Bus, wiring: Mapping[str, int]) -> None:
        self._capture = capture
        self._clock_role = bus.clock
        self._names = {role: capture.channels[channel] for role, channel in wiring.items()}
        masks = {role: 1 << bit for bit, role in enumerate(wiring)}
        self._clock_mask = masks[bus.clock]
        # Without a stated rate the grid may be the traffic's own, as in a simulator's VCD.
        self._clock = _ClockWatch(capture.resolution if capture.sample_rate else None)
        spike = max(math.ceil(capture.resolution), _SPIKE * capture.rate)
        self._lines = {
            role.name: _LineWatch(bus, role.name, masks[role.name], self._clock_mask, spike)
            for role in bus.roles
            if role.name in masks
            and role.name != bus.clock
            and (role.name == bus.reply or not role.from_chip)
        }
        self._state: States | None = None

    def watch(self, edges: Edges) -> None:
        times, states, _ = edges
        if not len(times):
            return
        before = np.concatenate((states[:1] if self._state is None else self._state, states[:-1]))
        self._state = states[-1:]
        changes = before ^ states
        self._clock.add(times, np.flatnonzero((changes & self._clock_mask).astype(bool)))
        for line in self._lines.values() if self._clock.limit != 0 else ():
            at = np.flatnonzero((changes & line.mask).astype(bool))
            if len(at):
                line.add(times.take(at, mode="clip"), before.take(at, mode="clip"))

    def problems(self) -> list[Problem]:
        """Call it after the last chunk."""
        self._clock.add(np.empty(0, np.int64), np.empty(0, np.intp), last=True)
        return self._runt_pulses() + self._low_sample_rate()

    def _runt_pulses(self) -> list[Problem]:
        limit = self._clock.limit or 0
        found = {self._clock_role: self._clock.runts.up_to(limit)}
        found.update({role: line.runts(limit) for role, line in self._lines.items()})
        rows = [row for each in found.values() for row in each]
        if not rows:
            return []
        widths, counts, times = zip(*rows, strict=True)
        capture = self._capture
        lines = " and ".join(f"{self._names[role]} ({role})" for role in found if found[role])
        widest = format_quantity(max(widths) / capture.rate, "s")
        cure = format_quantity((max(widths) + capture.resolution / 2) / capture.rate, "s")
        message = (
            f"runt pulses of up to {widest} on {lines}, far shorter than the clock's own; each "
            "counts as real here, and may for the chip. If only the probe saw them, "
            f"--deglitch {cure.replace(' ', '')} drops them"
        )
        return [Problem("runt-pulse", WARNING, min(times), message, sum(counts))]

    def _low_sample_rate(self) -> list[Problem]:
        # A slow edge that rings looks like a fast byte, and is already a runt.
        if self._clock.too_fast is None or self._clock.runts.widths:
            return []
        time, period = self._clock.too_fast
        capture = self._capture
        clock = capture.rate / period
        message = (
            f"{self._names[self._clock_role]} ({self._clock_role}) runs at "
            f"{format_quantity(clock, 'Hz')} or more, which is only "
            f"{period / capture.resolution:.1f} samples a clock, so clocks may be lost and bits "
            f"misread; sample at {format_quantity(_round_up(5 * clock), 'Hz')} or more"
        )
        return [Problem("low-sample-rate", WARNING, time, message)]


def _round_up(rate: float) -> float:
    """To the 1, 2, 5 steps of an analyzer's menu."""
    decade = 10.0 ** math.floor(math.log10(rate))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= rate * 0.999)
