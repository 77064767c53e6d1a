"""CSV from logic analyzers and oscilloscopes: which column is what, and its rows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capture_tools.readers.csv_cells import BadCell, Cells, read_clean
from capture_tools.readers.csv_columns import Columns
from capture_tools.readers.csv_layout import Layout
from capture_tools.readers.limits import MAX_LINE
from capture_tools.readers.pieces import until_cut
from capture_tools.readers.row_spacing import Seconds
from capture_tools.readers.source import Source, count_lines
from capture_tools.readers.streamed import Reading
from capture_tools.readers.table import NOT_DRIVEN, Rows, Table
from ledchips.errors import Error


class CsvTable(Table):
    def __init__(self, source: Source) -> None:
        self._source, self._layout = source, Layout(source)
        self._columns = columns = Columns(self._layout, source.name)
        self.name, self.format, self.names = source.name, columns.format, columns.names
        self.analog, self.clock, self.stated_rate = columns.analog, columns.clock, columns.rate
        self.origin = None if columns.time is None else self._layout.column(columns.time)[0]
        if ignored := self._layout.ignored:
            self.notes = [f"left out, as they hold no levels: {', '.join(ignored[:10])}"]

    def rows(self, channels: Sequence[int], reading: Reading) -> Iterator[Rows]:
        parser = _Parser(self._layout, self._columns, channels)
        line = self._layout.first_line
        for block, unfinished in self._blocks(reading):
            if len(block) > MAX_LINE and b"\n" not in block:
                raise self._source.too_long(line)
            try:
                rows = parser.parse(block + b"\n" if unfinished else block, unfinished)
            except BadCell as bad:
                if not unfinished:
                    where = f"{self.name}, line {line + bad.row}"
                    raise Error(f"{where}: {bad.cause}; mend the row or export again") from None
                reading.cut = f"line {line} stops in the middle of a row"
                return
            line += count_lines(block)
            self.progress = self._source.progress
            if rows:
                yield rows

    def _blocks(self, reading: Reading) -> Iterator[tuple[bytes, bool]]:
        """Whole lines, and at last any line that lacks its end."""
        rest = b""
        for piece in until_cut(self._source.text(self._layout.skip), reading):
            whole = piece.rfind(b"\n") + 1
            if whole:
                yield rest + memoryview(piece)[:whole], False
            rest = piece[whole:] if whole else rest + piece
            if len(rest) > MAX_LINE:
                yield rest, False
        if rest and not reading.cut:
            yield rest, True


class _Parser:
    """Turns blocks into rows, and remembers the times that it has seen."""

    def __init__(self, layout: Layout, columns: Columns, channels: Sequence[int]) -> None:
        self._dialect, self._columns = layout.dialect, columns
        self._channels = [columns.channels[channel] for channel in channels]
        self._values = {each.column: each for each in self._channels}
        wide = columns.analog or columns.packed
        self._kinds: dict[int, type[np.generic]]
        self._kinds = dict.fromkeys(self._values, np.float64 if wide else np.uint8)
        if columns.time is not None:
            self._kinds[columns.time] = np.float64
        self._origin: Any = None
        self._last = 0.0

    def parse(self, block: bytes, unfinished: bool) -> Rows | None:
        rows = None
        if self._columns.time is None and not self._columns.analog:
            rows = self._changed_rows(block)
        if self._columns.time_style == "number":
            rows = rows or self._clean(block)
        rows = rows or self._careful(block, unfinished)
        if rows and rows.times is not None:
            self._last = float(rows.times[-1])
        return rows

    def _changed_rows(self, block: bytes) -> Rows | None:
        """A row for each sample is mostly the row before, and bytes compare faster than parse."""
        width, text = block.find(b"\n") + 1, np.frombuffer(block, np.uint8)
        if len(text) % width or not (text[width - 1 :: width] == 10).all():
            return None
        changed = np.zeros(len(text) // width, bool)
        changed[0] = changed[np.flatnonzero(text[width:] != text[:-width]) // width + 1] = True
        kept = np.flatnonzero(changed)
        rows = self._clean(text.view(f"V{width}").take(kept).tobytes())
        if rows is None or rows.length != len(kept) or count_lines(block) != len(changed):
            return None
        return rows._replace(length=len(changed), kept=kept)

    def _clean(self, block: bytes) -> Rows | None:
        arrays = None if b'"' in block else read_clean(block, self._dialect, self._kinds)
        if arrays is None:
            return None
        for array in arrays.values():
            if not (array.max() <= 1 if array.dtype == np.uint8 else np.isfinite(array).all()):
                return None
        times = None
        if self._columns.time is not None:
            times = self._since_origin(arrays[self._columns.time]) * self._columns.time_scale
            if times[0] < self._last or (times[1:] < times[:-1]).any():
                return None
        for at, channel in self._values.items():
            arrays[at] = arrays[at] if channel.scale == 1 else arrays[at] * channel.scale
        return self._rows(times, arrays, len(next(iter(arrays.values()))))

    def _careful(self, block: bytes, unfinished: bool) -> Rows | None:
        cells = Cells(block, self._dialect)
        if not len(cells.lines):
            return None
        last = self._columns.channels[-1].column
        cells.refuse(cells.lacks(last), "has fewer cells than the rows before it")
        if (
            unfinished
            and np.isnan(cells.numbers(last, "V", 1)[0])
            and not re.search(b"(?i)x", block)
        ):
            raise BadCell(0, "lacks its last cell")
        arrays = {}
        for at, channel in self._values.items():
            analog = self._columns.analog
            arrays[at] = values = cells.numbers(at, "V" if analog else "", channel.scale)
            values[np.isinf(values)] = np.nan
            if not analog and not self._columns.packed:
                wrong = ~np.isnan(values) & (values != 0) & (values != 1) & (values != NOT_DRIVEN)
                cells.refuse(wrong, "is not 0 or 1 (for volts, end the title with `(V)`)", at)
        times = None if self._columns.time is None else self._times(cells, self._columns.time)
        return self._rows(times, arrays, len(cells.lines))

    def _times(self, cells: Cells, at: int) -> Seconds:
        style, scale = self._columns.time_style, self._columns.time_scale
        if style == "iso":
            times = self._since_origin(cells.iso_times(at)) / 1e9
        elif style == "long":
            whole, fraction = cells.long_times(at)
            self._origin = self._origin or (whole[0], fraction[0])
            times = ((whole - self._origin[0]) + (fraction - self._origin[1])) * scale
        else:
            numbers = cells.numbers(at, "s", scale)
            cells.refuse(~(np.abs(numbers) < 1e30), "is not a time", at)
            times = self._since_origin(numbers / scale) * scale
        # The two ways of parsing may differ in the last bit.
        falls = np.diff(times, prepend=self._last) < -1e-15 * np.abs(times).max()
        cells.refuse(falls, "is earlier than the row before, and rows must be in order of time", at)
        return np.maximum.accumulate(np.maximum(times, self._last))

    def _since_origin(self, times: NDArray[Any]) -> Seconds:
        if self._origin is None:
            self._origin = times[0]
        return np.asarray(times - self._origin, np.float64)

    def _rows(self, times: Seconds | None, arrays: dict[int, NDArray[Any]], length: int) -> Rows:
        columns = [arrays[each.column] for each in self._channels]
        if self._columns.packed:
            bits = (each.bit for each in self._channels)
            columns = [np.floor(it / (1 << bit)) % 2 for it, bit in zip(columns, bits, strict=True)]
        return Rows(times, columns, length)
