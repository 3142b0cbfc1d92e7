"""A table at a glance: a line on each column, and starting values for controls that need them."""

import numpy as np
import pandas as pd

from boostcp_core.wording import number

_TYPES = {"b": "boolean", "i": "number", "u": "number", "f": "number", "M": "date", "m": "time"}


def column_overview(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Column": name,
            "Type": _type_of(column),
            "Gaps": int(column.isna().sum()),
            "Values": _values(column),
        }
        for name, column in frame.items()
    )


def number_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name, column in frame.items() if _type_of(column) == "number"]


def ordered_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that can say which rows are latest."""
    return [name for name, column in frame.items() if _type_of(column) != "text"]


def middle_cut(target: pd.Series) -> float:
    """A cut point near the median that leaves rows on both sides, if any does."""
    values = pd.to_numeric(target, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    values = np.sort(values[np.isfinite(values)])
    if not len(values):
        return 0.0
    above_lowest = np.searchsorted(values, values[0], side="right")
    return float(values[min(max(len(values) // 2, above_lowest), len(values) - 1)])


def _type_of(column: pd.Series) -> str:
    return _TYPES.get(column.dtype.kind, "text")


def _values(column: pd.Series) -> str:
    kind, present = _type_of(column), column.dropna()
    if present.empty:
        return "none"
    if kind in ("text", "boolean"):
        levels = present.value_counts()
        commonest = ", ".join(str(level)[:30] for level in levels.index[:4])
        return commonest + (f" and {len(levels) - 4:,} more" if len(levels) > 4 else "")
    ends = present.min(), present.max()
    if kind == "number":
        return " to ".join(
            f"{end:,.0f}" if float(end).is_integer() and abs(end) < 1e15 else number(end, 4)
            for end in ends
        )
    return " to ".join(str(end).removeprefix("0 days ").removesuffix(" 00:00:00") for end in ends)
