"""A workbook stores a merged cell once; here it is written into each cell that it covers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from boostcp_core.rows.text_cells import filled
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.grid import Grid


class Merge(NamedTuple):
    """The first and last row and column of a merged cell, from 0."""

    top: int
    left: int
    bottom: int
    right: int


def with_merges_filled(grid: Grid, merges: Sequence[Merge], notes: list[str]) -> Grid:
    """A title or a remark, alone in its row, stays one cell however many it covers."""
    merges = [m for m in merges if m.top < len(grid) and m.left < len(grid.columns)]
    if not merges:
        return grid
    per_row = np.sum([filled(column) for column in grid.columns], axis=0)
    covering = defaultdict(list)
    size = 0
    for merge in merges:
        value = grid.columns[merge.left][merge.top].as_py()
        if not value or (per_row[merge.top] < 2 and merge.right > merge.left):
            continue
        rows = slice(merge.top, min(merge.bottom + 1, len(grid)))
        columns = range(merge.left, min(merge.right + 1, len(grid.columns)))
        size += (rows.stop - rows.start) * len(columns) * max(len(value), limits.PARSED_CELL_BYTES)
        limits.check_unpacked_size(size)
        for index in columns:
            covering[index].append((rows, value))
    columns_filled = list(grid.columns)
    for index, fills in covering.items():
        cells = np.array(grid.columns[index].to_pylist(), object)
        for rows, value in fills:
            cells[rows] = value
        columns_filled[index] = pa.array(cells, pa.string())
    if covering:
        notes.append("A merged cell's value was given to each cell that it covers.")
    return replace(grid, columns=columns_filled)
