"""Quick operations on a column of text that Arrow holds, with no nulls."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_PADDING = " \t\n\r\v\f\xa0\u2007\u2009\u202f\u3000\u200b\ufeff"


def blanks(rows: int) -> pa.Array:
    return pa.repeat("", rows)


def filled(cells: pa.Array) -> np.ndarray:
    ends = _ends(cells)
    return ends[1:] > ends[:-1]


def lengths(cells: pa.Array) -> np.ndarray:
    """In bytes."""
    ends = _ends(cells)
    return ends[1:] - ends[:-1]


def nulled(cells: pa.Array, gaps: np.ndarray) -> pa.Array:
    """The cells with nulls at ``gaps``; their text is not copied."""
    if not gaps.any():
        return cells
    valid = np.packbits(np.concatenate([np.ones(cells.offset, bool), ~gaps]), bitorder="little")
    buffers = [pa.py_buffer(valid), *cells.buffers()[1:]]
    return pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)


def flags(mask: pa.Array) -> np.ndarray:
    return (mask.fill_null(False) if mask.null_count else mask).to_numpy(zero_copy_only=False)


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells are ``pattern`` from end to end, in any letter case."""
    return flags(pc.match_substring_regex(cells, f"(?i)^(?:{pattern})$"))


def characters(cells: pa.Array) -> memoryview:
    """The cells' bytes run together: one scan of these can rule out work on every cell."""
    data = cells.buffers()[2]
    if data is None or len(cells) == 0:
        return memoryview(b"")
    ends = _ends(cells)
    return memoryview(data)[ends[0] : ends[-1]]


def last_bytes(cells: pa.Array) -> np.ndarray:
    """Of the cells that are not empty."""
    ends = _ends(cells)
    return np.frombuffer(characters(cells), np.uint8)[ends[1:][filled(cells)] - ends[0] - 1]


def trimmed(cells: pa.Array) -> pa.Array:
    codes = np.frombuffer(characters(cells), np.int8)  # signed: all but ASCII is negative
    return pc.utf8_trim(cells, _PADDING) if len(codes) and codes.min() <= ord(" ") else cells


def _ends(cells: pa.Array) -> np.ndarray:
    """Where the first cell starts and each cell ends, in the bytes of a column of text."""
    if len(cells) == 0:
        return np.zeros(1, np.int32)
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
