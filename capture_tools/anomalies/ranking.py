"""Odd events as the rows of the `anomalies` table: joined, worded, and the oddest first."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from capture_tools.anomalies.events import DROPOUT, KINDS, LATE, MISSING, REFRESH, VSYNC
from capture_tools.anomalies.glow import Leds
from capture_tools.anomalies.sliding import Rows
from ledchips.units import format_quantity

_LISTED_SINGLY = 3  # more outputs than this that jump together are one anomaly


class Anomaly(NamedTuple):
    """A row of the table, and then where it shows among the LEDs."""

    frame: int | None
    time: float
    device: int | None
    channel: str | None
    kind: str
    message: str
    start: float
    length: float
    lanes: list[int]  # of the outputs that jump


def ranked(events: Rows, leds: Leds) -> list[Anomaly]:
    events = events[np.lexsort((events["lane"], events["start"], events["kind"]))]
    # The more often a lane does the same, the less odd it is.
    causes = events["lane"] * len(KINDS) + events["kind"]
    _, cause, counts = np.unique(causes, return_inverse=True, return_counts=True)
    events["score"] /= 1 + 0.1 * np.log2(counts[cause])
    found = []
    for group in _together(events):
        if group["kind"][0] < REFRESH:
            found.append(
                (group["score"].max() * (1 + 0.1 * np.log2(len(group))), _jump(group, leds))
            )
        else:
            found.append((group["score"].max(), _gap(group)))
    return [each for _, each in sorted(found, key=lambda pair: (-round(pair[0], 6), pair[1].time))]


def _together(events: Rows) -> Iterator[Rows]:
    """Events of one kind, in different lanes, that begin while the first of them lasts."""
    rows = events[["kind", "lane", "start", "length"]].tolist()
    first = 0
    while first < len(rows):
        kind, _, start, length = rows[first]
        lanes: set[int] = set()
        for other, lane, begins, _ in (rows[at] for at in range(first, len(rows))):
            if other != kind or lane in lanes or begins - start > 0.999 * length:
                break
            lanes.add(lane)
        group, first = events[first : first + len(lanes)], first + len(lanes)
        if kind >= REFRESH or len(group) > _LISTED_SINGLY:
            yield group
        else:
            yield from (group[at : at + 1] for at in range(len(group)))


def _jump(group: Rows, leds: Leds) -> Anomaly:
    first, worst = group[group["time"].argmin()], group[group["score"].argmax()]
    names = [leds.name(lane) for lane in group["lane"].tolist()]
    device = names[0][0] if names[0][0] == min(names)[0] == max(names)[0] else None
    _, channel = leds.name(int(worst["lane"]))
    verb = "drop" if worst["kind"] == DROPOUT else "jump"
    usual, seen = (f"{100 * worst[name]:.3g} %" for name in ("usual", "seen"))
    length = format_quantity(worst["length"], "s")
    if len(group) == 1:
        message = f"{channel} {verb}s from {usual} to {seen} for {length}, and comes back"
    else:
        message = (
            f"{len(group)} outputs {verb} together for {length}, and come back; "
            f"{channel} from {usual} to {seen}"
        )
    return Anomaly(
        int(first["frame"]) or None,
        float(first["time"]),
        device,
        channel if len(group) == 1 else None,
        KINDS[worst["kind"]],
        message + " [assumed]" * bool(worst["assumed"]),
        float(worst["start"]),
        float(worst["length"]),
        group["lane"].tolist(),
    )


def _gap(group: Rows) -> Anomaly:
    kind, frame, time, start, length, usual = group[
        ["kind", "frame", "time", "start", "length", "usual"]
    ][0].tolist()
    source, one, many = (
        (VSYNC, "VSYNC", "VSYNCs") if kind >= VSYNC else (REFRESH, "refresh", "refreshes")
    )
    gap, period = format_quantity(length, "s"), format_quantity(usual, "s")
    if kind == source + LATE:
        message = f"a {one} comes {format_quantity(length - usual, 's')} late: after {gap}"
    elif kind == source + MISSING:
        count = round(length / usual) - 1
        lost = f"a {one} is" if count == 1 else f"{count:,} {many} are"
        message = f"{lost} missing: none for {gap}"
    else:
        message = f"the {many} stop: none in the last {gap} of the capture"
    device = int(group["lane"][0]) if len(group) == 1 else 0
    message += f", where {period} is usual"
    return Anomaly(
        frame or None, time, device or None, None, KINDS[kind], message, start, length, []
    )
