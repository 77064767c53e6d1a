"""Runs a decode and yields the tables that were asked for, chunk by chunk."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import pyarrow as pa

from capture_tools.anomalies.watch import AnomalyWatch, anomalies_table
from capture_tools.decoding import Decoding
from capture_tools.setup import Setup
from capture_tools.tables import summaries
from capture_tools.tables.fields import FieldTable
from capture_tools.tables.frames import frames_table
from capture_tools.tables.schemas import SCHEMAS
from ledchips.errors import Error, unknown

_WITHOUT_CHIP = ("frames", "findings")


def default_table(setup: Setup, name: str | None) -> str:
    if name is None:
        return "fields" if setup.chip else "frames"
    if name.lower() not in SCHEMAS:
        raise unknown("table", name, SCHEMAS)
    return name.lower()


def decoding_for(setup: Setup, name: str) -> Decoding:
    """A decode that does no more than this table needs."""
    if setup.chip is None and name not in _WITHOUT_CHIP:
        raise Error(
            f"{setup.capture.name}: the table {name} needs a chip, and only the bus "
            f"{setup.bus.id} is known; name the chip with --chip"
        )
    return Decoding(setup, outputs=name in ("outputs", "anomalies"))


def table_chunks(decoding: Decoding, names: Collection[str]) -> Iterator[tuple[str, pa.Table]]:
    """No chunk is empty. The tables that sum up the capture come last."""
    chunks = _of_chip(decoding, names) if decoding.setup.chip else _of_bus(decoding, names)
    yield from ((name, chunk) for name, chunk in chunks if len(chunk))
    if "findings" in names and (rows := decoding.findings.rows()):
        yield "findings", summaries.findings_table(rows, decoding.setup.capture.rate)


def _of_bus(decoding: Decoding, names: Collection[str]) -> Iterator[tuple[str, pa.Table]]:
    setup = decoding.setup
    for frames in decoding.bus_frames():
        if "frames" in names:
            yield "frames", frames_table(frames, setup.bus, setup.capture.rate)


def _of_chip(decoding: Decoding, names: Collection[str]) -> Iterator[tuple[str, pa.Table]]:
    model, rate = decoding.model, decoding.setup.capture.rate
    fields = FieldTable(model.table, model.params, rate)
    watch = AnomalyWatch(model.chip, rate)
    for log in decoding:
        if "anomalies" in names:
            watch.add(log)
        if "frames" in names and log.frames:
            yield "frames", frames_table(log.frames, model.chip.bus, rate)
        if "fields" in names and log.records:
            yield "fields", fields.rows(log.records)
        if "outputs" in names and log.outputs:
            yield "outputs", summaries.outputs_table(log.outputs, rate)
    if "anomalies" in names:
        yield "anomalies", anomalies_table(watch.finish(decoding.end))
    if "state" in names:
        yield "state", summaries.state_table(model)
    if "timing" in names:
        yield "timing", summaries.timing_table(model, rate)
