"""Tables as CSV, JSON or Parquet, streamed."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from capture_tools.tables.arrays import strings
from capture_tools.tables.schemas import joined, uncoded

FORMATS = ("csv", "json", "parquet")
_ROW_GROUP = 1 << 18
_ROW_GROUP_BYTES = 16 << 20
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_tables(
    tables: Iterable[pa.Table], form: str, stream: BinaryIO, schema: pa.Schema | None = None
) -> None:
    """Write the chunks of one table. `schema` gives the columns if there may be no chunk."""
    chunks = _at_least_one(tables, schema)
    {"csv": _write_csv, "json": _write_json, "parquet": _write_parquet}[form](chunks, stream)


def _at_least_one(tables: Iterable[pa.Table], schema: pa.Schema | None) -> Iterator[pa.Table]:
    table = None
    for table in tables:
        yield table
    if table is None:
        yield joined([], schema)


def _write_parquet(chunks: Iterator[pa.Table], stream: BinaryIO) -> None:
    import pyarrow.parquet as pq

    groups = _row_groups(chunks)
    first = next(groups)
    schema = first.schema
    repeating = [field.name for field in schema if pa.types.is_dictionary(field.type)]
    # Without Arrow's own schema in the file, a coded column reads back as plain text.
    with (
        pq.ParquetWriter(
            stream, schema, store_schema=False, use_dictionary=repeating or True
        ) as out,
        ThreadPoolExecutor(1) as other_core,
    ):
        out.add_key_value_metadata(schema.metadata or {})
        writing: Future[None] = other_core.submit(out.write_table, first)
        for group in groups:
            writing.result()
            writing = other_core.submit(out.write_table, group)
        writing.result()


def _row_groups(chunks: Iterator[pa.Table]) -> Iterator[pa.Table]:
    waiting: list[pa.Table] = []
    rows = size = 0
    for chunk in chunks:
        waiting.append(chunk)
        rows += len(chunk)
        size += sum(column.nbytes for column in chunk.columns if column.type == pa.string())
        if rows >= _ROW_GROUP or size >= _ROW_GROUP_BYTES:
            yield joined(waiting, chunk.schema)
            waiting, rows, size = [], 0, 0
    if waiting:
        yield joined(waiting, waiting[0].schema)


def _csv_cell(text: str) -> str:
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it.
    text = "'" + text if text.startswith(_FORMULA) else text
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in '",\r\n') else text


def _json_cell(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)[1:-1]


def _write_csv(chunks: Iterator[pa.Table], stream: BinaryIO) -> None:
    for number, chunk in enumerate(chunks):
        if number == 0:
            stream.write((",".join(chunk.column_names) + "\n").encode())
        parts: list[pa.Array | str] = []
        for cells in _cells(chunk, r'^[=+\-@\t]|[",\r\n]', _csv_cell, ("False", "True")):
            parts += [cells.fill_null(_scalar("")), ","]
        stream.write(_concatenated([*parts[:-1], "\n"]))
        stream.flush()


def _write_json(chunks: Iterator[pa.Table], stream: BinaryIO) -> None:
    lead = b"["
    for chunk in filter(len, chunks):
        parts: list[pa.Array | str] = []
        columns = _cells(chunk, r'["\\\x00-\x1f]', _json_cell, ("false", "true"))
        for field, cells in zip(chunk.schema, columns, strict=True):
            quoted = _joined(['"', cells, '"']) if _is_text(field.type) else cells
            opening = ", " if parts else ",\n{"
            parts += [f"{opening}{json.dumps(field.name)}: ", quoted.fill_null(_scalar("null"))]
        stream.write(lead + _concatenated([*parts, "}"])[1:])
        stream.flush()
        lead = b","
    stream.write(b"[]\n" if lead == b"[" else b"\n]\n")


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string()) or pa.types.is_dictionary(kind)


def _cells(
    chunk: pa.Table, special: str, escape: Callable[[str], str], booleans: tuple[str, str]
) -> Iterator[pa.Array]:
    """Each column as text. Only the distinct texts that match `special` pass through Python."""
    import pyarrow.compute as pc

    for column in uncoded(chunk).columns:
        values = column.combine_chunks()
        if values.type == pa.bool_():
            yield strings(booleans).take(values.cast(pa.int8()))
            continue
        cells = values.cast(pa.string())
        if _is_text(values.type):
            odd = pc.match_substring_regex(cells, special)
            if odd.true_count:
                texts = cells.filter(odd).dictionary_encode()
                escaped = strings([escape(text) for text in texts.dictionary.to_pylist()])
                cells = pc.replace_with_mask(cells, odd, escaped.take(texts.indices))
        yield cells


def _scalar(text: str) -> pa.Scalar:
    offsets = pa.py_buffer(np.array([0, len(text.encode())], np.int32))
    return pa.Array.from_buffers(pa.string(), 1, [None, offsets, pa.py_buffer(text.encode())])[0]


def _joined(parts: list[pa.Array | str]) -> pa.Array:
    import pyarrow.compute as pc

    return pc.binary_join_element_wise(
        *(_scalar(part) if isinstance(part, str) else part for part in [*parts, ""])
    )


def _concatenated(parts: list[pa.Array | str]) -> bytes:
    lines = _joined(parts)
    _, offsets, data = lines.buffers()
    return bytes(data[: np.frombuffer(offsets, np.int32)[len(lines)]]) if len(lines) else b""
