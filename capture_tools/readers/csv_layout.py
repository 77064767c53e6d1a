"""Where a CSV keeps what, worked out from its first lines."""

from __future__ import annotations

import csv
import math
import re
import statistics
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from capture_tools.readers import limits
from capture_tools.readers.column_titles import Title, is_unit, read_title, read_unit, with_unit
from capture_tools.readers.csv_cells import COMMENT, ISO_TIME, WORDS, Dialect
from capture_tools.readers.source import CutOff, Source, decode_text
from ledchips.errors import Error

_HEAD = 1 << 16
_SAMPLE_ROWS = 100
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\0\r\n\x1a\u200b\ufeff")
_NUMBER = re.compile(
    r"[-+\u2212]?(?:\d[\d.,' ]{0,40}|[.,]\d{1,40})(?:e[-+\u2212]?\d{1,3})?"
    r"\s*(?:[kmunpf\xb5\u03bc]?(?:s|sec|v))?",
    re.IGNORECASE | re.ASCII,
)
_COMMENT = re.compile(COMMENT, re.IGNORECASE)
_DECODED = {
    *("analyzer name", "packet id", "decoded protocol result", "start_time", "duration"),
    *("parity error", "framing error", "read/write", "ack/nak"),
    *("register", "meaning", "clocks", "severity"),  # our own tables
}

Row = Sequence[str]


def is_value(cell: str) -> bool:
    return bool(cell.lower() in WORDS or _NUMBER.fullmatch(cell) or re.match(ISO_TIME, cell))


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


