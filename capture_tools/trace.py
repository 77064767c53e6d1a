"""Decoding from Python: a capture in, pandas tables out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from capture_tools.decoding import Decoding
from capture_tools.options import DecodeOptions
from capture_tools.report.notebook import trace_html
from capture_tools.setup import Setup, prepare
from capture_tools.tables.schemas import SCHEMAS, joined, to_frame
from capture_tools.tables.stream import decoding_for, default_table, table_chunks

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack


class Trace:
    """A decoded capture. Each table is a DataFrame; without a chip most of them are empty."""

    def __init__(self, setup: Setup, tables: dict[str, pa.Table]) -> None:
        self.setup = setup
        self._tables = tables
        self._frames: dict[str, pd.DataFrame] = {}

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            self._frames[name] = to_frame(self._tables[name])
        return self._frames[name]

    @property
    def frames(self) -> pd.DataFrame:
        return self._table("frames")

    @property
    def fields(self) -> pd.DataFrame:
        return self._table("fields")

    @property
    def findings(self) -> pd.DataFrame:
        return self._table("findings")

    @property
    def state(self) -> pd.DataFrame:
        return self._table("state")

    @property
    def outputs(self) -> pd.DataFrame:
        return self._table("outputs")

    @property
    def timing(self) -> pd.DataFrame:
        return self._table("timing")

    @property
    def anomalies(self) -> pd.DataFrame:
        return self._table("anomalies")

    @property
    def bus(self) -> str:
        return self.setup.bus.id

    @property
    def chip(self) -> str | None:
        return self.setup.chip.id if self.setup.chip else None

    @property
    def devices(self) -> int:
        return self.setup.config.devices

    @property
    def channels(self) -> dict[str, str]:
        """The channel that has each role."""
        return {role: self.setup.capture.channels[k] for role, k in self.setup.wiring.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        """What was worked out from the traffic, and on what evidence."""
        return self.setup.notes

    def __repr__(self) -> str:
        counts = (f"{len(self._tables[name])} {name}" for name in ("frames", "fields", "findings"))
        return f"<Trace {self.setup.capture.name}: {self.chip or self.bus}, {', '.join(counts)}>"

    def _repr_html_(self) -> str:
        return trace_html(self)


def trace_of(setup: Setup) -> Trace:
    chunks: dict[str, list[pa.Table]] = {name: [] for name in SCHEMAS}
    for name, chunk in table_chunks(Decoding(setup, outputs=True), SCHEMAS):
        chunks[name].append(chunk)
    return Trace(setup, {name: joined(chunks[name], SCHEMAS[name]) for name in SCHEMAS})


def decode(capture: Any, **options: Unpack[DecodeOptions]) -> Trace:
    """Decode a capture: a file, a folder of binary exports, a DataFrame or a NumPy array.

    The options are those of `ledtrace decode`, with `channels` for --map and `params` for --param.
    """
    return trace_of(prepare(capture, options))


def iter_decode(
    capture: Any, table: str | None = None, **options: Unpack[DecodeOptions]
) -> Iterator[pd.DataFrame]:
    """One table, chunk by chunk, in flat memory: `fields`, or without a chip `frames`."""
    setup = prepare(capture, options)
    name = default_table(setup, table)
    chunks = table_chunks(decoding_for(setup, name), [name])
    return (to_frame(chunk) for _, chunk in chunks)
