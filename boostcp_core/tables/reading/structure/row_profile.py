"""What a table's rows usually look like, and how far one row departs from that."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import flags
from boostcp_core.tables.reading.grid import Grid, spread
from boostcp_core.tables.reading.structure.cells import Look, is_value, look

_SAMPLE_ROWS = 100
_VALUES: tuple[Look, ...] = ("number", "date", "boolean")
_YEAR = re.compile(r"(?:19|20)\d\d")
_CODED = re.compile(r"^\S*\d|\d{4}")  # 2023-Q1, but not Bolts 4, which has a footnote
_PADDED = re.compile(r"0\d{3,}")


@dataclass(frozen=True)
class BodyProfile:
    looks: tuple[Look, ...]  # each column's steady type; "word" if it has none
    filled: float  # how many cells of a row are usually not empty
    width: int
    sample: list[list[str]]
    lower: list[list[str]]  # the sample's second half, which no header reaches

    @classmethod
    def of(cls, grid: Grid) -> "BodyProfile":
        positions = np.flatnonzero(~is_comment(grid))
        if len(positions) < max(len(grid) / 20, 1):  # the cells themselves start with #
            positions = np.arange(len(grid))
        positions = positions[1:] if len(positions) > 1 else positions
        positions = positions[spread(len(positions), _SAMPLE_ROWS)]
        sample = grid.rows(positions)
        lower = sample[len(sample) // 2 :]
        looks, later = _looks(sample), _looks(lower)
        if len(lower) > 2 and looks.count("word") - later.count("word") > 1:
            looks = later  # in a short file, the lines above the table can outnumber its rows
        filled = float(np.percentile([sum(map(bool, row)) for row in sample], 75))
        widths = Counter(grid.widths[positions].tolist())
        width = max(widths, key=lambda w: (widths[w], w))
        lower = [row for row in lower if sum(map(bool, row)) * 2 > filled]
        return cls(looks, filled, width, sample, lower)

    @property
    def value_columns(self) -> list[int]:
        return [index for index, kind in enumerate(self.looks) if kind != "word"]

    def fits(self, row: list[str]) -> int:
        """How many cells are values of their column's kind."""
        return sum(look(row[i]) == self.looks[i] for i in self.value_columns)

    def clashes(self, row: list[str]) -> int:
        """How many cells are something else where a value belongs."""
        return sum(self._clashes(row, i) for i in self.value_columns)

    def is_all_names(self, row: list[str]) -> bool:
        """Whether the row has a word in each of two or more columns of values."""
        columns = self.value_columns
        return len(columns) > 1 and all(look(row[i]) == "word" for i in columns)

    def strangers(self, row: list[str]) -> int:
        """How many cells are unlike all those further down their column.

        A word that comes again among the numbers, such as ``<LOD``, is no stranger.
        """
        below = [other for other in self.lower if other != row]
        found = 0
        for index, cell in enumerate(row):
            others = [other[index] for other in below if other[index]]
            if look(cell) in ("empty", "missing") or cell in others:
                continue
            if self.looks[index] == "word":  # Source above 2023-Q1, 2023-Q2 and 2023-Q3
                coded = len(others) > 2 and all(map(_CODED.search, others))
                found += coded and not re.search(r"\d", cell)
            elif _PADDED.fullmatch(cell):  # a series' number above its values
                found += not any(map(_PADDED.fullmatch, others))
            else:
                found += self._clashes(row, index)
        return found

    def known_levels(self, row: list[str]) -> int:
        """How many of the row's words come again further down their column."""
        below = [other for other in self.lower if other != row]
        words = [index for index, cell in enumerate(row) if look(cell) == "word"]
        return sum(any(other[index] == row[index] for other in below) for index in words)

    def holes(self, row: list[str]) -> int:
        """How many cells are empty in columns that are full further down."""
        below = [other for other in self.lower if other != row]
        empty = [index for index, cell in enumerate(row) if not cell]
        return sum(all(other[i] for other in below) for i in empty) if len(below) > 1 else 0

    def is_years(self, row: list[str], most_alike: float = 0.1) -> bool:
        """Whether the row's values are all years, above values that are not."""
        places = [i for i, cell in enumerate(row) if is_value(cell)]
        if not places or not all(_YEAR.fullmatch(row[i]) for i in places):
            return False
        below = [other[i] for other in self.sample if other != row for i in places]
        alike = sum(cell.isdecimal() and 1500 <= float(cell) <= 2500 for cell in below)
        return alike < len(below) * most_alike

    def _clashes(self, row: list[str], column: int) -> bool:
        return look(row[column]) not in (self.looks[column], "empty", "missing")


def is_comment(grid: Grid) -> np.ndarray:
    return flags(pc.starts_with(grid.columns[0], "#"))


def _looks(rows: list[list[str]]) -> tuple[Look, ...]:
    looks: list[Look] = []
    for cells in zip(*rows, strict=True):
        seen = Counter(map(look, cells))
        best = max(_VALUES, key=seen.__getitem__)
        looks.append(best if seen[best] >= max(seen["word"], 1) else "word")
    return tuple(looks)
