"""Columns that cannot help a model: IDs and constants."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.trust.remedies import Finding, Kind, Remedy
from boostcp_core.wording import listing

FEWEST_ROWS = 20  # below this, any pattern may be chance
TIME_NAME = re.compile(
    r"(?:\b|_)(?:year|yr|quarter|month|mnth|week|day|date|time|timestamp|period)(?:\b|_)",
    re.IGNORECASE,
)

_ID_NAME = re.compile(r"(?i:(?:\b|_)(?:id|key|index|uuid|serial|row|no|nr)\.?$|^id(?:\b|_))|I[Dd]$")
_PROBE_ROWS = 2_000


def is_number(column: pd.Series) -> bool:
    return types.is_numeric_dtype(column) and not types.is_bool_dtype(column)


def as_floats(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def is_text(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) or types.is_string_dtype(column.dtype)


def names(columns: Sequence[str]) -> str:
    return listing([repr(name) for name in columns])


def leave_out(kind: Kind, message: str, columns: Sequence[str]) -> list[Finding]:
    """A finding whose remedy takes ``columns`` from the features; none if there are none."""
    if not columns:
        return []
    label = "Leave it out" if len(columns) == 1 else "Leave them out"
    return [Finding(kind, message, tuple(columns), Remedy("drop-features", label, tuple(columns)))]


def is_id(column: pd.Series) -> bool:
    """Nearly all different, and text, a running number, or named like an ID."""
    probe = column.iloc[:_PROBE_ROWS].dropna()
    if len(probe) < FEWEST_ROWS:
        return False
    if is_text(column):
        return all(c.nunique() >= 0.9 * c.count() for c in (probe, column))
    if not is_number(column) or np.any(as_floats(probe) % 1 != 0):
        return False
    if any(c.nunique() < 0.98 * c.count() for c in (probe, column)):
        return False
    if _ID_NAME.search(str(column.name)):
        return True
    span = float(column.max()) - float(column.min())
    return span < 1.2 * column.count() and not TIME_NAME.search(str(column.name))


def id_columns(features: pd.DataFrame) -> list[Finding]:
    found = [name for name, column in features.items() if is_id(column)]
    verb = "looks like an ID" if len(found) == 1 else "look like IDs"
    message = f"{names(found)} {verb}: a value that names a row says nothing about new rows."
    return leave_out("id", message, found)


def constant_columns(features: pd.DataFrame) -> list[Finding]:
    found = [
        name
        for name, column in features.items()
        if all(c.nunique(dropna=False) == 1 for c in (column.iloc[:_PROBE_ROWS], column))
    ]
    verb = "is" if len(found) == 1 else "are"
    return leave_out("constant", f"{names(found)} {verb} the same in every row.", found)
