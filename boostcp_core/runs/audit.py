"""Judging intervals that were made elsewhere, as they stand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.contrast import TreeGrower
from boostcp_core.diagnostics.evaluation import Evaluator
from boostcp_core.errors import InputError
from boostcp_core.options import check_alpha
from boostcp_core.progress import Monitor
from boostcp_core.rows.features import require_columns
from boostcp_core.runs.result import Audit
from boostcp_core.runs.settings import column_names
from boostcp_core.runs.usable_rows import OWN_PREDICTIONS_NOTE, as_table, numbers_in, usable_rows
from boostcp_core.wording import count


def audit_intervals(
    frame: pd.DataFrame,
    target: str,
    lower: str,
    upper: str,
    *,
    features: Sequence[str] | None = None,
    alpha: float = 0.1,
    random_state: int | None = 0,
    monitor: Monitor | None = None,
) -> Audit:
    """Measure the coverage, evenness and length of the intervals in two columns of ``frame``.

    Nothing is fitted, so every row is a test row. Crossed ends are put in order and counted.

    Parameters
    ----------
    target, lower, upper
        The columns with the truth and the intervals' ends.
    features
        The columns in which to look for badly covered regions. ``None`` takes all the others;
        with none at all, the ends themselves serve.
    alpha
        The miss rate that the intervals claim.
    """
    monitor = monitor or Monitor()
    check_alpha(alpha)
    frame, (target, lower, upper) = as_table(frame), map(str, (target, lower, upper))
    if len({target, lower, upper}) < 3:
        raise InputError("The target, lower end and upper end must be three different columns.")
    if features is None:
        features = [name for name in frame.columns if name not in (target, lower, upper)]
    names = column_names(features) or (lower, upper)
    require_columns(frame, dict.fromkeys([target, lower, upper, *names]))
    if target in names:
        raise InputError(
            f"Even perfect intervals miss more often where {target!r} is extreme, "
            "so the target cannot be a feature: leave it out."
        )
    y = numbers_in(frame[target], "target")
    kept, without_target, notes = usable_rows(frame, y, (lower, upper))
    rows = frame.take(kept).reset_index(drop=True)
    ends = np.column_stack([numbers_in(rows[lower]), numbers_in(rows[upper])])
    crossed = int(np.sum(ends[:, 0] > ends[:, 1]))
    if crossed:
        hint = " The two columns look swapped." if crossed > len(kept) / 2 else ""
        notes.append(
            f"{lower!r} was above {upper!r} in {count(crossed, 'row')}; "
            f"those ends were put in order.{hint}"
        )

    monitor.report("Growing the contrast tree", 0)
    evaluator = Evaluator(TreeGrower(rows[list(names)]), y[kept], alpha, random_state=random_state)
    return Audit(
        target=target,
        features=names,
        alpha=float(alpha),
        rows=rows,
        positions=kept,
        y=y[kept],
        prediction=ends.mean(axis=1),
        evaluations={"audited": evaluator.evaluate(np.sort(ends, axis=1), monitor)},
        notes=(*notes, OWN_PREDICTIONS_NOTE),
        rows_without_target=without_target,
        rows_without_interval=len(frame) - len(kept) - without_target,
        crossed_rows=crossed,
    )
