"""Parquet files, whose columns come typed."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import types

from boostcp_core.errors import InputError
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.column_types import Column
from boostcp_core.tables.reading.grid import trimmed
from boostcp_core.tables.reading.header import distinct_names
from boostcp_core.wording import listing

_KINDS = {
    "number": (types.is_integer, types.is_floating, types.is_decimal),
    "boolean": (types.is_boolean,),
    "date": (types.is_timestamp, types.is_date),
    "time": (types.is_time, types.is_duration),
    "text": (types.is_string, types.is_large_string, types.is_string_view, types.is_null),
}


def read_parquet(content: bytes, notes: list[str]) -> dict[str, pa.Array]:
    try:
        return _columns(content, notes)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError("The Parquet file is damaged or cut off: write it again.") from error


def kind_of(kind: pa.DataType) -> str | None:
    if types.is_dictionary(kind):
        kind = kind.value_type
    return next((name for name, tests in _KINDS.items() if any(t(kind) for t in tests)), None)


def typed_column(values: pa.Array) -> Column:
    """A column that is not text, in the types that the other formats give."""
    kind, remarks = kind_of(values.type), []
    if types.is_time(values.type):
        values = values.cast(pa.time64("us"), safe=False).cast(pa.int64()).cast(pa.duration("us"))
    elif kind == "time":
        values = values.cast(pa.duration("us"), safe=False)
    elif kind == "date":
        if getattr(values.type, "tz", None):
            remarks.append(f"times are as a clock in {values.type.tz} showed them")
            values = pc.local_timestamp(values)
        values = values.cast(pa.timestamp("us"), safe=False)
    elif kind == "boolean" and values.null_count:
        return Column(kind, pd.array(values.to_pandas(), "boolean"))
    elif types.is_floating(values.type):
        values = values.cast(pa.float64())
    return Column(str(kind), np.array(values.to_numpy(zero_copy_only=False)), remarks)


def as_text(values: pa.Array) -> pa.Array:
    if kind_of(values.type) in ("date", "time"):
        values = pa.array(pd.Series(typed_column(values).values).astype("str"))
    return trimmed(values.cast(pa.string()).fill_null(""))


def _columns(content: bytes, notes: list[str]) -> dict[str, pa.Array]:
    file = pq.ParquetFile(pa.BufferReader(content))
    schema, metadata = file.schema_arrow, file.metadata
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    limits.check_shape(max(metadata.num_rows, sum(g.num_rows for g in groups)), len(schema))
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
    fields = [f for f in schema if not f.name.startswith("__index_level_")]
    if skipped := [repr(f.name) for f in fields if kind_of(f.type) is None]:
        notes.append(f"Left out columns of lists, records or bytes: {listing(skipped)}.")
    wanted = list(dict.fromkeys(f.name for f in fields if kind_of(f.type)))
    if not wanted or not metadata.num_rows:
        raise InputError("The Parquet file has no rows, or no column of single values.")

    # As dictionaries, a long text that every row repeats is held once until it is measured.
    texts = [f.name for f in fields if kind_of(f.type) == "text" and not types.is_null(f.type)]
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read(wanted)
    table.validate(full=True)
    limits.check_unpacked_size(sum(_size(c) for column in table.columns for c in column.chunks))
    columns = [
        column.cast(getattr(column.type, "value_type", column.type)).combine_chunks()
        for column in table.columns
    ]
    names = distinct_names(table.column_names, list(range(len(columns))), notes)
    return dict(zip(names, columns, strict=True))


def _size(chunk: pa.Array) -> int:
    if types.is_dictionary(chunk.type) and kind_of(chunk.type) == "text":
        return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    return chunk.nbytes
