"""A `fields` table as people save it: CSV of any dialect, JSON, xlsx, Parquet or a DataFrame."""

from __future__ import annotations

import csv
import datetime
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple

from capture_tools.text_file import read_text
from ledchips.errors import Error

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 256 << 20
MAX_ROWS = 2_000_000
HEADER_WITHIN = 50  # rows of titles and notes may stand above it
DELIMITERS = (",", ";", "\t", "|")

_TITLE = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?$", re.DOTALL)
_ALIASES = {"dev": "device", "operation": "op", "fields": "field", "values": "value"}
_BARE_NUMBER = re.compile(r"[\d.,]+$")

Cells = tuple[str, Sequence[str]]  # where a row stands, and its cells as text


class Row(NamedTuple):
    """A cell is empty if the table has no such column."""

    where: str
    field: str
    value: str
    frame: str
    device: str
    op: str
    register: str
    meaning: str
    quantity: str
    unit: str
    assumed: str
    source: str


class FieldRows(NamedTuple):
    name: str
    rows: list[Row]


def _title(cell: str) -> tuple[str, str]:
    """`Value (mA)` as its column and its unit."""
    match = _TITLE.match(cell[:200].strip(" \t\xa0\ufeff:"))
    name, unit = (match[1].lower(), match[2] or "") if match else ("", "")
    return _ALIASES.get(name, name), unit.strip()


def titles(cells: Iterable[object]) -> list[str]:
    return [_title(str(cell))[0] for cell in cells]


def is_header(cells: Iterable[object]) -> bool:
    return {"field", "value"} <= set(titles(cells))


def head_rows(text: str) -> Iterator[tuple[str, list[str]]]:
    """The first lines, cut up by each delimiter in turn."""
    for line in text[:100_000].split("\n")[:HEADER_WITHIN]:
        for delimiter in DELIMITERS:
            yield (
                delimiter,
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []),
            )


def _rows(name: str, lines: Iterable[Cells]) -> FieldRows:
    lines = iter(lines)
    header = next((cells for _, cells in islice(lines, HEADER_WITHIN) if is_header(cells)), None)
    if header is None:
        raise Error(f"{name}: has no header row with the columns `field` and `value`")
    names = titles(header)
    for column in Row._fields[1:]:
        if names.count(column) > 1:
            raise Error(f"{name}: has two columns `{column}`; remove or rename one")
    places = [names.index(column) if column in names else None for column in Row._fields[1:]]
    unit = _title(header[names.index("value")])[1]
    rows = []
    for where, cells in lines:
        if len(cells) > len(header) and any(cell.strip() for cell in cells[len(header) :]):
            raise Error(
                f"{where}: has {len(cells)} cells, and the header only {len(header)}; "
                "put quotes around a cell that holds the delimiter, such as a decimal comma"
            )
        found = [cells[at].strip() if at is not None and at < len(cells) else "" for at in places]
        row = Row(where, *(cell.removeprefix("'") for cell in found))
        if row.field.lower() == "field" or (cells and cells[0].lstrip().startswith("#")):
            continue
        if row.field or row.value:
            rows.append(row._replace(value=in_unit(row.value, unit)) if unit else row)
        if len(rows) > MAX_ROWS:
            raise Error(
                f"{name}: a table may have {MAX_ROWS:,} rows; compare with a capture instead"
            )
    return FieldRows(name, rows)


def in_unit(value: str, unit: str) -> str:
    base = unit.lower()
    if base.startswith("hex"):
        return "0x" + value if re.fullmatch(r"[0-9a-fA-F]+", value) else value
    if base.startswith("bin"):
        return "0b" + value if re.fullmatch(r"[01]+", value) else value
    if base.startswith(("dec", "code", "raw")) or not _BARE_NUMBER.match(value):
        return value
    return f"{value} {unit}"


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else repr(cell)
    return "" if cell is None else str(cell)


def read_csv(path: str) -> FieldRows:
    text = read_text(path, "table", MAX_BYTES)
    delimiter = next((each for each, cells in head_rows(text) if is_header(cells)), ",")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return _rows(path, ((f"{path}:{reader.line_num}", cells) for cells in reader))
    except csv.Error as error:
        raise Error(f"{path}:{reader.line_num}: {error}; is a quote left open?") from None


def read_json(path: str) -> FieldRows:
    try:
        records = json.loads(read_text(path, "table", MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise Error(f"{path}: is not valid JSON: {error}") from None
    if not all(isinstance(record, dict) for record in records):
        raise Error(f"{path}: a table in JSON is a list of records with `field` and `value`")
    header = list(dict.fromkeys(key for record in records for key in record)) or ["field", "value"]
    return _numbered(path, header, ([record.get(key) for key in header] for record in records))


def read_parquet(path: str) -> FieldRows:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            rows = (
                row
                for batch in file.iter_batches()
                for row in zip(*(column.to_pylist() for column in batch.columns), strict=True)
            )
            return _numbered(path, file.schema_arrow.names, rows)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise Error(f"{path}: cannot read it as Parquet: {error}") from None


def read_dataframe(frame: pd.DataFrame) -> FieldRows:
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return _numbered("the table", list(frame.columns), cells)


def _numbered(name: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> FieldRows:
    lines = ((f"{name}, row {at}", list(map(_text, row))) for at, row in enumerate(rows, 1))
    return _rows(name, chain([(name, list(map(str, header)))], lines))


def read_xlsx(path: str) -> FieldRows:
    """The first sheet that has the columns."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
                raise Error(f"{path}: a workbook may hold {MAX_BYTES:,} bytes; save it as CSV")
        with open(path, "rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()
                if any(map(is_header, islice(sheet.iter_rows(values_only=True), HEADER_WITHIN))):
                    return _rows(path, _sheet_lines(path, sheet))
    except Error:
        raise
    except Exception as error:  # a damaged workbook surfaces as nearly any kind of exception
        raise Error(f"{path}: cannot read the workbook: {error}") from error
    return _rows(path, [])


def _sheet_lines(path: str, sheet: Any) -> Iterator[Cells]:
    width = None  # notes to the right of the table are no part of it
    for number, cells in enumerate(islice(sheet.iter_rows(), MAX_ROWS), 1):
        texts = [_cell_text(cell) for cell in cells[:width]]
        width = len(texts) if width is None and is_header(texts) else width
        yield f"{path}, row {number}", texts


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date):  # what a spreadsheet makes of a range such as 1-5
        return f"the date {value:%Y-%m-%d}"
    if isinstance(value, int | float) and "%" in (cell.number_format or ""):
        return f"{value * 100:.10g}%"
    return _text(value)
