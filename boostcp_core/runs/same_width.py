"""The plainest conformal intervals, against which any others can be held."""

import numpy as np

from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.model.bounds import possible_range
from boostcp_core.options import Options
from boostcp_core.rows.sample import Sample

_UNSEEN = 0.005  # of the mean length


def same_width_intervals(
    points: np.ndarray, calibration: Sample, calibration_points: np.ndarray, options: Options
) -> np.ndarray:
    """Split conformal intervals ŷ ± Q, as (n, 2), for the predictions ``points``.

    Q is the conformal quantile of the calibration rows' |y − ŷ| (Lei et al. 2018). To compare
    fairly, they count subjects, stop at the bounds and end on whole numbers as the model's do.
    """
    subjects = calibration.subject_numbers
    weights = None if subjects is None else 1 / np.bincount(subjects)[subjects]
    errors = np.abs(calibration.y - calibration_points)
    reach = float(capped_quantile(errors, options.alpha, weights))
    reach *= 1 + 1e-9  # a target that lies exactly on an end must stay inside
    lower, upper = points - reach, points + reach
    if options.whole_numbers:
        nearest = np.round(points)
        lower, upper = np.minimum(np.ceil(lower), nearest), np.maximum(np.floor(upper), nearest)
    return np.clip(np.column_stack([lower, upper]), *possible_range(options))


def barely_boosted(baseline: np.ndarray, boosted: np.ndarray) -> bool:
    """Whether the ends moved too little to see, so that same-width intervals tell more."""
    return bool(np.abs(boosted - baseline).mean() <= _UNSEEN * np.diff(baseline).mean())
