"""Splits text at a separator: with Arrow where the file is regular, else row by row."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from boostcp_core.errors import InputError
from boostcp_core.rows.text_cells import blanks, trimmed
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.text.separators import split_lines, usual_width
from boostcp_core.wording import count

_NO_SEPARATOR = "\x1f"
_MOST_ODD_ROWS = 2_000
_PADDING = b' \t\v\f"'  # a quoted cell may hold any of them
_BLOCK_BYTES = 2**24


def split_delimited(text: bytes, separator: str | None, head: list[str], notes: list[str]) -> Grid:
    separator = separator or _NO_SEPARATOR
    if not text.endswith(b"\n"):
        text += b"\n"
    lines = text.count(b"\n")
    width = usual_width(split_lines(head, separator))
    limits.check_shape(min(lines, limits.MAX_ROWS) if b'"' not in text else 0, width)
    # Arrow takes a quote after a space for part of the cell.
    padded = b' "' in text and re.search(rb'(?:^|[\n%b]) +"' % re.escape(separator.encode()), text)
    grid = None if padded else _split_regular(text, separator, width)
    if grid is not None and len(grid) == lines:
        if b"\n\n" in text or text.startswith(b"\n"):  # Arrow gives a blank line a full row
            ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
            grid.widths[np.diff(ends, prepend=-1) == 1] = 0
        return grid
    del grid
    starts: list[int] = []
    grid = Grid.from_rows(_records(text, separator, starts, notes))
    return replace(grid, lines=np.array(starts))


def _split_regular(text: bytes, separator: str, width: int) -> Grid | None:
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) <= _MOST_ODD_ROWS else "error"

    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            # Only one thread knows the row numbers.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowException:
        return None
    rows, columns = table.num_rows, table.columns
    del table
    limits.check_shape(rows, width, spare_rows=limits.SPARE_ROWS)
    bare = text.isascii() and not any(pad in text for pad in _PADDING if pad != ord(separator))
    for index, column in enumerate(columns):  # one at a time, so that memory never doubles
        cells = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        columns[index] = cells if bare else trimmed(cells)
    grid = Grid(columns, np.full(rows, width), np.arange(1, rows + 1))
    if not odd:
        return grid
    odd_rows = Grid.from_rows(split_lines([line], separator)[0] for line in odd.values())
    return _interleaved(grid, odd_rows, np.array(list(odd)))


def _interleaved(regular: Grid, odd: Grid, odd_positions: np.ndarray) -> Grid:
    rows, width = len(regular) + len(odd), max(len(regular.columns), len(odd.columns))
    limits.check_shape(rows, width, spare_rows=limits.SPARE_ROWS)
    order = np.insert(
        np.arange(len(regular)), odd_positions - np.arange(len(odd)), np.arange(len(regular), rows)
    )
    columns = [
        pa.concat_arrays(
            [g.columns[i] if i < len(g.columns) else blanks(len(g)) for g in (regular, odd)]
        ).take(order)
        for i in range(width)
    ]
    widths = np.concatenate([regular.widths, odd.widths])[order]
    return Grid(columns, widths, np.arange(1, rows + 1))


def _records(text: bytes, separator: str, starts: list[int], notes: list[str]) -> Iterator[Any]:
    """Each row's cells. Appends the line that it starts on to ``starts``."""
    raw: list[str] = []

    def remembered() -> Iterator[str]:
        for line in io.BytesIO(text):
            raw.append(line.decode())
            yield raw[-1]

    line, broken = 1, []
    try:
        for row in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            if len(raw) > 1:  # an unclosed quote swallows lines too; the strict parser can tell
                list(csv.reader(raw, delimiter=separator, skipinitialspace=True, strict=True))
                broken.append(line)
            limits.check_shape(0, len(row))
            starts.append(line)
            line += len(raw)
            raw.clear()
            yield row
    except csv.Error as error:
        raise InputError(
            f'Line {line:,} opens a quote (") that is not closed: close or remove it.'
        ) from error
    if broken:
        notes.append(
            f"Quoted text runs over several lines in {count(len(broken), 'row')}, "
            f"first from line {broken[0]:,}."
        )
