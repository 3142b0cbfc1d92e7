"""Warnings about a table before a run, each with its remedy."""

from collections.abc import Sequence

import pandas as pd

from boostcp_core.options import Options
from boostcp_core.rows.features import as_frame, require_columns
from boostcp_core.tables.checks.codes import missing_codes
from boostcp_core.tables.checks.columns import constant_columns, id_columns
from boostcp_core.tables.checks.leaks import give_aways
from boostcp_core.tables.checks.rows import duplicate_rows, time_column, time_order
from boostcp_core.tables.checks.subjects import repeated_subjects
from boostcp_core.tables.checks.target_shape import target_shape
from boostcp_core.trust.remedies import Finding


def check_table(
    frame: pd.DataFrame,
    target: str,
    features: Sequence[str],
    *,
    latest_by: str | None = None,
    subject_column: str | None = None,
    bounds: tuple[float | None, float | None] = (None, None),
    alpha: float = Options.alpha,
    whole_numbers: bool = False,
) -> list[Finding]:
    """What could spoil a run, the gravest first. A finding goes once its remedy is applied."""
    frame = as_frame(frame)
    require_columns(frame, [target, *features])
    features = [name for name in dict.fromkeys(features) if name != target]
    codes = missing_codes(frame[[target, *features]], target)
    ids = id_columns(frame[features], frame[target])
    named = {name for finding in ids for name in finding.columns}
    target_codes = [code.remedy.value for code in codes if code.remedy and target in code.columns]
    subjects = repeated_subjects(frame, target, features) if subject_column is None else []
    subject = subjects[0].columns[0] if subjects else subject_column
    others = frame.drop(columns=target)
    time = time_column(others, subject if subject in others else None)
    suspects = [name for name in features if name not in named]
    return [
        *codes,
        *give_aways(frame, target, suspects, codes, time),
        *subjects,
        *([time_order(time)] if time is not None and latest_by is None else ()),
        *ids,
        *constant_columns(frame[features]),
        *duplicate_rows(frame),
        *target_shape(frame[target], target_codes, bounds, alpha, whole_numbers),
        *_without_target(frame[target]),
    ]


def _without_target(y: pd.Series) -> list[Finding]:
    gaps = int(y.isna().sum())
    return [Finding("no-target", (str(y.name),), {"rows": gaps}, is_warning=False)] if gaps else []
