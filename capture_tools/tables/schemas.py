"""The columns of every table, and the way from Arrow to pandas."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pyarrow as pa

from capture_tools.tables.arrays import from_rows

if TYPE_CHECKING:
    import pandas as pd

# Each column's Arrow type, and its dtype in pandas. `Int64` and `boolean` may be empty.
_TYPES = {
    "int64": pa.int64(),
    "Int64": pa.int64(),
    "float64": pa.float64(),
    "bool": pa.bool_(),
    "boolean": pa.bool_(),
    "object": pa.string(),
}


def schema_of(**dtypes: str) -> pa.Schema:
    """With the metadata from which pandas takes its dtypes, in a Parquet file too."""
    columns = [
        {
            "name": name,
            "field_name": name,
            "pandas_type": "unicode" if dtype == "object" else str(_TYPES[dtype]),
            "numpy_type": dtype,
            "metadata": None,
        }
        for name, dtype in dtypes.items()
    ]
    metadata = {"pandas": json.dumps({"index_columns": [], "columns": columns})}
    return pa.schema([(name, _TYPES[dtype]) for name, dtype in dtypes.items()], metadata)


COUNT, MAYBE_COUNT, NUMBER, TEXT = "int64", "Int64", "float64", "object"

SCHEMAS = {
    "frames": schema_of(
        frame=COUNT,
        time=NUMBER,
        end=NUMBER,
        kind=TEXT,
        address=MAYBE_COUNT,
        clocks=COUNT,
        data=TEXT,
        reply=TEXT,
        status=TEXT,
    ),
    "fields": schema_of(
        frame=COUNT,
        time=NUMBER,
        device=COUNT,
        op=TEXT,
        register=MAYBE_COUNT,
        field=TEXT,
        value=MAYBE_COUNT,
        meaning=TEXT,
        quantity=NUMBER,
        unit=TEXT,
        assumed="bool",
    ),
    "findings": schema_of(
        frame=MAYBE_COUNT,
        time=NUMBER,
        device=MAYBE_COUNT,
        severity=TEXT,
        rule=TEXT,
        count=COUNT,
        message=TEXT,
    ),
    "state": schema_of(
        device=COUNT,
        field=TEXT,
        value=MAYBE_COUNT,
        meaning=TEXT,
        quantity=NUMBER,
        unit=TEXT,
        source=TEXT,
    ),
    "outputs": schema_of(
        frame=MAYBE_COUNT,
        time=NUMBER,
        device=COUNT,
        channel=TEXT,
        on="boolean",
        current_ma=NUMBER,
        duty=NUMBER,
        assumed="bool",
    ),
    "timing": schema_of(
        symbol=TEXT, bound=TEXT, limit=NUMBER, worst=NUMBER, unit=TEXT, time=NUMBER, verdict=TEXT
    ),
    "anomalies": schema_of(
        frame=MAYBE_COUNT, time=NUMBER, device=MAYBE_COUNT, channel=TEXT, kind=TEXT, message=TEXT
    ),
}


def table_of(name: str, columns: Sequence[pa.Array]) -> pa.Table:
    """Text columns may come coded. From chunk to chunk of one table, their words only grow."""
    schema = SCHEMAS[name]
    return pa.Table.from_arrays(columns, names=schema.names, metadata=schema.metadata)


def joined(chunks: Sequence[pa.Table], schema: pa.Schema) -> pa.Table:
    """Chunks of one table as one, with one list of words for each coded column."""
    if not chunks:
        return from_rows(schema, [])
    columns = []
    for column in pa.concat_tables(chunks).columns:
        if pa.types.is_dictionary(column.type):
            indices = pa.concat_arrays([chunk.indices for chunk in column.chunks])
            words = column.chunks[-1].dictionary
            column = pa.DictionaryArray.from_arrays(indices, words, safe=False)
        columns.append(column)
    return pa.Table.from_arrays(columns, names=schema.names, metadata=schema.metadata)


def uncoded(table: pa.Table) -> pa.Table:
    fields = [
        field.with_type(pa.string()) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    return table.cast(pa.schema(fields, table.schema.metadata))


def to_frame(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = uncoded(table).to_pandas()
    return frame
