"""Reads a stored Arrow table, once the sizes that it states are in proportion to the file."""

import struct
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa

_MAGIC = b"ARROW1"
_MOST_GROWTH = 256  # what LZ4 can reach
_SLACK = 2**20


def read_arrow(blob: bytes) -> pd.DataFrame:
    """The table in a Feather file, or a ValueError."""
    if not (blob.startswith(_MAGIC) and blob.endswith(_MAGIC)):
        raise ValueError("a table is cut short")
    # Read as a stream, so that the messages checked are those used: the footer could name others.
    stream, allowance = pa.py_buffer(blob)[8:], _SLACK + _MOST_GROWTH * len(blob)
    stated = [
        size
        for message in pa.ipc.MessageReader.open_stream(stream)
        for size in _unpacked_sizes(message)
    ]
    if sum(max(size, 0) for size in stated) > allowance:
        raise ValueError("a table states sizes out of proportion to its file")
    table = pa.ipc.open_stream(stream).read_all()
    # A column of nothing but gaps takes no bytes, whatever its length.
    if table.num_rows * max(table.num_columns, 1) > 8 * allowance:
        raise ValueError("a table states more rows than its file can hold")
    table.validate(full=True)  # Arrow trusts offsets and dictionary indices
    return table.to_pandas()


def _unpacked_sizes(message: pa.ipc.Message) -> Iterator[int]:
    """What Arrow would set aside for each packed buffer. Field numbers are from Message.fbs."""
    if message.type not in ("record batch", "dictionary"):
        return
    header = message.metadata.to_pybytes()
    batch = _follow(header, _number("<I", header, 0), field=2)
    if message.type == "dictionary":
        batch = _follow(header, batch, field=1)
    buffers, compression = _follow(header, batch, field=2), _follow(header, batch, field=3)
    if not (buffers and compression):
        return
    for index in range(_number("<I", header, buffers)):
        offset, length = struct.unpack_from("<2q", header, buffers + 4 + 16 * index)
        if length:
            yield _number("<q", message.body, offset)


def _follow(header: bytes, table: int, field: int) -> int:
    """Where a field of a FlatBuffers table points; 0 if it is absent."""
    layout, entry = table - _number("<i", header, table), 4 + 2 * field
    place = _number("<H", header, layout + entry) if entry < _number("<H", header, layout) else 0
    return place and table + place + _number("<I", header, table + place)


def _number(code: str, content: bytes, at: int) -> int:
    if not 0 <= at <= len(content) - struct.calcsize(code):
        raise ValueError("a table points outside itself")
    return struct.unpack_from(code, content, at)[0]
