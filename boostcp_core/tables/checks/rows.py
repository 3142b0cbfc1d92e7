"""Signs that rows are not exchangeable: copies of one another, or in time order."""

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.tables.checks.columns import FEWEST_ROWS, TIME_NAME, as_floats, is_number
from boostcp_core.trust.remedies import Finding, Remedy

_MANY_COPIES = 0.05
_SAMPLE_ROWS = 5_000
_IN_ORDER = 0.9  # of the steps between dates
_YEARS = (1800, 2200)


def duplicate_rows(frame: pd.DataFrame) -> list[Finding]:
    if len(frame) < FEWEST_ROWS:
        return []
    copies = _copies(frame, enough=_MANY_COPIES * len(frame))
    if not copies or copies < 3 * _copies_by_chance(frame):
        return []
    remedy = Remedy("drop-duplicates", "Keep one of each")
    return [Finding("duplicates", (), {"copies": copies, "rows": len(frame)}, remedy)]


def time_column(frame: pd.DataFrame, subject: str | None) -> str | None:
    """A column whose order the rows follow: dates first, then numbers with names such as year.

    In a panel, dates and years start again with each ``subject``.
    """
    if len(frame) < FEWEST_ROWS:
        return None
    dates = [name for name, column in frame.items() if types.is_datetime64_any_dtype(column)]
    numbers = [n for n, column in frame.items() if is_number(column) and TIME_NAME.search(n)]
    units = None if subject is None else pd.factorize(frame[subject])[0]
    for name in [*dates, *numbers]:
        times = _as_times(frame[name])
        if _order(np.diff(times[~np.isnan(times)])) >= (_IN_ORDER if name in dates else 1):
            return str(name)
        is_calendar = name in dates or frame[name].dropna().between(*_YEARS).all()
        if units is not None and is_calendar and _order(_steps_within(units, times)) >= _IN_ORDER:
            return str(name)
    return None


def time_order(column: str) -> Finding:
    return Finding(
        "time-order", (column,), remedy=Remedy("test-latest", "Test on the latest rows", (column,))
    )


def _as_times(column: pd.Series) -> np.ndarray:
    """Numbers in the order of a column of dates or numbers, with NaN for its gaps."""
    return as_floats(column if is_number(column) else (column - column.min()).dt.total_seconds())


def _copies(frame: pd.DataFrame, enough: float) -> int:
    """How many rows repeat an earlier one; 0 as soon as it cannot be ``enough``."""
    width = 4
    while True:
        repeats = frame.iloc[:, :width].duplicated(keep=False)
        if repeats.sum() < enough:
            return 0
        frame = frame[repeats.to_numpy()]
        if width >= frame.shape[1]:
            copies = int(frame.duplicated().sum())
            return copies if copies >= enough else 0
        width *= 8


def _copies_by_chance(frame: pd.DataFrame) -> float:
    """A few coarse columns repeat by themselves: as often as this, if they are independent."""
    sample = frame.iloc[:: max(1, len(frame) // _SAMPLE_ROWS)]
    agree = 1.0
    for _, column in sample.items():
        agree *= float((column.value_counts(normalize=True, dropna=False) ** 2).sum())
    return min(len(frame), agree * len(frame) ** 2 / 2)


def _steps_within(units: np.ndarray, times: np.ndarray) -> np.ndarray:
    return pd.Series(times).groupby(units).diff().dropna().to_numpy()


def _order(steps: np.ndarray) -> float:
    """The share of steps that go the commoner way; 0 if there are too few to tell."""
    steps = steps[steps != 0]
    return float(max(np.mean(steps > 0), np.mean(steps < 0))) if len(steps) >= 2 else 0.0
