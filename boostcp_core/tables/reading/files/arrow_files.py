"""Parquet and Feather files, measured before their columns are unpacked."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.feather
import pyarrow.parquet as pq
from pyarrow import types

from boostcp_core.errors import InputError
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.columns.column_types import RawTable
from boostcp_core.tables.reading.columns.declared_types import kind_of
from boostcp_core.tables.reading.structure.names import distinct_names
from boostcp_core.wording import listing

# How an LZ4, a Zstandard and a skippable frame start.
_FRAME = re.compile(rb"\x04\x22\x4d\x18|\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")
_INDEX = re.compile(r"__index_level_\d+__")


def read_parquet(content: bytes, _: str | None, notes: list[str]) -> RawTable:
    with _damage_named("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(content))
        schema, metadata = file.schema_arrow, file.metadata
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        limits.check_shape(max(metadata.num_rows, sum(g.num_rows for g in groups)), len(schema))
        limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
        fields = [schema.field(index) for index in _single_valued(schema, notes)]
        # As dictionaries, a long text that every row repeats is held once until it is measured.
        texts = [f.name for f in fields if kind_of(f.type) == "text" and not types.is_null(f.type)]
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts)
        return from_arrow(file.read(list(dict.fromkeys(f.name for f in fields))), notes)


def read_feather(content: bytes, _: str | None, notes: list[str]) -> RawTable:
    limits.check_unpacked_size(_declared_size(content))
    with _damage_named("Feather"):
        if content.startswith((b"ARROW1", b"FEA1")):
            table = pyarrow.feather.read_table(pa.BufferReader(content))
        else:
            table = pa.ipc.open_stream(content).read_all()
        limits.check_shape(table.num_rows, table.num_columns)
        return from_arrow(table.select(_single_valued(table.schema, notes)), notes)


def from_arrow(table: pa.Table, notes: list[str]) -> RawTable:
    if not table.num_rows or not table.num_columns:
        raise InputError("The file has no rows, or no column of single values.")
    table.validate(full=True)
    limits.check_unpacked_size(sum(_size(c) for column in table.columns for c in column.chunks))
    columns = [
        column.cast(getattr(column.type, "value_type", column.type)).combine_chunks()
        for column in table.columns
    ]
    given = [_INDEX.sub("index", name) for name in table.column_names]
    names = distinct_names(given, list(range(len(columns))), notes)
    rows = np.arange(table.num_rows) + 1
    return RawTable(dict(zip(names, columns, strict=True)), rows, is_typed=True)


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"The {name} file is damaged or cut off: write it again.") from error


def _single_valued(schema: pa.Schema, notes: list[str]) -> list[int]:
    """An index that pandas left unnamed is a column too, unless it only numbers the rows."""
    fields = {
        index: field
        for index, field in enumerate(schema)
        if not (_INDEX.fullmatch(field.name) and types.is_integer(field.type))
    }
    if skipped := [repr(f.name) for f in fields.values() if kind_of(f.type) is None]:
        notes.append(f"Left out columns of lists, records or bytes: {listing(skipped)}.")
    return [index for index, field in fields.items() if kind_of(field.type)]


def _declared_size(content: bytes) -> int:
    """Feather has no total, but puts each compressed buffer's size in the 8 bytes before it."""
    starts = (frame.start() for frame in _FRAME.finditer(content) if frame.start() % 8 == 0)
    sizes = (int.from_bytes(content[start - 8 : start], "little") for start in starts)
    return sum(size for size in sizes if size < 2**48)  # larger ones are chance, and fail anyway


def _size(chunk: pa.Array) -> int:
    if types.is_dictionary(chunk.type) and kind_of(chunk.type) == "text":
        return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    if types.is_string_view(chunk.type):  # many cells may point at one long text
        views = np.frombuffer(chunk.buffers()[1], np.int32, 4 * len(chunk), 16 * chunk.offset)
        return int(np.abs(views[::4]).sum(dtype=np.int64))
    return chunk.nbytes
