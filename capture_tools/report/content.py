"""The second pass over a capture: the frames and LED changes that the page's scripts draw."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from capture_tools.checking.result import Result
from capture_tools.decoding import Decoding
from capture_tools.report.brightness import Brightness, span_bounds
from capture_tools.report.events import Events, events_of
from capture_tools.report.excerpt import Excerpt
from capture_tools.report.room import Room
from capture_tools.report.survey import Survey
from capture_tools.report.waves import MOST_CLOCKS, Wave, waves_of
from capture_tools.setup import Setup
from capture_tools.tables.frames import frame_bits
from ledchips.frames import Frame


class Content(NamedTuple):
    events: Events
    data: dict[str, Any]
    left_out: list[str]


def content_of(result: Result, survey: Survey, room: Room) -> Content:
    setup = result.setup
    events = events_of(result, survey.anomalies, room.listed)
    excerpt = Excerpt(survey.model, (each.frame for each in events.by_rank() if each.frame), room)
    brightness = Brightness(survey, span_bounds(survey, events.by_rank(), room.changes))
    for log in Decoding(setup, outputs=bool(survey.changes)):
        excerpt.add(log)
        brightness.add(log.outputs)
    frames = excerpt.frames()
    waves = waves_of(setup, frames)
    data = {
        "start": survey.start,
        "end": survey.end,
        "devices": survey.devices,
        "bus": {"id": setup.bus.id, "data": setup.bus.data, "reply": setup.bus.reply},
        "lines": [[role, setup.capture.channels[at]] for role, at in setup.wiring.items()],
        "events": {
            name: [each._asdict() | {"moment": each.moment} for each in listed]
            for name, listed in events._asdict().items()
        },
        "marks": _marks(result, {frame.number for frame in frames}),
        "frames": [_frame(setup, each, excerpt, waves.get(each.number)) for each in frames],
        "leds": brightness.for_page(),
    }
    left_out = [
        *_unlisted(result, survey, room),
        *_missing_frames(result.frames, len(frames), excerpt.unbroken, len(waves)),
        *_thinned(survey.changes, len(brightness.kept())),
    ]
    return Content(events, data, left_out)


def _frame(setup: Setup, frame: Frame, excerpt: Excerpt, wave: Wave | None) -> dict[str, Any]:
    data, reply = frame_bits(frame, setup.bus) if wave else ("", "")
    return {
        "number": frame.number,
        "time": frame.start / setup.capture.rate,
        "length": (frame.end - frame.start) / setup.capture.rate,
        **{name: getattr(frame, name) for name in ("kind", "address", "clocks", "status")},
        "data": data[2:],
        "reply": reply[2:],
        "fields": excerpt.fields(frame),
        "wave": wave,
    }


def _marks(result: Result, frames: set[int]) -> dict[int, list[dict[str, Any]]]:
    """The bits that differ. Where a range was expected, they are all those of the field."""
    marks: dict[int, list[dict[str, Any]]] = {}
    for row in result.rows:
        if row.frame is not None and row.frame in frames and row.clocks:
            mark = {name: getattr(row, name) for name in ("device", "field", "clocks", "in_reply")}
            marks.setdefault(row.frame, []).append(mark | {"exact": isinstance(row.expected, int)})
    return marks


def _unlisted(result: Result, survey: Survey, room: Room) -> Iterator[str]:
    for name, count, command in (
        ("differences", len(result.rows) + result.left_out, "check --format csv"),
        ("findings", len(result.judged), "decode --table findings"),
        ("anomalies", len(survey.anomalies), "decode --table anomalies"),
    ):
        if count > room.listed:
            yield (
                f"Only the first {room.listed:,} of {count:,} {name} are listed; "
                f"ledtrace {command} gives more."
            )


def _missing_frames(count: int, kept: int, unbroken: int, drawn: int) -> Iterator[str]:
    if kept < count:
        named = f", and {kept - unbroken:,} at or beside what is listed" * (kept > unbroken)
        yield (
            f"The waveforms and the field table have {kept:,} of the {count:,} frames: the first "
            f"{unbroken:,}{named}. ledtrace view --frame N shows any other."
        )
    if drawn < kept:
        yield (
            f"Frames of more than {MOST_CLOCKS:,} clocks, or with as many other edges, have no "
            f"waveform: {kept - drawn:,} here."
        )


def _thinned(count: int, kept: int) -> Iterator[str]:
    if kept < count:
        yield (
            f"The brightness plot has {kept:,} of {count:,} changes, with the minimum and the "
            "maximum of every stretch; ledtrace decode --table outputs gives all."
        )
