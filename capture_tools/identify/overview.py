"""A capture at a glance: its rate, its length, each channel's edges, and what is likely on it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from capture_tools.capture import MAX_SELECTED, Capture
from capture_tools.identify import identify
from capture_tools.progress import with_progress
from capture_tools.readers import open_capture
from capture_tools.text.grid import Column, Grid, printable
from ledchips.errors import Error, unknown
from ledchips.units import format_quantity, parse_quantity

FORMATS = ("text", "csv", "json", "parquet")


class Overview:
    def __init__(self, source: Any, form: str, rate: str | None, threshold: str | None) -> None:
        if form not in FORMATS:
            raise unknown("format", form, FORMATS)
        self._form = form
        self._capture = open_capture(
            source,
            rate=None if rate is None else parse_quantity(rate, "Hz", "rate"),
            threshold=None if threshold is None else parse_quantity(threshold, "V", "threshold"),
        )
        self._edges, self._end, problems = _count_edges(self._capture)
        self.warnings = [printable(line) for line in (*self._capture.notes, *problems)]

    def write(self, stream: BinaryIO) -> None:
        if self._form == "text":
            stream.write("\n".join([*self._text(), ""]).encode(errors="replace"))
            return
        import pyarrow as pa

        from capture_tools.tables.arrays import from_rows
        from capture_tools.tables.writing import write_tables

        schema = pa.schema([("channel", pa.string()), ("edges", pa.int64())])
        rows = zip(self._capture.channels, self._edges, strict=True)
        write_tables([from_rows(schema, rows)], self._form, stream)

    def _text(self) -> Iterator[str]:
        capture = self._capture
        roles: dict[int, str] = {}
        try:
            found = identify(capture)
        except Error as error:
            likely = [("bus", "not identified: " + str(error).removeprefix(f"{capture.name}: "))]
        else:
            roles = {channel: role for role, channel in found.wiring.items()}
            chip = f"{found.chip.id} ({found.chip.summary})" if found.chip else "not identified"
            likely = [("bus", found.bus.id), ("chip", chip), ("why", "\n".join(found.notes))]
        facts = Grid(Column("", len("format")), Column(""))
        yield f"file    {printable(capture.name)}"
        length = format_quantity(self._end / capture.rate, "s")
        for row in (("format", capture.format), ("rate", _rate(capture)), ("length", length)):
            yield from facts.lines(row)
        for name, text in likely:
            # Flags are for copying, so their lines are never wrapped.
            first, *flags = text.split("\n")
            yield from facts.lines((name, first))
            yield from (" " * len("format  ") + printable(line) for line in flags)
        yield ""
        names = Column("channel", min(max(map(len, capture.channels), default=0), 60))
        edges = Column("edges", len(str(max(self._edges, default=0))), right=True)
        channels = Grid(names, edges, Column("role"))
        yield from channels.header()
        for channel, (name, count) in enumerate(zip(capture.channels, self._edges, strict=True)):
            yield from channels.lines((name, str(count), roles.get(channel, "")))


def _rate(capture: Capture) -> str:
    if capture.sample_rate:
        return format_quantity(capture.sample_rate, "Hz")
    grid = format_quantity(capture.resolution / capture.rate, "s")
    return f"not stated; the edges lie on a grid of {grid}"


def _count_edges(capture: Capture) -> tuple[list[int], int, list[str]]:
    """Each channel's edges, the last tick, and what is wrong with the file."""
    counts = [0] * len(capture.channels)
    end = 0
    problems: dict[str, None] = {}
    for first in range(0, len(counts), MAX_SELECTED):
        group = range(first, min(first + MAX_SELECTED, len(counts)))
        last = None
        for _, states, until in with_progress(capture.edges(group), capture):
            end = max(end, until)
            if not len(states):
                continue
            changes = states ^ np.concatenate((states[:1] if last is None else last, states[:-1]))
            last = states[-1:]
            for bit, channel in enumerate(group):
                counts[channel] += int(np.count_nonzero(changes & states.dtype.type(1 << bit)))
        for problem in capture.problems:
            problems[f"{problem.severity}: {problem.rule}: {problem.message}"] = None
    return counts, end, list(problems)
