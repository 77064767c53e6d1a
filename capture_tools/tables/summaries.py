"""The tables that are made row by row: `findings`, `state`, `outputs` and `timing`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import pyarrow as pa

from capture_tools.tables.arrays import from_rows
from capture_tools.tables.schemas import SCHEMAS
from ledchips.model import Model
from ledchips.records import Finding, Output
from ledchips.state import ASSUMED, Device
from ledchips.table import Reading, Slot


def findings_table(findings: Iterable[tuple[Finding, int]], rate: float) -> pa.Table:
    rows = (
        (frame, None if time is None else time / rate, device, severity, rule, count, message)
        for (frame, time, device, severity, rule, _, message), count in findings
    )
    return from_rows(SCHEMAS["findings"], rows)


def outputs_table(outputs: Iterable[Output], rate: float) -> pa.Table:
    rows = (
        (frame, time / rate, device, channel, *drive[:4])
        for frame, time, device, channel, drive, listed in outputs
        if listed
    )
    return from_rows(SCHEMAS["outputs"], rows)


def timing_table(model: Model, rate: float) -> pa.Table:
    rows = (
        (limit.symbol, limit.bound, limit.limit, worst, limit.unit, time / rate, verdict)
        for limit, worst, time, verdict in model.judge.margins()
    )
    return from_rows(SCHEMAS["timing"], rows)


def device_state(model: Model, device: Device) -> Iterator[tuple[Slot, int | None, Reading, str]]:
    """Each field with its value, its reading and its source."""
    for slot in model.table.slots:
        source = device.source(slot)
        if source == ASSUMED and not model.table.has_reset:
            yield slot, None, Reading("unknown: not in the capture"), source
            continue
        value, reading, assumed = model.table.explain(
            slot, device.image, device.known, model.params
        )
        if assumed and source != ASSUMED:
            doubtful = ", ".join(each.name for each in slot.needs if each.mask & ~device.known)
            reading = reading._replace(meaning=f"{reading.meaning} ({doubtful} assumed)")
        yield slot, value, reading, source


def state_table(model: Model) -> pa.Table:
    rows = (
        (device.number, slot.name, value, *reading, source)
        for device in model.present()
        for slot, value, reading, source in device_state(model, device)
    )
    return from_rows(SCHEMAS["state"], rows)
