"""The share of rows that the dashboard trains on, when the visitor has not chosen one."""

import math

from boostcp_core.runs.settings import Settings

LARGEST_SHARE = 0.99
# So many misses pin the miss rate to within a tenth of α, 19 times in 20: 4,000 rows at α = 0.1.
_CALIBRATION_MISSES = 400


def share_by_size(settings: Settings, rows: int) -> float:
    """The usual share, or more where that would leave far more calibration rows than they need.

    Subjects, stretches of time and groups each count for less than their rows, so they keep it.
    """
    usual, options = Settings.train_share, settings.model
    rest = rows * (1 - settings.test_share)
    in_clusters = settings.subject_column or settings.latest_by or options.calibrate_by_group
    if in_clusters or rest <= 0 or not 0 < options.alpha < 1:
        return usual
    needed = _CALIBRATION_MISSES / min(options.alpha, 0.1)
    return min(max(math.floor(round(100 * (1 - needed / rest), 6)) / 100, usual), LARGEST_SHARE)
