"""Differences, findings and anomalies as the lines that a reader can pick."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from capture_tools.anomalies.ranking import Anomaly
from capture_tools.checking.account import by_urgency
from capture_tools.checking.differences import Difference
from capture_tools.checking.expectation import chip_of
from capture_tools.checking.result import Judged, Result
from ledchips.chip import Chip


class Event(NamedTuple):
    frame: int | None
    time: float | None
    device: int | None
    kind: str
    text: str
    tone: str  # error, warning or info
    expected: str = ""
    captured: str = ""
    start: float | None = None  # of an anomaly, among the LEDs
    length: float = 0
    lanes: Sequence[int] = ()
    fields: Sequence[str | None] = ()  # that it concerns

    @property
    def moment(self) -> float | None:
        """When the LEDs show it."""
        return self.time if self.start is None else self.start + self.length / 2


class Events(NamedTuple):
    differences: list[Event]
    findings: list[Event]
    anomalies: list[Event]

    def by_rank(self) -> Iterator[Event]:
        """The first of each list, then the second of each, and so on."""
        return (each for rank in zip_longest(*self) for each in rank if each)


def events_of(result: Result, anomalies: Sequence[Anomaly], most: int) -> Events:
    rate = result.setup.capture.rate
    return Events(
        [_difference(each) for each in result.rows[:most]],
        [_finding(each, rate) for each in by_urgency(result.judged)[:most]],
        [_anomaly(each, chip_of(result.setup)) for each in anomalies[:most]],
    )


def _difference(row: Difference) -> Event:
    beside = row.note in ("before", "after")
    notes = [f"{row.note} this frame" if beside else row.note, os.path.basename(row.where)]
    text = (row.field or "frame") + "".join(f" ({note})" for note in notes if note)
    place = row.frame, row.time, row.device
    return Event(
        *place, row.kind, text, "error", row.expected_text, row.actual_text, fields=[row.field]
    )


def _finding(judged: Judged, rate: float) -> Event:
    frame, time, device, severity, rule, subject, message = judged.finding
    times = f" ({judged.count:,} times)" * (judged.count > 1)
    kind = f"{severity} {rule}{judged.standing}"
    seconds = None if time is None else time / rate
    return Event(frame, seconds, device, kind, message + times, severity, fields=[subject])


def _anomaly(each: Anomaly, chip: Chip) -> Event:
    place = each.frame, each.time, each.device
    fields = [name for led in chip.channels if led.name == each.channel for name in led.fields]
    event = Event(*place, each.kind, each.message, "warning", fields=fields)
    return event._replace(start=each.start, length=each.length, lanes=each.lanes)
