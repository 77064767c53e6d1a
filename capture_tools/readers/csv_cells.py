"""A block of CSV rows as arrays, through Arrow: at once if it is clean, else cell by cell."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from capture_tools.readers.column_titles import read_unit
from capture_tools.readers.table import NOT_DRIVEN
from capture_tools.tables import arrays

ISO_TIME = r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d"
_UNKNOWN = ("", "x", "nan", "n/a", "#n/a", "na", "null", "none", "-", "inf", "+inf", "-inf")
WORDS = {
    **dict.fromkeys(("true", "high", "h", "on", "yes"), 1.0),
    **dict.fromkeys(("false", "low", "l", "off", "no"), 0.0),
    **dict.fromkeys(_UNKNOWN, np.nan),
    "z": NOT_DRIVEN,
}
_NUMBER = r"^\+?(?P<number>-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)(?P<unit>[a-z]{0,12})$"
_LOOK_ALIKES = {
    "\xb5": "u",
    "\u03bc": "u",
    "\u039c": "u",
    "\u2212": "-",
    "\xa0": " ",
    "\u202f": " ",
}
_TO_ASCII = bytes(range(128)) + bytes(
    {0xB5: 117, 0xA0: 32}.get(code, 63) for code in range(128, 256)
)
# Not a spreadsheet's #REF!, #N/A or ####, and not a row that starts with an empty cell.
COMMENT = r'[ "]*(?:#(?![a-z/0]+[!?]|n/a|#+"?[,;\t])|; +[a-z]{2}|//|frame-(?:begin|end)|meta )'
_SKIPPED = re.compile(f"(?m)^{COMMENT}.*".encode())

Floats = NDArray[np.float64]


class Dialect(NamedTuple):
    delimiter: str
    decimal_mark: str
    most_cells: int
    usual_cells: int

    def plain(self, cell: str) -> str:
        grouping = "." if self.decimal_mark == "," else ","
        return re.sub(f"[{grouping}' ]", "", cell).replace(",", ".")


class BadCell(Exception):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row, self.cause = row, cause


def read_clean(
    block: bytes, dialect: Dialect, kinds: Mapping[int, type[np.generic]]
) -> dict[int, NDArray[Any]] | None:
    """The columns in `kinds`; None if any row needs a closer look."""
    types = {str(at): pa.from_numpy_dtype(kind) for at, kind in kinds.items()}
    names = [str(at) for at in range(dialect.usual_cells)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=len(block) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=dialect.delimiter, quote_char=False),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[],
                decimal_point=dialect.decimal_mark,
            ),
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None
    if not table.num_rows:
        return None
    return {
        at: np.concatenate([_numpy(chunk, kind) for chunk in table[str(at)].chunks if len(chunk)])
        for at, kind in kinds.items()
    }


def _numpy(array: Any, kind: type[np.generic]) -> NDArray[Any]:
    """Arrow's own conversions import pandas, which takes longer than most decodes."""
    return np.frombuffer(array.buffers()[1], kind, array.offset + len(array))[array.offset :]


