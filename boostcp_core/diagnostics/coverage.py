"""The test of overall coverage, which sees what the shuffle cannot: intervals short everywhere."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from boostcp_core.conformal.quantile import conformal_rank
from boostcp_core.diagnostics.measures import SIGNIFICANCE


@dataclass(frozen=True)
class CoverageTest:
    """The 95% range of valid intervals' coverage, and their chance of covering no more."""

    low: float
    high: float
    p_value: float


def coverage_test(
    covered: int, rows: int, alpha: float, calibration_rows: int | None = None
) -> CoverageTest:
    """Compare ``covered`` of ``rows`` with what valid intervals would do.

    Intervals calibrated on m rows have a true coverage that is itself a Beta(k, m + 1 − k) draw,
    so the count is beta-binomial. Without ``calibration_rows`` the claim is 1 − α exactly.
    """
    counts = np.arange(rows + 1)
    if calibration_rows is None:
        chances = stats.binom.pmf(counts, rows, 1 - alpha)
    else:
        rank = conformal_rank(calibration_rows, alpha)
        chances = stats.betabinom.pmf(counts, rows, rank, calibration_rows + 1 - rank)
    at_most = np.cumsum(chances)
    low, high = np.searchsorted(at_most, [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2]) / rows
    return CoverageTest(float(low), float(high), float(min(at_most[covered], 1.0)))
