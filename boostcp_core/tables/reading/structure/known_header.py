"""Finds the top of a file of new rows by the names and types that a model knows.

One or two rows show no steady types, and each row is wanted, however odd it is.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.cells import look
from boostcp_core.tables.reading.structure.header import MOST_DETAILS, MOST_LEVELS, Top
from boostcp_core.tables.reading.structure.names import clean_name, joined_names

_TOP_CELLS = 20_000
_LOOKS = {"number": "number", "date": "date", "time": "date"}


def known_top(grid: Grid, types: Mapping[str, str]) -> Top | None:
    """``None`` if no line, nor any few joined, holds most of the names in ``types``."""
    rows = grid.rows(np.arange(min(len(grid), max(_TOP_CELLS // len(grid.columns), 10), 200)))
    best, most = None, len(types) / 2
    for header, names in _possible_headers(rows):
        if (found := len(types.keys() & map(clean_name, names))) > most:
            best, most = (header, names), found
        if most == len(types):
            break
    if best is None:
        return None
    header, names = best
    after = rows[header.stop : header.stop + 1]
    if len(header) > 1 and after and _names_the_index(after[0], rows[header[-1]]):
        header = range(header.start, header.stop + 1)
        names = [name or cell for name, cell in zip(names, after[0], strict=True)]
    return Top(header, start_of_rows(grid, header.stop, names, types), names=names)


def start_of_rows(grid: Grid, start: int, names: list[str], types: Mapping[str, str]) -> int:
    """Passes over units and details: lines with words in two or more places of values."""
    kinds = {i: _LOOKS.get(types.get(clean_name(name), "")) for i, name in enumerate(names)}
    kinds = {index: kind for index, kind in kinds.items() if kind}
    passed, words = start, 0
    for position in range(start, min(start + MOST_DETAILS, len(grid) - 1)):
        (row,) = grid.rows(np.array([position]))
        odd = sum(_is_words(row[index]) for index in kinds)
        if not odd:
            break
        words += odd
        if words > 1 and not any(look(row[index]) == kind for index, kind in kinds.items()):
            passed = position + 1
    return passed


def _is_words(cell: str) -> bool:
    """A value in an unknown unit still has a digit up front, and <LOD is a value too."""
    return look(cell) == "word" and not re.match(r".{0,4}\d|[<>]\w+$", cell)


def _possible_headers(rows: list[list[str]]) -> Iterator[tuple[range, list[str]]]:
    """Single lines first."""
    for levels in range(1, MOST_LEVELS + 1):
        for first in range(len(rows) - levels + 1):
            for whole in (False, True)[:levels]:
                names = joined_names(rows[first : first + levels], whole=whole)
                yield range(first, first + levels), names


def _names_the_index(row: list[str], above: list[str]) -> bool:
    """pandas writes the index's name on a line of its own, under blanks."""
    return not any(cell and above[index] for index, cell in enumerate(row))
