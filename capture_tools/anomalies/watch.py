"""Follows a decode, and keeps its oddest events."""

from __future__ import annotations

from operator import attrgetter

import numpy as np
import pyarrow as pa

from capture_tools.anomalies.events import EVENT
from capture_tools.anomalies.glow import Leds
from capture_tools.anomalies.jumps import LEVEL, Jumps
from capture_tools.anomalies.ranking import Anomaly, ranked
from capture_tools.anomalies.rhythm import Rhythm
from capture_tools.anomalies.sliding import Numbers, Rows
from capture_tools.tables.arrays import from_rows
from capture_tools.tables.schemas import SCHEMAS
from ledchips.chip import Chip
from ledchips.records import Log

MOST_EVENTS = 10_000
_TAKES_EFFECT = 0.05  # seconds; a change that comes later than this is not its frame's doing
_KEPT_FRAMES = 1 << 14


class AnomalyWatch:
    def __init__(self, chip: Chip, rate: float) -> None:
        self.leds = Leds(chip, rate)
        self._rate = rate
        self._jumps = Jumps()
        self._rhythm = Rhythm(rate)
        self._events = np.zeros(0, EVENT)
        self._starts: Numbers = np.zeros(1)  # of the latest frames
        self._numbers: Numbers = np.zeros(1, np.int64)

    def add(self, log: Log) -> Rows:
        """Returns the log's outputs as records, for whoever else follows them."""
        changes = self.leds.changes(log.outputs)
        self._note_frames(log)
        self._keep([*self._jumps.push(self._levels(changes)), *self._rhythm.push(log)])
        return changes

    def finish(self, end: int) -> list[Anomaly]:
        self._keep([*self._jumps.push(np.zeros(0, LEVEL), last=True), *self._rhythm.finish(end)])
        return ranked(self._events, self.leds)

    def _note_frames(self, log: Log) -> None:
        numbers, starts = (
            np.fromiter(map(attrgetter(name), log.frames), np.int64, len(log.frames))
            for name in ("number", "start")
        )
        self._numbers = np.append(self._numbers[-_KEPT_FRAMES:], numbers)
        self._starts = np.append(self._starts[-_KEPT_FRAMES:], starts / self._rate)

    def _levels(self, changes: Rows) -> Rows:
        changes = changes[~np.isnan(changes["glow"])]
        levels = np.zeros(len(changes), LEVEL)
        for name in ("lane", "frame", "time", "glow", "assumed"):
            levels[name] = changes[name]
        at = np.searchsorted(self._numbers, levels["frame"], "right") - 1
        found = (self._numbers[at] == levels["frame"]) & (levels["frame"] > 0)
        caused = found & (levels["time"] - self._starts[at] <= _TAKES_EFFECT)
        levels["sent"] = np.where(caused, self._starts[at], levels["time"])
        return levels

    def _keep(self, found: list[Rows]) -> None:
        if found:
            events = np.concatenate([self._events, *found])
            order = np.lexsort((events["kind"], events["lane"], events["start"], -events["score"]))
            self._events = events[order[:MOST_EVENTS]]


def anomalies_table(anomalies: list[Anomaly]) -> pa.Table:
    schema = SCHEMAS["anomalies"]
    return from_rows(schema, (each[: len(schema)] for each in anomalies))
