"""Makes a calibrator from calibration rows. They reach nothing else."""

import numpy as np
import pandas as pd

from boostcp_core.conformal.by_group import GroupCalibrator
from boostcp_core.conformal.calibrators import Calibrator, SplitCalibrator
from boostcp_core.conformal.outlook import Outlook
from boostcp_core.conformal.quantile import require_rows, rows_needed
from boostcp_core.options import Options
from boostcp_core.rows.sample import Sample
from boostcp_core.wording import listing

_NAMED_GROUPS = 20


def calibrator_for(outlook: Outlook, sample: Sample, options: Options) -> Calibrator:
    require_rows(len(sample), options.alpha)
    scores = outlook.scores(sample.y)

    def of_rows(rows: np.ndarray) -> Calibrator:
        return SplitCalibrator(scores.take(rows), options.alpha)

    if options.calibrate_by_group and sample.group is not None:
        counts = pd.Series(sample.group).value_counts().sort_index()
        large = counts.index[counts >= rows_needed(options.alpha)]
        return GroupCalibrator.learn(sample.group, large, of_rows)
    return of_rows(np.arange(len(sample)))


def small_group_notes(sample: Sample, known: tuple[str, ...], options: Options) -> list[str]:
    """Name the groups, of the calibration rows or ``known`` from training, that have no own Q."""
    if not options.calibrate_by_group:
        return []
    counts, needed = pd.Series(sample.group).value_counts(), rows_needed(options.alpha)
    counts = counts.reindex(counts.index.union(pd.Index(known)), fill_value=0)
    if not (small := [f"{name} ({count})" for name, count in counts[counts < needed].items()]):
        return []
    return [
        f"A group needs {needed:,} calibration rows for a guarantee of its own. These have fewer, "
        f"and share one cautious calibration without it: {listing(small, most=_NAMED_GROUPS)}."
    ]
