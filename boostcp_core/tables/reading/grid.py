"""A file's cells as text, before anything is known of headers or types."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.tables.reading import limits

_BATCH_ROWS = 2_000
_PADDING = " \t\n\r\v\f\xa0\u2007\u2009\u202f\u3000\u200b\ufeff"


@dataclass(frozen=True, eq=False)
class Grid:
    """Trimmed cells, by column; a short row is filled up with empty ones."""

    columns: list[pa.Array]
    widths: np.ndarray  # how many cells each row came with
    lines: np.ndarray  # where each row starts in the file, from 1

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

    def rows(self, positions: np.ndarray) -> list[list[str]]:
        wanted = pa.array(positions, pa.int64())
        columns = (column.take(wanted).to_pylist() for column in self.columns)
        return [list(row) for row in zip(*columns, strict=True)]

    def keep(self, kept: np.ndarray) -> "Grid":
        """The rows where ``kept`` is true; one unbroken run of them is not copied."""
        positions = np.flatnonzero(kept)
        if len(positions) and positions[-1] - positions[0] + 1 == len(positions):
            columns = [c.slice(positions[0], len(positions)) for c in self.columns]
        else:
            mask = pa.array(kept)
            columns = [c.filter(mask) for c in self.columns]
        return Grid(columns, self.widths[kept], self.lines[kept])

    def filled_per_row(self) -> np.ndarray:
        return sum((filled(column) for column in self.columns), np.zeros(len(self), np.int16))


def blanks(rows: int) -> pa.Array:
    return pa.repeat("", rows)


def filled(cells: pa.Array) -> np.ndarray:
    return pc.binary_length(cells).to_numpy() > 0


def flags(mask: pa.Array) -> np.ndarray:
    return mask.fill_null(False).to_numpy(zero_copy_only=False)


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells are ``pattern`` from end to end, in any letter case."""
    return flags(pc.match_substring_regex(cells, f"(?i)^(?:{pattern})$"))


def characters(cells: pa.Array) -> memoryview:
    """The cells' bytes run together: one scan of these can rule out work on every cell."""
    _, offsets, data = cells.buffers()
    if data is None or len(cells) == 0:
        return memoryview(b"")
    ends = np.frombuffer(offsets, np.int32, cells.offset + len(cells) + 1)
    return memoryview(data)[ends[cells.offset] : ends[-1]]


def trimmed(cells: pa.Array) -> pa.Array:
    codes = np.frombuffer(characters(cells), np.int8)  # signed: all but ASCII is negative
    return pc.utf8_trim(cells, _PADDING) if len(codes) and codes.min() <= ord(" ") else cells


def spread(count: int, most: int) -> np.ndarray:
    """Up to ``most`` positions, evenly from the first of ``count`` to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