class Layout:
    """`titles` has the columns that hold values. `preamble` is the text above the data."""

    def __init__(self, source: Source) -> None:
        self._name = source.name
        raw = _head_lines(source)
        lines = [decode_text(line).translate(_INVISIBLE) for line in raw]
        filled = [line for line in lines if line.strip(' \t,;"') and not _COMMENT.match(line)]
        tail = filled[len(filled) // 2 :][-_SAMPLE_ROWS:]
        self._delimiter = _delimiter(tail)
        sample = [self._split(line) for line in tail]
        top = [self._split(line) for line in lines[: limits.MAX_TITLE_ROWS + _SAMPLE_ROWS]]
        self._refuse_decoded(top[:20])
        self.beside = _has_keys_beside(top)
        columns = [3, 4] if self.beside else self._value_columns(sample)
        start, self.header_rows = self._find_data(top, lines, columns)
        self.skip, self.first_line = sum(map(len, raw[:start])), start + 1
        above = top[: start + 20 * self.beside]
        self.preamble = "\n".join(", ".join(filter(None, row)) for row in above)
        data = [row for row in top[start : start + _SAMPLE_ROWS] if any(row)]
        self.rows = [
            row
            for row in data + sample
            if any(is_value(cell_at(row, at)) for at in columns if cell_at(row, at))
        ]
        self.titles = self._titles(columns)
        self.ignored = self._ignored(columns)
        cells = [cell_at(row, at) for row in self.rows for at in columns]
        usual = statistics.mode(map(len, sample))
        most = max([usual, columns[-1] + 1, *map(len, self.header_rows[-1:])])
        self.dialect = Dialect(self._delimiter, self._decimal_mark(cells), most, usual)

    def column(self, at: int) -> list[str]:
        """Cells from the start of the data and from the end of the head, in order."""
        return [cell for row in self.rows if (cell := cell_at(row, at))]

    def _split(self, line: str) -> Row:
        if self._delimiter == " ":
            line = " ".join(line.split())
        try:
            cells = next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        if len(cells) > limits.MAX_COLUMNS:
            raise Error(f"{self._name}: has over {limits.MAX_COLUMNS} columns; export only the bus")
        return [cell.strip() for cell in cells]

    def _refuse_decoded(self, rows: Sequence[Row]) -> None:
        for row in rows:
            cells = [cell.lower() for cell in row]
            timed = any(read_title(cell).is_time or "start_" in cell for cell in cells)
            if timed and (_DECODED.intersection(cells) or cells[0] == "id"):
                raise self._no_samples("is a table of decoded data, not a capture")

    def _no_samples(self, cause: str) -> Error:
        return Error(
            f"{self._name}: {cause}; export the raw samples or edges, with a column for each "
            "channel (in Logic 2: File > Export Raw Data)"
        )

    def _value_columns(self, sample: Sequence[Row]) -> list[int]:
        columns = []
        for at in range(max(map(len, sample), default=0)):
            cells = [cell for row in sample if (cell := cell_at(row, at))]
            # One bad cell must give an error later, not hide its channel.
            if cells and sum(map(is_value, cells)) >= len(cells) * 2 / 3:
                columns.append(at)
        if not columns:
            raise self._no_samples("is text, but has no rows of levels or voltages")
        return columns

    def _find_data(
        self, rows: Sequence[Row], lines: Sequence[str], columns: Sequence[int]
    ) -> tuple[int, list[Row]]:
        """The first line of data, and the one or two rows that head it."""
        enough = min(max(len(columns) / 2, 2), len(columns))
        headers: list[int] = []
        for number, row in enumerate(rows[: limits.MAX_TITLE_ROWS + 1]):
            cells = [cell for at in columns if (cell := cell_at(row, at))]
            first = cell_at(row, columns[0])
            if read_unit(first) or (len(cells) >= enough and _titles_time(first)):
                headers.append(number)
            elif _COMMENT.match(lines[number]) or (first and len(cells) < enough) or not cells:
                continue
            elif not all(map(is_value, cells)) or _is_numbering(cells, lines[:number]):
                headers.append(number)
            else:
                break
        else:
            raise self._no_samples(f"has no samples in its first {limits.MAX_TITLE_ROWS} lines")
        while len(headers) > 1 and _is_spoilt_data(
            [cell_at(rows[headers[-1]], at) for at in columns]
        ):
            headers.pop()
        if len(headers) > 1 and any(map(any, rows[headers[-2] + 1 : headers[-1]])):
            headers = headers[-1:]
        return (headers[-1] + 1 if headers else number), [rows[at] for at in headers[-2:]]

    def _titles(self, columns: Sequence[int]) -> dict[int, Title]:
        if self.beside:
            source = re.search(r"^source, ([^,\n]+)", self.preamble, re.IGNORECASE | re.MULTILINE)
            return {3: Title("Time", "s"), 4: Title(source[1] if source else "CH1", "V")}
        if not self.header_rows:
            return dict.fromkeys(columns, Title(""))
        texts = {at: cell_at(self.header_rows[-1], at) for at in columns}
        texts[columns[0]] = re.sub(r"^[#;] *(?=time)", "", texts[columns[0]], flags=re.IGNORECASE)
        if all(is_unit(text) or read_title(text).is_time for text in texts.values()):
            names = self.header_rows[0] if len(self.header_rows) > 1 else ()
            return {at: with_unit(cell_at(names, at), text) for at, text in texts.items()}
        if (count := len(self.header_rows[-1])) <= columns[-1]:
            raise Error(
                f"{self._name}, line {self.first_line - 1}: the header has {count} columns and "
                f"the rows have {columns[-1] + 1}; if commas mark both decimals and columns, save "
                "it with semicolons or decimal points"
            )
        return {at: read_title(text) for at, text in texts.items()}

    def _ignored(self, columns: Sequence[int]) -> list[str]:
        """The titles of columns that hold something other than values."""
        header = self.header_rows[-1] if self.header_rows else ()
        return [it for at, it in enumerate(header) if it and at not in columns and self.column(at)]

    def _decimal_mark(self, cells: Sequence[str]) -> str:
        """A mark that stands twice in a number, or before the other mark, groups thousands."""
        numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
        for mark, other in (".,", ",."):
            if any(it.count(other) > 1 or -1 < it.find(other) < it.find(mark) for it in numbers):
                return mark
        commas = [cell for cell in numbers if "," in cell]
        if commas and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
            if any("." in cell for cell in numbers):
                return "."
            raise Error(
                f"{self._name}: {commas[0]} is ambiguous: the comma may mark decimals or "
                "thousands; save the file with decimal points, and no separator of thousands"
            )
        return "," if commas else "."

    def numbers(self, at: int) -> list[float]:
        """The plain numbers among the first cells of a column."""
        cells = (self.dialect.plain(cell) for cell in self.column(at)[: len(self.rows) // 2 + 1])
        found = []
        for cell in cells:
            with suppress(ValueError):
                found.append(float(cell))
        return [each for each in found if math.isfinite(each)]

    def rises(self, at: int) -> bool:
        """Whether a column could be the time."""
        if any(re.match(ISO_TIME, cell) for cell in self.column(at)[:1]):
            return True
        values = self.numbers(at)
        steps = [later - earlier for earlier, later in pairwise(values)]
        return bool(steps) and min(steps) >= 0 < max(steps) and not set(values) <= {0, 1}


def _head_lines(source: Source) -> list[bytes]:
    """Whole lines, with their ends."""
    text, whole = b"", True
    with suppress(CutOff):
        for block in source.text():
            text += block
            lines = text.count(b"\n")
            if len(text) >= _HEAD and (lines >= 20 or len(text) > 2 * limits.MAX_LINE):
                whole = False
                break
    found = text.split(b"\n")
    for number, line in enumerate(found, 1):
        if len(line) > limits.MAX_LINE:
            raise source.too_long(number)
    return [line + b"\n" for line in found[: None if whole and len(found) < 4 else -1]]


def _delimiter(lines: Sequence[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    for delimiter in "\t;|, ":
        if 2 * sum(delimiter in line for line in bare) > len(bare):
            return delimiter
    return ","


def _has_keys_beside(rows: Sequence[Row]) -> bool:
    """Tektronix's TBS and TDS scopes put their settings to the left of the first samples."""
    return any(
        cell_at(row, 0).lower() == "record length"
        and [bool(_NUMBER.fullmatch(cell)) for cell in row[2:5]] == [False, True, True]
        for row in rows[:20]
    )


def _titles_time(cell: str) -> bool:
    return read_title(cell.lstrip("#; ")).is_time


def _is_spoilt_data(cells: Sequence[str]) -> bool:
    """A first row with a bad cell must give an error, not pass for the header."""
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    named = (
        _titles_time(cells[0])
        or len(numbers) == len(cells)
        or len(set(numbers) & {"0", "1", "2"}) == 3
    )
    return 2 * len(numbers) >= len(cells) and not named


def _is_numbering(cells: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a row such as `0,1,2,3` names the channels."""
    listed = ": " + ", ".join(cells)
    if above and any(line.endswith(listed) and "Channels" in line for line in above[-3:]):
        return True
    return len(cells) > 2 and list(cells) == [str(number) for number in range(len(cells))]
