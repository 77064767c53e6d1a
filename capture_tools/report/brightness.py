"""What the LEDs did, thinned so that no minimum or maximum is lost.

Time is cut into spans. Of each output's changes in a span the darkest, the brightest and the last
are kept, so every output is known exactly at the end of every span.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from capture_tools.anomalies.glow import CHANGE
from capture_tools.anomalies.sliding import Numbers, Rows
from capture_tools.report.events import Event
from capture_tools.report.survey import Survey
from ledchips.records import Output

_KEPT = 3  # changes of one output in one span
_MOST_EVEN_SPANS = 2000
_AROUND = np.arange(-7, 10) / 2  # bounds near an anomaly, in its own lengths
_BATCH = 1 << 18
_DIGITS = 9


def span_bounds(survey: Survey, events: Iterable[Event], room: int) -> Numbers:
    """Even spans, and finer ones around the first events. None at all if every change fits."""
    if survey.changes <= room:
        return np.zeros(0)
    spans = max(room // (_KEPT * len(survey.lanes)), 2)
    near: list[float] = []
    for event in events:
        free = spans // 2 - len(near)
        if event.start is not None and free >= len(_AROUND):
            near += list(event.start + event.length * _AROUND)
        elif event.moment is not None and free > 0:
            near.append(event.moment)
    even = np.linspace(survey.start, survey.end, min(spans - len(near), _MOST_EVEN_SPANS) + 1)
    return np.unique(np.clip([*near, *even], survey.start, survey.end).round(_DIGITS))


class Brightness:
    """Span k ends with `bounds[k]`."""

    def __init__(self, survey: Survey, bounds: Numbers) -> None:
        self._survey = survey
        self._bounds = bounds
        self._thinned = np.zeros(len(bounds) + 1, bool)
        self._parts: list[Rows] = [np.zeros(0, CHANGE)]
        self._fresh = 0

    def add(self, outputs: Sequence[Output]) -> None:
        changes = self._survey.leds.changes(outputs)
        changes["time"] = changes["time"].round(_DIGITS)
        self._parts.append(changes)
        self._fresh += len(changes)
        if self._fresh >= _BATCH:
            self.kept()

    def kept(self) -> Rows:
        """By output, and then in time."""
        rows = np.concatenate(self._parts)
        rows = rows[np.argsort(rows["lane"], kind="stable")]
        if len(self._bounds) and len(rows):
            span = np.searchsorted(self._bounds, rows["time"])
            keep = _extremes(rows["lane"] * len(self._thinned) + span, rows["glow"])
            self._thinned[span[~keep]] = True
            rows = rows[keep]
        self._parts, self._fresh = [rows], 0
        return rows

    def for_page(self) -> dict[str, Any]:
        rows, lanes = self.kept(), []
        for lane in self._survey.lanes:
            own = rows[slice(*np.searchsorted(rows["lane"], (lane, lane + 1)))]
            device, channel = self._survey.leds.name(lane)
            names = {"lane": lane, "device": device, "channel": channel}
            lanes.append(names | _columns(own))
        return {"lanes": lanes, "bounds": self._bounds.tolist(), "thinned": self._thinned.tolist()}


def _extremes(groups: Numbers, glow: Numbers) -> Numbers:
    """Of each run of equal `groups` the least, the greatest and the last; of a short run, all."""
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    counts = np.diff(starts, append=len(groups))
    keep = np.repeat(counts <= _KEPT, counts)
    keep[starts + counts - 1] = True
    owner = np.repeat(np.arange(len(starts)), counts)
    for extreme in (np.fmin, np.fmax):
        at = np.flatnonzero(glow == extreme.reduceat(glow, starts)[owner])
        keep[at[np.diff(owner[at], prepend=-1) > 0]] = True
    return keep


def _columns(rows: Rows) -> dict[str, list[Any]]:
    def rounded(name: str) -> list[float | None]:
        return [None if each != each else float(f"{each:.4g}") for each in rows[name].tolist()]

    return {
        "time": rows["time"].tolist(),
        "frame": rows["frame"].tolist(),
        "assumed": rows["assumed"].astype(int).tolist(),
        **{name: rounded(name) for name in ("glow", "on", "current_ma", "duty")},
    }