class Cells:
    """Any block: ragged, quoted, with blank rows, comments, units and words for levels."""

    def __init__(self, block: bytes, dialect: Dialect) -> None:
        import pyarrow.compute as compute  # slow to import, and clean files never need it

        self._compute, self._dialect = compute, dialect
        text = np.frombuffer(_tidy(block, dialect.delimiter), np.uint8).copy()
        ends_row, quotes = text == 10, text == 34
        ends_cell = text == ord(dialect.delimiter)
        if quotes.any():  # a quote never reaches past its line, so a stray one swallows no rows
            seen = np.cumsum(quotes, dtype=np.int32)
            ends_cell &= (seen - np.maximum.accumulate(seen * ends_row)) & 1 == 0
        stops = np.flatnonzero(ends_cell | ends_row)
        text[ends_cell | quotes | (text < 32)] = 32
        offsets = np.concatenate(([0], stops + 1, [len(text)])).astype(np.int32)
        cells = arrays.characters(offsets, text, None)  # with an empty one at the end
        self._cells = self._compute.ascii_trim_whitespace(cells)
        filled = np.diff(np.frombuffer(self._cells.buffers()[1], np.int32, len(cells) + 1)) > 0
        before = np.concatenate(([0], np.cumsum(filled)))
        ends = np.flatnonzero(ends_row[stops]) + 1
        starts = np.concatenate(([0], ends[:-1]))
        self.lines = np.flatnonzero(before[ends] > before[starts])  # of the rows that are not blank
        self._starts, self._ends = starts[self.lines], ends[self.lines]
        beyond = (
            before[self._ends] > before[np.minimum(self._starts + dialect.most_cells, self._ends)]
        )
        self.refuse(beyond, "has more cells than the rows before it")

    def refuse(self, wrong: NDArray[np.bool_], cause: str, column: int | None = None) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            cell = "" if column is None else f"{self._column(column)[row].as_py()[:40]!r} "
            raise BadCell(int(self.lines[row]), cell + cause)

    def lacks(self, column: int) -> NDArray[np.bool_]:
        return self._starts + column >= self._ends

    def _column(self, column: int) -> Any:
        places = np.where(self.lacks(column), len(self._cells) - 1, self._starts + column)
        return self._cells.take(arrays.numbers(places))

    def _plain(self, column: int) -> Any:
        cells, replace = self._column(column), self._compute.replace_substring_regex
        grouping = r"\." if self._dialect.decimal_mark == "," else ","
        for _ in range(2):  # matches cannot overlap, so one pass takes every other mark
            cells = replace(cells, rf"(\d)[{grouping}' ](\d\d\d)\b", r"\1\2")
        return replace(
            replace(cells, r" +([a-z]+)$", r"\1"),
            self._dialect.decimal_mark.replace(".", r"\."),
            ".",
        )

    def numbers(self, column: int, unit: str, scale: float) -> Floats:
        """In `unit`. A bare number is multiplied by `scale`."""
        try:
            bare = self._column(column)
            if self._dialect.decimal_mark == ",":
                bare = self._compute.replace_substring(bare, ",", ".")
            return np.asarray(_numpy(bare.cast(pa.float64()), np.float64) * scale)
        except pa.ArrowInvalid:
            cells = self._plain(column)
        parts = self._compute.extract_regex(cells, _NUMBER)
        matched = _numpy(parts.is_valid().cast(pa.uint8()), np.bool_)
        numbers, units = parts.drop_null().flatten()
        values = np.zeros(len(cells))
        values[matched] = _numpy(numbers.cast(pa.float64()), np.float64) if len(numbers) else 0
        others = cells.take(arrays.numbers(np.flatnonzero(~matched)))
        wrong = np.zeros(len(cells), bool)
        values[~matched], wrong[~matched] = _look_up(others, WORDS)
        scales = {"": scale}
        for text in units.unique()[:100].to_pylist():
            if (read := read_unit(text)) and read[0] == unit:
                scales[text] = read[1]
        factors, wrong[matched] = _look_up(units, scales)
        values[matched] *= factors
        wanted = {"s": "a time", "V": "a voltage"}.get(unit, "a level")
        self.refuse(wrong, f"is not {wanted}", column)
        return values

    def long_times(self, column: int) -> tuple[NDArray[np.int64], Floats]:
        """The whole part and the fraction of times that a float would round, such as Unix's."""
        pattern = r"^(?P<whole>\d{1,18})(?:\.(?P<part>\d*))?$"
        parts = self._compute.extract_regex(self._plain(column), pattern)
        self.refuse(_numpy(parts.is_null().cast(pa.uint8()), np.bool_), "is not a time", column)
        whole, part = parts.flatten()
        part = self._compute.binary_replace_slice(part, 0, 0, "0.")
        return _numpy(whole.cast(pa.int64()), np.int64), _numpy(part.cast(pa.float64()), np.float64)

    def iso_times(self, column: int) -> NDArray[np.int64]:
        """Nanoseconds since 1970."""
        replace = self._compute.replace_substring_regex
        cells = self._compute.ascii_upper(replace(self._column(column), ",", "."))
        cells = replace(
            replace(cells, r"(\.\d{9})\d+", r"\1"), r"(:\d\d(?:\.\d+)?) ?(?:UTC)?$", r"\1"
        )
        zoned = re.search(r"(Z|:\d\d(\.\d+)?[-+][\d:]+)$", cells[0].as_py())
        kind = pa.timestamp("ns", "UTC" if zoned else None)
        good, bad = 0, len(cells) + 1
        while True:  # Arrow does not say which cell it could not read, so halve the range
            count = len(cells) if bad > len(cells) else (good + bad) // 2
            try:
                times = cells[:count].cast(kind)
                if count == len(cells):
                    return _numpy(times, np.int64)
                good = count
            except pa.ArrowInvalid:
                bad = count
            if bad - good == 1:
                self.refuse(np.arange(len(cells)) == good, "is not an ISO 8601 time", column)


def _look_up(cells: Any, known: Mapping[str, float]) -> tuple[Floats, NDArray[np.bool_]]:
    """The value of each cell, and which cells have none."""
    if not len(cells):
        return np.zeros(0), np.zeros(0, bool)
    coded = cells.dictionary_encode()
    words = coded.dictionary[: len(known) + 1].to_pylist()  # any more hold an unknown one already
    codes = np.minimum(_numpy(coded.indices, np.int32), len(words) - 1)
    values = np.array([known.get(word, 0.0) for word in words])
    return values[codes], np.array([word not in known for word in words])[codes]


def _tidy(block: bytes, delimiter: str) -> bytes:
    """Lower-case ASCII without comments."""
    if not block.isascii():
        for character, plain in _LOOK_ALIKES.items():
            block = block.replace(character.encode(), plain.encode())
        block = block.translate(_TO_ASCII)
    if delimiter == " ":
        block = re.sub(rb"(?m)^ +|(?<= ) +", b"", block)
    return _SKIPPED.sub(b"", block.lower())
