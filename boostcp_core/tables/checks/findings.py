"""Warnings about a table before a run, each with its remedy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from boostcp_core.rows.features import as_frame, require_columns
from boostcp_core.tables.checks.codes import missing_codes
from boostcp_core.tables.checks.columns import constant_columns, id_columns, is_number
from boostcp_core.tables.checks.leaks import give_aways
from boostcp_core.tables.checks.rows import duplicate_rows, time_order
from boostcp_core.tables.remedies import Finding, Remedy
from boostcp_core.wording import count


def check_table(
    frame: pd.DataFrame,
    target: str,
    features: Sequence[str],
    *,
    latest_by: str | None = None,
    lower_bound: float | None = None,
) -> list[Finding]:
    """What could spoil a run, the gravest first. A finding goes once its remedy is applied."""
    frame = as_frame(frame)
    require_columns(frame, [target, *features])
    features = [name for name in dict.fromkeys(features) if name != target]
    codes = missing_codes(frame[[target, *features]], target)
    ids = id_columns(frame[features])
    named = {name for finding in ids for name in finding.columns}
    return [
        *codes,
        *give_aways(frame, target, [name for name in features if name not in named], codes),
        *ids,
        *constant_columns(frame[features]),
        *duplicate_rows(frame),
        *(time_order(frame.drop(columns=target)) if latest_by is None else ()),
        *_without_target(frame[target]),
        *(_never_negative(frame[target]) if lower_bound is None else ()),
    ]


def _without_target(y: pd.Series) -> list[Finding]:
    if not (gaps := int(y.isna().sum())):
        return []
    message = f"{count(gaps, 'row')} with no value of {y.name!r} will be left out."
    return [Finding("no-target", message, (str(y.name),))]


def _never_negative(y: pd.Series) -> list[Finding]:
    if not is_number(y) or not np.any(y.notna()) or y.min() < 0:
        return []
    message = f"{y.name!r} is never negative here. If it cannot be, intervals can stop at 0."
    remedy = Remedy("lower-bound", "Set a lower bound of 0", value=0.0)
    return [Finding("bound", message, (str(y.name),), remedy)]
