"""The `frames` table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from capture_tools.native.bits import BitStrings, Indices
from capture_tools.native.columns import NONE, FrameColumns
from capture_tools.tables.arrays import characters, coded, from_rows, numbers, strings
from capture_tools.tables.schemas import SCHEMAS, table_of
from ledchips.buses import I2C, LATCH_SERIAL, Bus
from ledchips.frames import CUT_END, KINDS, MAX_CLOCKS, STATUSES, Frame, hex_bits


def frames_table(frames: FrameColumns | Sequence[Frame], bus: Bus, rate: float) -> pa.Table:
    if isinstance(frames, FrameColumns):
        table, flags, clocks = _of_columns(frames, rate), frames.flags[-1], frames.clocks[-1]
    else:
        table = from_rows(SCHEMAS["frames"], (_row(frame, bus, rate) for frame in frames))
        flags, clocks = (frames[-1].flags, frames[-1].clocks) if frames else (0, 0)
    # After the last LATCH rise the bus reports one more run, which is no frame if it is empty.
    return table[:-1] if bus == LATCH_SERIAL and flags & CUT_END and not clocks else table


def frame_bits(frame: Frame, bus: Bus) -> tuple[str, str]:
    """`data` and `reply` as the table shows them."""
    length = min(frame.clocks, MAX_CLOCKS)
    data = "" if bus is I2C and frame.kind == "read" else hex_bits(frame.data, length)
    return data, "" if frame.reply is None else hex_bits(frame.reply, length)


def _row(frame: Frame, bus: Bus, rate: float) -> tuple[object, ...]:
    number, start, end, kind, address, clocks = frame[:6]
    bits = frame_bits(frame, bus)
    return number, start / rate, end / rate, kind, address, clocks, *bits, frame.status


def _of_columns(frames: FrameColumns, rate: float) -> pa.Table:
    def filled(values: Indices | None) -> Indices:
        return np.full(len(frames), NONE) if values is None else values

    def hexes(bits: BitStrings | None) -> pa.Array:
        if bits is None:
            return pa.nulls(len(frames), pa.string())
        return characters(*bits.hex(), bits.length > 0)

    address = filled(frames.address)
    columns = [
        numbers(np.arange(len(frames), dtype=np.int64) + frames.first_number),
        numbers(frames.start / rate),
        numbers(frames.end / rate),
        coded(filled(frames.kind), strings(KINDS)),
        numbers(address, address != NONE),
        numbers(frames.clocks),
        hexes(frames.data),
        hexes(frames.reply),
        coded(frames.status, strings(STATUSES)),
    ]
    return table_of("frames", columns)
