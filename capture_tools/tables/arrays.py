"""Arrow arrays straight from buffers. `pyarrow.array` would import pandas, which takes long."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Present = NDArray[np.bool_] | None


def _bitmap(flags: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _validity(present: Present) -> pa.Buffer | None:
    return None if present is None or present.all() else _bitmap(present)


def numbers(values: NDArray[Any], present: Present = None) -> pa.Array:
    """Integers, floats or booleans."""
    data = _bitmap(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [_validity(present), data])


def characters(offsets: NDArray[np.int32], data: Any, present: Present) -> pa.Array:
    buffers = [_validity(present), pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def strings(values: Sequence[str | None]) -> pa.Array:
    """None and the empty string are both null."""
    encoded = [(value or "").encode(errors="replace") for value in values]
    sizes = np.fromiter(map(len, encoded), np.int32, len(encoded))
    offsets = np.concatenate((np.zeros(1, np.int32), np.cumsum(sizes, dtype=np.int32)))
    return characters(offsets, b"".join(encoded), sizes > 0)


def coded(codes: NDArray[Any], words: pa.Array) -> pa.Array:
    """`words[code]` for each code, and null for a negative one."""
    indices = numbers(codes.astype(np.int32, copy=False), codes >= 0)
    return pa.DictionaryArray.from_arrays(indices, words, safe=False)


def from_rows(schema: pa.Schema, rows: Iterable[Sequence[Any]]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(schema)
    arrays = [_column(values, field.type) for values, field in zip(columns, schema, strict=True)]
    return pa.Table.from_arrays(arrays, schema=schema)


def _column(values: Sequence[Any], kind: pa.DataType) -> pa.Array:
    if pa.types.is_string(kind):
        return strings(values)
    dtype = {pa.int64(): np.int64, pa.float64(): np.float64, pa.bool_(): np.bool_}[kind]
    if None not in values:
        return numbers(np.array(values, dtype))
    present = np.array([value is not None for value in values], bool)
    return numbers(np.array([value or 0 for value in values], dtype), present)
