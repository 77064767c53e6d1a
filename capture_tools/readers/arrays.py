"""Captures that are already in Python: a DataFrame or a NumPy array."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Edges
from capture_tools.readers.column_titles import read_title
from capture_tools.readers.limits import MAX_COLUMNS
from capture_tools.readers.row_spacing import Seconds
from capture_tools.readers.samples import word_edges
from capture_tools.readers.streamed import Reading, SampledCapture, StreamedCapture
from capture_tools.readers.table import Clock, Rows, Table, TableCapture
from ledchips.errors import Error

_BLOCK = 1 << 18


def open_array(array: NDArray[Any], rate: float | None, threshold: float | None) -> StreamedCapture:
    """Integers with a bit for each channel, one trace, or a row for each sample."""
    name = "the array"
    if array.dtype.names and array.ndim == 1:
        columns = [(title, array[title]) for title in array.dtype.names]
        return TableCapture(_Columns(name, columns), rate, threshold)
    if array.ndim not in (1, 2) or not array.size:
        raise Error(f"{name} has the shape {array.shape}; give it a row for each sample")
    if rate is None:
        raise Error(f"{name} does not say how fast it was sampled; give rate=")
    if array.ndim == 1 and array.dtype.kind in "iu" and threshold is None:
        return _Words(name, array, rate)
    rows = array.reshape(len(array), -1)
    if rows.shape[1] > MAX_COLUMNS:
        raise Error(f"{name} has {rows.shape[1]:,} columns; give it a row for each sample (.T)")
    columns = [(f"D{at}", column) for at, column in enumerate(rows.T)]
    return TableCapture(_Columns(name, columns), rate, threshold)


def open_frame(frame: Any, rate: float | None, threshold: float | None) -> StreamedCapture:
    """A column for each channel. The time is a column or the index; else rows are samples."""
    columns = [(str(title), _values(series)) for title, series in frame.items()]
    index = frame.index
    if not any(_is_time(*each) for each in columns):
        title = str(index.name or "")
        if read_title(title).is_time or index.dtype.kind in "fmM":
            columns.insert(0, (title if read_title(title).is_time else "time", _values(index)))
    return TableCapture(_Columns("the DataFrame", columns), rate, threshold)


def _is_time(title: str, values: NDArray[Any]) -> bool:
    if title.lower() == "t" and values.dtype.kind in "biu" and values.max(initial=0) <= 1:
        return False
    return read_title(title).is_time or values.dtype.kind in "mM"


def _values(series: Any) -> NDArray[Any]:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
        return np.asarray(series)
    try:
        kind, blank = (
            ("M8[ns]", np.datetime64("NaT", "ns")) if series.dtype.kind == "M" else (float, np.nan)
        )
        return np.asarray(series.to_numpy(kind, na_value=blank))
    except (TypeError, ValueError):
        return np.asarray(series, object)


class _Words(SampledCapture):
    def __init__(self, name: str, words: NDArray[Any], rate: float) -> None:
        self._words = words.astype(f"u{words.itemsize}", copy=False)
        count = max(int(self._words.max()).bit_length(), 8)
        super().__init__(name, [f"D{bit}" for bit in range(count)], rate)
        self.format = "samples"

    def changes(self, reading: Reading) -> Iterator[Edges]:
        first = min(reading.start, len(self._words) - 1)
        blocks = (self._words[at : at + _BLOCK] for at in range(first, len(self._words), _BLOCK))
        return word_edges(blocks, reading.select, first)


class _Columns(Table):
    def __init__(self, name: str, columns: Sequence[tuple[str, NDArray[Any]]]) -> None:
        self.name, self.format, self.clock = name, "samples", Clock.ROW
        self._columns: list[NDArray[Any]] = []
        self.names = []
        if not columns or not len(columns[0][1]):
            raise Error(f"{name} is empty")
        times = [each for each in columns if _is_time(*each)]
        times += [each for each in columns if read_title(each[0]).is_count]
        self._times = self._read_times(*times[0]) if times else None
        for text, values in columns:
            if any(values is each for _, each in times):
                continue
            if values.dtype.kind not in "biuf" or values.ndim != 1:
                raise Error(f"{name}: the column {text!r} holds no levels or voltages; drop it")
            title = read_title(text)
            self.names.append(title.name or text)
            self._columns.append(values if title.scale == 1 else values * title.scale)
        self._length = len(columns[0][1])
        self.analog = any(
            it.dtype.kind == "f" or it.min() < 0 or it.max() > 1 for it in self._columns
        )

    def _read_times(self, text: str, values: NDArray[Any]) -> Seconds:
        title = read_title(text)
        if values.dtype.kind not in "iufmM" or values.ndim != 1:
            raise Error(f"{self.name}: the column {text!r} holds no times; give them in seconds")
        counts = values.dtype.kind in "iu" and not title.unit
        self.clock = Clock.SAMPLES if counts or title.is_count else Clock.SECONDS
        values = values.astype(
            {"u": np.int64, "f": np.float64}.get(values.dtype.kind, values.dtype)
        )
        with np.errstate(invalid="ignore"):
            since = values - values[0]
            times = (
                since / np.timedelta64(1, "s") if since.dtype.kind == "m" else since * title.scale
            )
            wrong = ~np.isfinite(times) | (np.diff(times, prepend=0) < 0)
        if wrong.any():
            raise Error(
                f"{self.name}: {text!r} is missing or goes back at row {np.argmax(wrong)}; "
                "sort the rows by time"
            )
        return np.asarray(times, np.float64)

    def rows(self, channels: Sequence[int], reading: Reading) -> Iterator[Rows]:
        for at in range(0, self._length, _BLOCK):
            part = slice(at, at + _BLOCK)
            times = None if self._times is None else self._times[part]
            self.progress = at / self._length
            columns = [self._columns[channel][part] for channel in channels]
            yield Rows(times, columns, min(_BLOCK, self._length - at))
