"""A file's cells as text, before anything is known of headers or types."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.tables.reading import limits

_BATCH_ROWS = 2_000
_FIRST_COLUMNS, _LAST_COLUMNS = 40, 20
_PADDING = " \t\n\r\v\f\xa0\u2007\u2009\u202f\u3000\u200b\ufeff"


@dataclass(frozen=True, eq=False)
class Grid:
    """Trimmed cells, by column; a short row is filled up with empty ones."""

    columns: list[pa.Array]
    widths: np.ndarray  # how many cells each row came with
    lines: np.ndarray  # where each row starts in the file, from 1
    fractions: frozenset[int] = frozenset()  # the columns that a workbook shows as percentages

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]]) -> "Grid":
        """Holds a batch of rows as Python objects at a time, and stops at the limits."""
        batches: list[list[pa.Array]] = []
        widths: list[int] = []
        width = size = 0
        rows = iter(rows)
        while batch := list(islice(rows, _BATCH_ROWS)):
            widths += map(len, batch)
            width = max(width, *map(len, batch))
            limits.check_shape(len(widths), width, spare_rows=limits.SPARE_ROWS)
            cells = list(zip_longest(*batch, fillvalue="")) or [("",) * len(batch)]
            batches.append([pa.array(column, pa.string()) for column in cells])
            size += sum(column.nbytes for column in batches[-1])
            limits.check_unpacked_size(size)
        columns = [
            pa.concat_arrays([b[i] if i < len(b) else blanks(len(b[0])) for b in batches])
            for i in range(width)
        ]
        return cls([trimmed(c) for c in columns], np.array(widths), np.arange(1, len(widths) + 1))

    def __len__(self) -> int:
        return len(self.widths)

    def view(self) -> "Grid":
        """The first and last columns of a wide grid, which are enough to judge its rows by."""
        if len(self.columns) <= _FIRST_COLUMNS + _LAST_COLUMNS:
            return self
        rest = (c for c in reversed(self.columns[_FIRST_COLUMNS:]) if len(characters(c)))
        last = list(islice(rest, _LAST_COLUMNS))[::-1]
        return Grid([*self.columns[:_FIRST_COLUMNS], *last], self.widths, self.lines)

    def rows(self, positions: np.ndarray) -> list[list[str]]:
        if len(positions) == 1:
            position = int(positions[0])
            return [[column[position].as_py() for column in self.columns]]
        wanted = pa.array(positions, pa.int64())
        columns = (column.take(wanted).to_pylist() for column in self.columns)
        return [list(row) for row in zip(*columns, strict=True)]

    def keep(self, kept: np.ndarray) -> "Grid":
        """The rows where ``kept`` is true; one unbroken run of them is not copied."""
        positions = np.flatnonzero(kept)
        if len(positions) == len(self):
            return self
        if len(positions) and positions[-1] - positions[0] + 1 == len(positions):
            columns = [c.slice(int(positions[0]), len(positions)) for c in self.columns]
        else:
            mask = pa.array(kept)
            columns = [c.filter(mask) for c in self.columns]
        return replace(self, columns=columns, widths=self.widths[kept], lines=self.lines[kept])

    def used_rows(self) -> np.ndarray:
        """Which rows have anything in them."""
        used = np.zeros(len(self), bool)
        for column in self.columns:
            used |= filled(column)
            if used.all():
                break
        return used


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


def spread(count: int, most: int) -> np.ndarray:
    """Up to ``most`` positions, evenly from the first of ``count`` to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _ends(cells: pa.Array) -> np.ndarray:
    """Where the first cell starts and each cell ends, in the bytes of a column of text."""
    if len(cells) == 0:
        return np.zeros(1, np.int32)
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
