"""Each table as text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from capture_tools.decoding import Decoding
from capture_tools.tables.stream import table_chunks
from capture_tools.tables.summaries import device_state, findings_table
from capture_tools.text.grid import Column, Grid, blank_if_none, seconds
from capture_tools.text.listing import Listing
from capture_tools.text.runs import Shown, folded
from ledchips.model import Model
from ledchips.records import Finding
from ledchips.state import Device
from ledchips.units import format_quantity

Row = dict[str, Any]

_FRAME = (Column("frame", 5, right=True), Column("time (s)", 10, right=True))
_DEVICE = Column("dev", right=True)


def _place(row: Row) -> list[str]:
    return [blank_if_none(row["frame"]), seconds(row["time"])]


def _frame(row: Row) -> list[str]:
    address = "" if row["address"] is None else f"0x{row['address']:02X}"
    bits = [row["data"], row["reply"] and "reply " + row["reply"]]
    gap = "  " if row["clocks"] <= 72 else "\n"
    cells = [row["kind"] or "", address, str(row["clocks"]), row["status"]]
    return [*_place(row), *cells, gap.join(filter(None, bits))]


def _finding(row: Row) -> list[str]:
    times = f" ({row['count']} times)" if row["count"] > 1 else ""
    text = f"{row['rule']}{times}: {row['message']}"
    return [*_place(row), blank_if_none(row["device"]), row["severity"], text]


def _output(row: Row) -> list[str]:
    current = "" if row["current_ma"] is None else f"{row['current_ma']:.2f}"
    duty = "" if row["duty"] is None else f"{100 * row['duty']:.2f}"
    state = {True: "on", False: "off", None: "unknown"}[row["on"]]
    mark = "[assumed]" if row["assumed"] else ""
    return [*_place(row), str(row["device"]), row["channel"], state, current, duty, mark]


def _margin(row: Row) -> list[str]:
    limit, worst = (format_quantity(row[name], row["unit"]) for name in ("limit", "worst"))
    return [row["symbol"], row["bound"], limit, worst, seconds(row["time"]), row["verdict"]]


def _anomaly(row: Row) -> list[str]:
    cells = [blank_if_none(row[name]) for name in ("device", "channel", "kind", "message")]
    return [*_place(row), *cells]


_LAYOUTS: dict[str, tuple[Grid, Callable[[Row], list[str]]]] = {
    "frames": (
        Grid(
            *_FRAME,
            Column("kind", 5),
            Column("address"),
            Column("clocks", right=True),
            Column("status", 10),
            Column("data"),
        ),
        _frame,
    ),
    "findings": (Grid(*_FRAME, _DEVICE, Column("severity"), Column("finding")), _finding),
    "outputs": (
        Grid(
            *_FRAME,
            _DEVICE,
            Column("channel"),
            Column("on", 7),
            Column("mA", 7, right=True),
            Column("duty %", right=True),
            Column(""),
        ),
        _output,
    ),
    "timing": (
        Grid(
            Column("symbol", 10),
            Column("bound"),
            Column("limit", 10, right=True),
            Column("worst", 10, right=True),
            _FRAME[1],
            Column("verdict"),
        ),
        _margin,
    ),
    "anomalies": (
        Grid(*_FRAME, _DEVICE, Column("channel"), Column("kind", 15), Column("message")),
        _anomaly,
    ),
}


def _lines(name: str, rows: Iterable[Row]) -> list[str]:
    grid, cells = _LAYOUTS[name]
    return [line for row in rows for line in grid.lines(cells(row))]


def findings_text(findings: Iterable[tuple[Finding, int]], rate: float) -> list[str]:
    rows = findings_table(findings, rate).to_pylist()
    return [*_LAYOUTS["findings"][0].header(), *_lines("findings", rows)] if rows else []


def state_lines(model: Model, device: Device, room: int) -> Iterator[tuple[str, str, str, str]]:
    """Field, value, meaning and source, with runs of like fields folded."""
    shown = [
        Shown(slot, value, reading.meaning, source)
        for slot, value, reading, source in device_state(model, device)
    ]
    return folded(shown, room)


def _state(decoding: Decoding) -> Iterator[str]:
    model = decoding.model
    for _ in decoding:
        pass
    width = max([11, *map(len, model.table.by_name)])
    grid = Grid(
        _DEVICE, Column("field", width), Column("value", 9), Column("source", 7), Column("meaning")
    )
    yield from grid.header()
    for device in model.present():
        for name, value_text, meaning, source in state_lines(model, device, grid.room):
            yield from grid.lines([str(device.number), name, value_text, source, meaning])


def table_text(decoding: Decoding, name: str) -> Iterator[list[str]]:
    """The lines of a table, a batch at a time."""
    if name == "fields":
        yield from Listing(decoding)
    elif name == "state":
        yield list(_state(decoding))
    else:
        header = list(_LAYOUTS[name][0].header())
        for _, chunk in table_chunks(decoding, [name]):
            yield header + _lines(name, chunk.to_pylist())
            header = []
        if header:
            yield [f"no {name}"]
