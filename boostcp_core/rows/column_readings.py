"""How a table's columns were read. A model keeps this, so that new rows are read the same way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.stored import stored

# In a frame's ``attrs``, which go wherever its rows go: why a column cannot be the target, by name.
INEXACT = "boostcp_inexact"


def require_exact(target: pd.Series) -> None:
    """Refuses a target that the reader could not give in full, such as a censored one."""
    if reason := target.attrs.get(INEXACT, {}).get(target.name):
        raise InputError(f"The target {target.name!r} {reason}.")


@stored("column-reading", "unit sizes missing codes date_order last_year labels")
@dataclass(frozen=True)
class ColumnReading:
    """What one column's cells were taken to mean; ``None`` where that is not known."""

    unit: str | None = None  # empty for bare numbers
    sizes: tuple[float, float] | None = None  # of shares: the least and greatest other than 0
    missing: tuple[str, ...] = ()  # the marks for a gap beyond the usual ones, and odd units
    codes: tuple[float, ...] = ()  # the numbers that were made gaps after reading
    date_order: str | None = None
    last_year: int | None = None  # two-digit years fall in the century that ends here
    labels: Mapping[str, str] = field(default_factory=dict)  # by code, in a statistics file

    def __post_init__(self) -> None:
        texts = [self.unit or "", *self.missing, *self.labels, *self.labels.values()]
        numbers = [*self.codes, *(self.sizes or ()), self.last_year or 0]
        if not (
            all(isinstance(text, str) for text in texts)
            and all(isinstance(number, int | float) for number in numbers)
            and self.date_order in (None, "day-first", "month-first", "year-first")
            and (self.sizes is None or len(self.sizes) == 2)
        ):
            raise ValueError("not a column's reading")  # as a damaged model file may hold


@stored("reading", "decimal columns")
@dataclass(frozen=True)
class Reading:
    decimal: str | None = None
    columns: Mapping[str, ColumnReading] = field(default_factory=dict)

    def __post_init__(self) -> None:
        known = all(isinstance(column, ColumnReading) for column in self.columns.values())
        if not known or self.decimal not in (None, ".", ","):
            raise ValueError("not a table's reading")

    def of(self, names: Iterable[str]) -> "Reading":
        return replace(self, columns={n: self.columns[n] for n in names if n in self.columns})

    def with_code(self, code: float, names: Iterable[str]) -> "Reading":
        """With one more number that stands for a gap in the named columns."""
        columns = dict(self.columns)
        for name in names:
            column = columns.get(name, ColumnReading())
            columns[name] = replace(column, codes=(*column.codes, code))
        return replace(self, columns=columns)

    def with_gaps(self, frame: pd.DataFrame) -> pd.DataFrame:
        """``frame`` with a gap for each number that stood for one, however the rows were made."""
        frame = frame.copy(deep=False)
        for name, column in self.columns.items():
            if name in frame.columns and (column.codes or column.missing):
                marked = pd.to_numeric(pd.Series(column.missing, dtype=object), errors="coerce")
                frame[name] = frame[name].mask(frame[name].isin([*column.codes, *marked.dropna()]))
        return frame
