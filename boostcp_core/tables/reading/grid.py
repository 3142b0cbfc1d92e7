"""A file's cells as text, before anything is known of headers or types."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa

from boostcp_core.rows.text_cells import blanks, characters, filled, trimmed
from boostcp_core.tables.reading import limits

_BATCH_ROWS = 2_000
_FIRST_COLUMNS, _LAST_COLUMNS = 40, 20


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


def spread(count: int, most: int) -> np.ndarray:
    """Up to ``most`` positions, evenly from the first of ``count`` to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
