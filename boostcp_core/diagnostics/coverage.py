"""The test of overall coverage, which sees what the shuffle cannot: intervals short everywhere."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from boostcp_core.conformal.quantile import conformal_rank
from boostcp_core.diagnostics.dependence import Dependence
from boostcp_core.diagnostics.measures import SIGNIFICANCE


@dataclass(frozen=True)
class CoverageTest:
    """The 95% range of valid intervals' coverage, and their chance of covering no more."""

    low: float
    high: float
    p_value: float
    subject_coverage: float | None = None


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


def dependent_coverage_test(
    covered: np.ndarray,
    alpha: float,
    dependence: Dependence,
    calibration: Dependence,
    calibration_rows: int | None,
) -> CoverageTest:
    """``coverage_test`` on as many independent rows as the test and calibration rows are worth.

    With subjects it tests the mean of their coverages, which is what is promised.
    """
    weights = dependence.promise_weights(len(covered))
    promised = min(float(weights @ covered), 1.0)
    worth, calibration_worth = dependence.effective_sizes(
        covered, weights, calibration, calibration_rows or 1
    )
    rows = round(worth)
    counts = np.arange(rows + 1)
    if calibration_rows is None:
        chances = stats.binom.pmf(counts, rows, 1 - alpha)
    else:
        draws = calibration_worth + 1
        chances = stats.betabinom.pmf(counts, rows, draws * (1 - alpha), draws * alpha)
    at_most, shares = np.cumsum(chances), counts / rows
    # The coverage falls between the counts, so its distribution is a line through them.
    low = np.interp(SIGNIFICANCE / 2, at_most, shares)
    high = shares[np.searchsorted(at_most, 1 - SIGNIFICANCE / 2)]
    p_value = min(float(np.interp(promised, shares, at_most)), 1.0)
    by_subject = None if dependence.subjects is None else promised
    return CoverageTest(float(low), float(high), p_value, by_subject)
