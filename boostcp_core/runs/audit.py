"""Judging intervals that were made elsewhere, as they stand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.contrast import ContrastSearch
from boostcp_core.diagnostics.dependence import Dependence
from boostcp_core.diagnostics.evaluation import Evaluator
from boostcp_core.errors import InputError
from boostcp_core.model_options import ModelOptions
from boostcp_core.options import check_alpha
from boostcp_core.progress import Monitor
from boostcp_core.rows.features import require_columns
from boostcp_core.rows.splits import subject_numbers
from boostcp_core.runs.result import Audit
from boostcp_core.runs.settings import ROW_ORDER, Settings, column_names
from boostcp_core.runs.trust.assessment import with_trust
from boostcp_core.runs.usable_rows import (
    OWN_PREDICTIONS_NOTE,
    as_table,
    numbers_in,
    times_in,
    usable_rows,
)
from boostcp_core.trust.remedies import check_dismissed
from boostcp_core.wording import count


def audit_intervals(
    frame: pd.DataFrame,
    target: str,
    lower: str,
    upper: str,
    *,
    prediction: str | None = None,
    features: Sequence[str] | None = None,
    alpha: float = 0.1,
    subject_column: str | None = None,
    latest_by: str | None = None,
    dismissed: Sequence[str] = (),
    random_state: int | None = 0,
    monitor: Monitor | None = None,
) -> Audit:
    """Measure the coverage, evenness and length of the intervals in two columns of ``frame``.

    Nothing is fitted, so every row is a test row. Crossed ends are put in order and counted.

    Parameters
    ----------
    frame
        The rows, which must be new to the model that made the intervals.
    target, lower, upper
        The columns with the truth and the intervals' ends.
    prediction
        The column with the point predictions, if there is one. Their error is then reported.
    features
        The columns in which to look for badly covered regions. ``None`` takes all the others
        but the prediction and the subject column. With none at all, the ends themselves serve.
    alpha
        The miss rate that the intervals claim.
    subject_column
        Rows that agree in this column belong to one subject, and may be missed together. The
        tests allow for that, and the claim is tested with each subject counting equally.
    latest_by
        The column of dates or numbers that puts the rows in time order, or ``"(row order)"``.
        The tests then allow for misses that come in runs. Every row is still judged.
    dismissed
        Codes of the warnings about the table that you have checked, as in ``Settings``.
    random_state
        The seed of the shuffle test.
    monitor
        Receives progress, and can cancel the work.

    Returns
    -------
    Audit
        Its ``audited`` has the ``metrics`` and the contrast tree's ``leaves``, and its ``trust``
        says whether the intervals can be relied on.

    Examples
    --------
    >>> visits = pd.DataFrame({"patient": list("aaab"), "y": [0, 0, 0, 5], "lo": -1, "hi": 1})
    >>> metrics = audit_intervals(visits, "y", "lo", "hi", subject_column="patient").audited.metrics
    >>> metrics.coverage, round(metrics.subject_coverage, 2)
    (0.75, 0.5)
    """
    monitor = monitor or Monitor()
    check_alpha(alpha)
    check_dismissed(column_names(dismissed))
    frame, (target, lower, upper) = as_table(frame), map(str, (target, lower, upper))
    if len({target, lower, upper}) < 3:
        raise InputError("The target, lower end and upper end must be three different columns.")
    point = () if prediction is None else (str(prediction),)
    if {*point} & {target, lower, upper}:
        raise InputError(
            "The prediction needs a column of its own, beside the target and the ends."
        )
    subject_column, latest_by = (None if n is None else str(n) for n in (subject_column, latest_by))
    if target in (subject_column, latest_by):
        raise InputError(
            f"The target {target!r} cannot name the subjects or the time: choose another column."
        )
    if features is None:
        roles = (target, *point, lower, upper, subject_column)
        features = [name for name in frame.columns if name not in roles]
    names = column_names(features) or (lower, upper)
    require_columns(frame, dict.fromkeys([target, *point, lower, upper, *names]))
    if target in names:
        raise InputError(
            f"Even perfect intervals miss more often where {target!r} is extreme, "
            "so the target cannot be a feature: leave it out."
        )
    y = numbers_in(frame[target], "target")
    kept, without_target, notes = usable_rows(frame, y, (*point, lower, upper))
    rows = frame.take(kept).reset_index(drop=True)
    ends = np.column_stack([numbers_in(rows[lower]), numbers_in(rows[upper])])
    crossed = int(np.sum(ends[:, 0] > ends[:, 1]))
    if crossed:
        hint = " The two columns look swapped." if crossed > len(kept) / 2 else ""
        notes.append(
            f"{lower!r} was above {upper!r} in {count(crossed, 'row')}; "
            f"those ends were put in order.{hint}"
        )

    dependence = _dependence(frame, kept, subject_column, latest_by)
    notes += _dependence_notes(dependence, subject_column, latest_by)

    monitor.report("Growing the contrast tree", 0)
    search = ContrastSearch(rows[list(names)])
    evaluator = Evaluator(search, y[kept], alpha, random_state=random_state, dependence=dependence)
    audit = Audit(
        target=target,
        features=names,
        alpha=float(alpha),
        rows=rows,
        positions=kept,
        y=y[kept],
        prediction=numbers_in(rows[point[0]]) if point else ends.mean(axis=1),
        output_columns=(*point, lower, upper),
        evaluations={"audited": evaluator.evaluate(np.sort(ends, axis=1), monitor)},
        notes=(*notes, OWN_PREDICTIONS_NOTE),
        rows_without_target=without_target,
        rows_without_interval=len(frame) - len(kept) - without_target,
        crossed_rows=crossed,
    )
    checked = Settings(
        target,
        [*names, *point, lower, upper],
        ModelOptions(alpha=alpha),
        subject_column=subject_column,
        latest_by=latest_by,
        dismissed=dismissed,
    )
    return with_trust(audit, frame, checked)


def _dependence(
    frame: pd.DataFrame, kept: np.ndarray, subject_column: str | None, latest_by: str | None
) -> Dependence:
    named = [subject_column, None if latest_by == ROW_ORDER else latest_by]
    require_columns(frame, [name for name in named if name is not None])
    for name in named:
        if name is not None and len(kept) > 1 and frame[name].take(kept).nunique() < 2:
            raise InputError(
                f"Column {name!r} has fewer than two different values, so it cannot tell "
                "subjects or times apart: choose another column, or none."
            )
    subjects = None if subject_column is None else subject_numbers(frame[subject_column].take(kept))
    return Dependence(subjects, times_in(frame, latest_by, kept))


def _dependence_notes(
    dependence: Dependence, subject_column: str | None, latest_by: str | None
) -> list[str]:
    notes = []
    if subjects := dependence.by_subject:
        notes.append(
            f"The rows come from {count(len(subjects.sizes), 'subject')} of {subject_column!r}. "
            "The tests allow for a subject's rows being missed together."
        )
    if dependence.times is not None:
        order = "in the table's order" if latest_by == ROW_ORDER else f"by {latest_by!r}"
        notes.append(f"The tests allow for misses that come in runs over time, {order}.")
        if undated := int(np.isnan(dependence.times).sum()):
            notes.append(f"{count(undated, 'row')} with no time counted as the earliest.")
    return notes
