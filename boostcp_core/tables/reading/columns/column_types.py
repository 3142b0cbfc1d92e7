"""A column before and after it is typed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from boostcp_core.rows.column_readings import ColumnReading
from boostcp_core.tables.reading.structure.cells import quoted
from boostcp_core.tables.reading.values.conventions import Conventions


@dataclass(frozen=True, eq=False)
class RawTable:
    """Named columns: of text, or with the types that the file gave them."""

    columns: Mapping[str, pa.Array]
    lines: np.ndarray  # each row's line in the file, or else its number
    is_typed: bool = False
    fractions: Collection[str] = ()  # the columns that a workbook shows as percentages
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column and code
    encoding: str | None = None  # where the format leaves it open


@dataclass(frozen=True, eq=False)
class Column:
    """``remarks`` are clauses, to follow the column's name in a note."""

    kind: str
    values: Any
    remarks: list[str] = field(default_factory=list)
    marks: tuple[str, ...] = ()  # the spellings of "missing" that it held
    reading: ColumnReading = field(default_factory=ColumnReading)
    clashes: np.ndarray | None = None  # numbers in a unit that cannot be converted
    inexact: str = ""  # why it cannot be a target, as a clause


@dataclass(frozen=True, eq=False)
class Cells:
    name: str
    text: pa.Array
    lines: np.ndarray
    conventions: Conventions
    missing: Sequence[str] | None = None  # the marks for a gap that the user chose
    levels: Sequence[str] | None = None  # those that a model knows, so known to be real
    trained: ColumnReading | None = None  # how the model's own file had this column
    is_fraction: bool = False  # whether a workbook shows its numbers as percentages

    def example(self, rows: np.ndarray) -> str:
        """The first of the flagged cells, as a message names it."""
        row = int(rows.argmax())
        return f"{quoted(self.text[row].as_py())} on line {self.lines[row]:,}"
