"""A table at a glance: a line on each column, and starting values for controls that need them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from boostcp_core.rows.text_columns import use_of
from boostcp_core.runs.settings import Settings
from boostcp_core.trust.remedies import Finding
from boostcp_core.wording import number

_TYPES = {"b": "boolean", "i": "number", "u": "number", "f": "number", "M": "date", "m": "time"}


def column_overview(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Column": name,
            "Use": use_of(column),
            "Type": _type_of(column),
            "Gaps": int(column.isna().sum()),
            "Values": _values(column),
        }
        for name, column in frame.items()
    )


def column_uses(
    overview: pd.DataFrame, settings: Settings, findings: Sequence[Finding]
) -> dict[str, str]:
    """What a run makes of each column of a ``column_overview``, in a word."""
    uses, features = {}, set(settings.features or ())
    for name, use, kind in overview[["Column", "Use", "Type"]].to_numpy():
        as_levels = kind == "text" and not settings.model.learns_text
        uses[name] = "unused" if name not in features else "category" if as_levels else use
    for finding in findings:
        if finding.kind in ("id", "constant"):
            uses |= dict.fromkeys(finding.columns, "ID" if finding.kind == "id" else "constant")
    uses |= dict.fromkeys(settings.prediction_columns, "prediction")
    roles = {
        settings.latest_by: "time order",
        settings.subject_column: "subject",
        settings.weight_column: "weight",
        settings.target: "target",
    }
    return {name: roles.get(name, use) for name, use in uses.items()}


def suggested_split(
    settings: Settings, frame: pd.DataFrame, findings: Sequence[Finding]
) -> tuple[str | None, str | None]:
    """The columns of time and of subjects that were chosen, or else that the table suggests."""
    found = {finding.kind: finding.columns[0] for finding in findings if finding.columns}
    dates = (name for name, column in frame.items() if _type_of(column) == "date")
    time = settings.latest_by or found.get("time-order") or next(dates, None)
    return time, settings.subject_column or found.get("subjects")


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
