"""How a fit's intervals did on the train rows that each fold held out."""

import numpy as np

from boostcp_core.diagnostics.contrast import ContrastSearch
from boostcp_core.diagnostics.dependence import Dependence
from boostcp_core.diagnostics.measures import OutOfFoldMetrics
from boostcp_core.rows.sample import Sample

_MOST_ROWS = 20_000


def out_of_fold_metrics(
    train: Sample, intervals: np.ndarray | None, alpha: float
) -> OutOfFoldMetrics | None:
    """``intervals`` are NaN for rows that were never held out."""
    if intervals is None:
        return None
    rows = np.flatnonzero(~np.isnan(intervals[:, 0]))
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    sample, (lower, upper) = train.take(rows), intervals[rows].T
    slack = 1e-5 * np.abs(sample.y - np.median(sample.y)).mean()  # they were learnt in float32
    missed = (sample.y < lower - slack) | (sample.y > upper + slack)
    search = ContrastSearch(sample.X)
    worst = search.leaf_of_row(search.grow(missed, alpha)) == 0
    worth = Dependence.of(sample).effective_rows(missed, worst)
    return OutOfFoldMetrics(
        float((upper - lower).mean()), float(missed[worst].mean()), float(worth)
    )
