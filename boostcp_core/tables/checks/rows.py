"""Signs that rows are not exchangeable: copies of one another, or in time order."""

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.tables.checks.columns import FEWEST_ROWS, TIME_NAME, as_floats, is_number
from boostcp_core.trust.remedies import Finding, Remedy

_MANY_COPIES = 0.05
_SAMPLE_ROWS = 5_000
_IN_ORDER = 0.9  # of the steps between dates; a panel starts again with each subject


def duplicate_rows(frame: pd.DataFrame) -> list[Finding]:
    if len(frame) < FEWEST_ROWS:
        return []
    copies = _copies(frame, enough=_MANY_COPIES * len(frame))
    if not copies or copies < 3 * _copies_by_chance(frame):
        return []
    remedy = Remedy("drop-duplicates", "Keep one of each")
    return [Finding("duplicates", (), {"copies": copies, "rows": len(frame)}, remedy)]


def time_order(frame: pd.DataFrame) -> list[Finding]:
    """Looks at dates first, then at numbers with names such as year."""
    if len(frame) < FEWEST_ROWS:
        return []
    dated = [
        name
        for name, column in frame.items()
        if types.is_datetime64_any_dtype(column)
        and _order(as_floats(column.dropna().astype("int64"))) >= _IN_ORDER
    ]
    dated += [
        name
        for name, column in frame.items()
        if is_number(column) and TIME_NAME.search(name) and _order(as_floats(column)) == 1
    ]
    if not dated:
        return []
    remedy = Remedy("test-latest", "Test on the latest rows", (dated[0],))
    return [Finding("time-order", (dated[0],), remedy=remedy)]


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


def _order(times: np.ndarray) -> float:
    """The share of steps that go the commoner way; 0 if there are too few to tell."""
    steps = np.sign(np.diff(times[~np.isnan(times)]))
    steps = steps[steps != 0]
    return float(max(np.mean(steps > 0), np.mean(steps < 0))) if len(steps) >= 2 else 0.0
