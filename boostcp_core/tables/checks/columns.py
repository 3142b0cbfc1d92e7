"""Columns that cannot help a model: IDs and constants."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.rows.text_columns import use_of
from boostcp_core.trust.remedies import Finding, Kind, Remedy

FEWEST_ROWS = 20  # below this, any pattern may be chance
TIME_NAME = re.compile(
    r"(?:\b|_)(?:year|yr|quarter|month|mnth|week|day|date|time|timestamp|period)(?:\b|_)",
    re.IGNORECASE,
)

ID_NAME = re.compile(r"(?i:(?:\b|_)(?:id|key|index|uuid|serial|row|no|nr)\.?$|^id(?:\b|_))|I[Dd]$")
_PROBE_ROWS = 2_000
_TRACKING = 0.5  # the rank correlation between a row's target and that of the next number


def is_number(column: pd.Series) -> bool:
    return types.is_numeric_dtype(column) and not types.is_bool_dtype(column)


def as_floats(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def is_text(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) or types.is_string_dtype(column.dtype)


def words_in(name: str) -> list[str]:
    """In lower case: "Weekly_Sales", "weeklySales" and "WEEKLY SALES" all give the same two."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def leave_out(
    kind: Kind, columns: Sequence[str], is_warning: bool = True, **facts: Any
) -> list[Finding]:
    """A finding whose remedy takes ``columns`` from the features; none if there are none."""
    label = "Leave it out" if len(columns) == 1 else "Leave them out"
    remedy = Remedy("drop-features", label, tuple(columns))
    return [Finding(kind, tuple(columns), facts, remedy, is_warning)] if columns else []


def is_id(column: pd.Series) -> bool:
    """Nearly all different, and codes, a running number, or named like an ID."""
    probe = column.iloc[:_PROBE_ROWS].dropna()
    if len(probe) < FEWEST_ROWS:
        return False
    if is_text(column):
        distinct = all(c.nunique() >= 0.9 * c.count() for c in (probe, column))
        return distinct and use_of(probe) == "category"  # not words, which are learnt from
    if not is_number(column) or np.any(as_floats(probe) % 1 != 0):
        return False
    if any(c.nunique() < 0.98 * c.count() for c in (probe, column)):
        return False
    if ID_NAME.search(str(column.name)):
        return True
    span = float(column.max()) - float(column.min())
    return span < 1.2 * column.count() and not TIME_NAME.search(str(column.name))


def id_columns(features: pd.DataFrame, y: pd.Series) -> list[Finding]:
    """An ID is only a note, unless its numbering tracks the target."""
    found = [name for name, column in features.items() if is_id(column)]
    harmful = [name for name in found if _tracks(features[name], y)]
    harmless = [name for name in found if name not in harmful]
    return leave_out("id", harmful, goes_with=str(y.name)) + leave_out("id", harmless, False)


def _tracks(column: pd.Series, y: pd.Series) -> bool:
    """Whether neighbouring numbers have like targets, as in a table that was sorted by them."""
    if not (is_number(column) and is_number(y)):
        return False
    every = max(1, len(y) // _PROBE_ROWS)
    pairs = pd.DataFrame({"id": as_floats(column), "y": as_floats(y)})[::every].dropna()
    ranks = pairs.sort_values("id")["y"].rank()
    return len(ranks) >= FEWEST_ROWS and ranks.nunique() > 2 and ranks.autocorr() >= _TRACKING


def constant_columns(features: pd.DataFrame) -> list[Finding]:
    found = [
        name
        for name, column in features.items()
        if all(c.nunique(dropna=False) == 1 for c in (column.iloc[:_PROBE_ROWS], column))
    ]
    return leave_out("constant", found, False)
