"""Writes one table of a capture in the form that the user asked for."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, BinaryIO

from capture_tools.decoding import Decoding
from capture_tools.options import DecodeOptions
from capture_tools.setup import Setup, prepare
from capture_tools.tables.schemas import SCHEMAS
from capture_tools.tables.stream import decoding_for, default_table, table_chunks
from capture_tools.tables.writing import write_tables
from capture_tools.text.grid import printable
from ledchips.errors import Error, unknown
from ledchips.records import INFO

SUFFIXES = {
    "text": ".txt",
    "csv": ".csv",
    "json": ".json",
    "parquet": ".parquet",
    "script": ".yaml",
}
_SHOWN_FINDINGS = 12


def choose_format(form: str | None, output: str | os.PathLike[str] | None) -> str:
    """The format that was named, else the one that the output's extension stands for."""
    if form is not None:
        if form.lower() not in SUFFIXES:
            raise unknown("format", form, SUFFIXES)
        return form.lower()
    suffix = Path(output or "").suffix.lower().replace(".yml", ".yaml")
    if suffix in (".xlsx", ".xls", ".html", ".sr", ".vcd"):
        raise Error(f"{output}: decode writes {', '.join(SUFFIXES.values())}, not {suffix}")
    return next((name for name in SUFFIXES if SUFFIXES[name] == suffix), "text")


class Export:
    """Making one does all that can fail before a byte is written."""

    def __init__(self, source: Any, options: DecodeOptions, table: str | None, form: str) -> None:
        self.setup: Setup = prepare(source, options)
        self.table = default_table(self.setup, table)
        self._form = form
        self._decoding = decoding_for(self.setup, "fields" if form == "script" else self.table)

    def write(self, stream: BinaryIO, path: str | os.PathLike[str] | None = None) -> None:
        """`path` is where the stream ends up: a script names its layout file from there."""
        if self._form == "script":
            from capture_tools.scripts.record import record_script

            script = record_script(self.setup, self._decoding)
            stream.write(script.to_yaml(Path(path).parent if path else None).encode())
        elif self._form == "text":
            from capture_tools.text.tables import table_text

            for lines in filter(None, table_text(self._decoding, self.table)):
                stream.write("\n".join([*lines, ""]).encode(errors="replace"))
                stream.flush()
        else:
            chunks = (chunk for _, chunk in table_chunks(self._decoding, [self.table]))
            write_tables(chunks, self._form, stream, SCHEMAS[self.table])

    def notes(self) -> list[str]:
        return [printable(note) for note in self.setup.notes]

    def warnings(self) -> list[str]:
        """After `write`: what the user should know, though the table does not show it."""
        return [] if self.table == "findings" else _warnings(self._decoding)


def _warnings(decoding: Decoding) -> list[str]:
    rows = [
        (finding, count)
        for finding, count in decoding.findings.rows()
        if finding.severity != INFO or finding.frame is None
    ]
    if not rows:
        return []
    from capture_tools.text.tables import findings_text

    lines = findings_text(rows[:_SHOWN_FINDINGS], decoding.setup.capture.rate)
    more = len(rows) - _SHOWN_FINDINGS
    return lines + [f"and {more} more; --table findings lists them"] * (more > 0)
