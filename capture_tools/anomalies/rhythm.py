"""Refreshes and VSYNC pulses that had a steady beat, and then come late or not at all."""

from __future__ import annotations

from operator import attrgetter, itemgetter

import numpy as np

from capture_tools.anomalies import events
from capture_tools.anomalies.events import EVENT, LATE, MISSING, REFRESH, STOPPED, VSYNC
from capture_tools.anomalies.sliding import Around, Numbers, Rows, Sliding, largest, median, present
from ledchips.records import READ, Log

# The lane is the device that is refreshed, or 0 for VSYNC. `rests` counts the times that a pin
# has stopped the chip so far. The beat that is `final` stands for the end of the capture.
_PLACE = [("lane", "i8"), ("frame", "i8"), ("time", "f8"), ("rests", "i8")]
_BEAT = np.dtype([*_PLACE, ("final", "?")])
_WRITE = np.dtype([*_PLACE, ("end", "f8"), ("register", "i8")])
_STOPPING_PINS = ("en", "res", "inh")
_PAUSE = 0.5e-3  # between the frames of two refreshes
_SIDE = 32
_LEAST_DELAY = 1e-3
_LEAST_STEADY = 8  # beats
_STOPPED_FROM = {VSYNC: 3, REFRESH: 10}  # periods


class Rhythm:
    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._refreshes = Sliding(_WRITE, 1, _refreshes)
        self._gaps = Sliding(_BEAT, _SIDE + 1, _gaps)
        self._singular = Sliding(EVENT, events.REACH, _singular)
        self._rests = 0
        self._frame = 0
        self._lanes = {0}

    def push(self, log: Log) -> list[Rows]:
        rests = [pin.time for pin in log.pins if pin.role in _STOPPING_PINS and not pin.level]
        rested = np.array(rests) / self._rate
        writes, pulses = self._writes(log), self._pulses(log)
        for rows, moment in ((writes, "end"), (pulses, "time")):
            rows["rests"] = self._rests + np.searchsorted(rested, rows[moment])
        self._rests += len(rests)
        self._lanes.update(np.unique(writes["lane"]).tolist())
        beats = [*self._refreshes.push([writes], False), pulses]
        return self._singular.push(self._gaps.push(beats, False), False)

    def finish(self, end: int) -> list[Rows]:
        ends = [(lane, self._frame, end / self._rate, self._rests, True) for lane in self._lanes]
        beats = [*self._refreshes.push([], True), np.array(ends, _BEAT)]
        return self._singular.push(self._gaps.push(beats, True), True)

    def _writes(self, log: Log) -> Rows:
        """For each frame and device, the last thing that the frame sends it."""
        sent = {(each[0][0], each[1]): each for each in log.records if each[2] != READ}.values()
        frames = list(map(itemgetter(0), sent))
        rows = np.zeros(len(frames), _WRITE)
        rows["lane"] = list(map(itemgetter(1), sent))
        rows["register"] = [each[3].index for each in sent]
        rows["frame"] = list(map(attrgetter("number"), frames))
        rows["time"] = np.array(list(map(attrgetter("start"), frames))) / self._rate
        rows["end"] = np.array(list(map(attrgetter("end"), frames))) / self._rate
        return rows

    def _pulses(self, log: Log) -> Rows:
        """Each rise of VSYNC, with the last frame before it."""
        times = [
            pin.time for pin in log.pins if pin.role == "vsync" and pin.level and not pin.initial
        ]
        rows = np.zeros(len(times), _BEAT)
        if times:
            numbers = np.array([self._frame, *map(attrgetter("number"), log.frames)])
            ends = list(map(attrgetter("end"), log.frames))
            rows["frame"] = numbers[np.searchsorted(ends, times, "right")]
            rows["time"] = np.array(times) / self._rate
        if log.frames:
            self._frame = log.frames[-1].number
        return rows


def _refreshes(writes: Around) -> Rows:
    """A refresh begins after a pause, or where a register is written again at once."""
    rows = writes.rows()
    soon = rows["time"] - writes.at("end", [-1])[:, 0] < _PAUSE
    rows = rows[~(soon & (rows["register"] != writes.at("register", [-1])[:, 0]))]
    beats = np.zeros(len(rows), _BEAT)
    for name in ("lane", "frame", "time", "rests"):
        beats[name] = rows[name]
    return beats


def _gaps(beats: Around) -> Rows:
    gap = np.diff(beats.at("time", [-1, 0]))[:, 0]
    running = np.diff(beats.at("rests", [-1, 0]))[:, 0] == 0
    shortest = np.fmin.reduce(np.diff(beats.at("time", np.arange(-5, 0))), 1)
    chosen = running & (gap >= shortest + _LEAST_DELAY)
    beats, gap = beats.where(chosen), gap[chosen]
    offsets = np.arange(-_SIDE - 1, _SIDE + 1)
    times = np.where(beats.at("final", offsets) == 1, np.nan, beats.at("time", offsets))
    period, longest = _usual(np.delete(np.diff(times), _SIDE, 1))

    rows, found = beats.rows(), np.zeros(len(gap), EVENT)
    source = np.where(rows["lane"] == 0, VSYNC, REFRESH)
    stopped_from = np.where(source == VSYNC, _STOPPED_FROM[VSYNC], _STOPPED_FROM[REFRESH])
    missing = gap > 1.75 * period
    found["lane"], found["frame"], found["depth"] = rows["lane"], rows["frame"], 1
    found["kind"] = source + np.select([rows["final"], missing], [STOPPED, MISSING], LATE)
    found["start"], found["length"], found["usual"] = rows["time"] - gap, gap, period
    found["time"] = np.where(missing, found["start"] + period, rows["time"])
    # Below any output that goes dark: an LED holds its value while it waits.
    found["score"] = 0.45 * (1 - period / np.maximum(gap, period))
    return found.compress((gap > longest) & (~rows["final"] | (gap > stopped_from * period)))


def _usual(gaps: Numbers) -> tuple[Numbers, Numbers]:
    """The time between beats, and the longest that jitter explains: NaN where there is no beat.

    A refresh may come in several bursts, so it is the longer gaps that make the beat.
    """
    high = largest(gaps, present(gaps) // 8 + 1)[:, None]
    in_time = np.where(np.abs(gaps - high) <= 0.25 * high, gaps, np.nan)
    period = median(in_time)
    steady = (
        (present(in_time) >= _LEAST_STEADY)
        & (present(in_time[:, :_SIDE]) >= 3)
        & (np.nansum(in_time, 1) >= 0.75 * np.nansum(gaps * (gaps <= 1.25 * high), 1))
    )
    jitter = high[:, 0] - period
    allowed = np.maximum(np.maximum(0.1 * period, 5 * jitter), _LEAST_DELAY)
    return period, np.where(steady, period + np.minimum(allowed, 0.75 * period + jitter), np.nan)


def _singular(gaps: Around) -> Rows:
    """Writes may pause in a pattern, as between two fades. VSYNC never should."""
    rows = gaps.rows()
    return rows.compress((rows["lane"] == 0) | ~events.is_regular(gaps))
