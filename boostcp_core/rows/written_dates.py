"""Dates and times that a DataFrame holds as text, read by the parser that reads them in files.

That parser needs Arrow, which an install for scoring may lack, so ISO dates are read without it.
"""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from boostcp_core.rows.column_readings import ColumnReading
from boostcp_core.rows.words import FEWEST_ROWS

Kind = Literal["date", "duration"]

_ISO = r"\d{4}-\d\d-\d\d(?:[T ][\d:.]+)?"
_PROBE_CELLS = 200
_LEAST_READ = 0.9  # of the cells with a digit
_MOST_MARKS = 3  # distinct cells without one, such as "unknown"


def reading_of(
    cells: pd.Series, in_doubt: str | None = "month-first"
) -> tuple[Kind, ColumnReading] | None:
    """The kind and the reading of a column of dates or times; None for any other text.

    ``in_doubt`` is the order of day and month where the dates leave it open, as for a file.
    """
    distinct = pd.Series(cells.dropna().unique(), dtype=object)
    probe = distinct.iloc[:: max(1, len(distinct) // _PROBE_CELLS)]
    numbered = probe[probe.str.contains(r"\d")]
    if numbered.empty or len(probe) - len(numbered) > _MOST_MARKS:
        return None
    if numbered.str.fullmatch(_ISO).all():
        return _confirmed(cells, numbered, "date", ColumnReading())
    if numbered.str.contains(r"\d\D+\d|\D\d{4}").mean() < _LEAST_READ:  # 2D and 12 are no times
        return None

    from boostcp_core.rows import dates

    some = _as_arrow(numbered)
    if np.mean(~np.isnan(dates.parse_dates(some).parts[0])) >= _LEAST_READ:
        found = dates.parse_dates(_as_arrow(cells))
        order = None
        if found.possible_orders():
            order, _ = found.likeliest_order() or (in_doubt, "")
        years = found.years(order or "day-first")
        last_year = dates.likeliest_last_year(years[years < 100]) if any(years < 100) else None
        reading = ColumnReading(date_order=order, last_year=last_year)
        return _confirmed(cells, numbered, "date", reading)
    times = _confirmed(cells, numbered, "duration", ColumnReading())
    return times if times and not dates.is_stopwatch(some) else None


def _confirmed(
    cells: pd.Series, probe: pd.Series, kind: Kind, reading: ColumnReading
) -> tuple[Kind, ColumnReading] | None:
    """None unless the ``probe`` reads so. Repeated stand-ins, such as 0000-00-00, mark a gap."""
    if read_written(probe, kind, reading).notna().mean() < _LEAST_READ:
        return None
    counts = cells.value_counts()
    common = pd.Series(counts.index[counts >= FEWEST_ROWS][:_PROBE_CELLS], dtype=object)
    if len(common := common[common.str.contains(r"\d")]):
        reading = replace(
            reading, missing=tuple(common[read_written(common, kind, reading).isna()])
        )
    return kind, reading


def read_written(cells: pd.Series, kind: str, reading: ColumnReading) -> pd.Series:
    """A gap for each cell that is no date or time, or whose day and month could be either."""
    if kind == "date" and cells.dropna().str.fullmatch(rf"{_ISO}|\D*").all():
        numbered = cells.where(cells.str.contains(r"\d", na=False))  # pandas would read "today"
        return pd.to_datetime(numbered, format="ISO8601", errors="coerce")

    from boostcp_core.rows import dates

    if kind == "duration":
        return pd.Series(dates.parse_times(_as_arrow(cells)), cells.index)
    found, last_year = dates.parse_dates(_as_arrow(cells)), reading.last_year or 2068
    values = pd.Series(found.values(reading.date_order or "day-first", last_year), cells.index)
    return values if reading.date_order else values.mask(found.open_order[found.rows])


def _as_arrow(cells: pd.Series) -> Any:
    import pyarrow as pa

    return pa.array(cells.fillna("").str.strip().to_numpy(), pa.string())
