"""How much boosting changed each figure, and how much of that could be chance.

Both methods share their calibration and test rows, so differences are paired where they can be,
and the luck of both sets of rows is counted. Dependent rows are resampled as whole subjects or
stretches of time, or counted as the fewer independent rows that they are worth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.diagnostics.measures import NORMAL_95, Change, Evaluation, Slices

_RESAMPLES = 200
_LARGEST_RESAMPLE = 5000
_ROWS_TO_JUDGE_A_GROUP = 30
_LARGEST_STRETCH = 2.0


def stretch_needed(intervals: np.ndarray, y: np.ndarray, grain: float = 0.0) -> np.ndarray:
    """The factor by which each interval would have to grow about its middle to just hold y.

    Whole numbers have a ``grain`` of 1: each stands for the values that round to it, and a target
    is given a place among those, since ties would hide the luck of the calibration.
    """
    y = y + grain * np.random.default_rng(0).uniform(-0.5, 0.5, len(y))
    half = (intervals[:, 1] - intervals[:, 0] + grain) / 2
    distance = np.abs(y - intervals.mean(axis=1))
    stretch = np.divide(distance, half, out=np.where(distance > 0, np.inf, 0.0), where=half > 0)
    return np.minimum(stretch, _LARGEST_STRETCH)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The two methods on the test rows, with ``stretch_needed`` on the calibration rows."""

    before: Evaluation
    after: Evaluation
    stretch_before: np.ndarray
    stretch_after: np.ndarray
    alpha: float
    calibration: Dependence = INDEPENDENT  # the evaluations know that of the test rows
    grain: float = 0.0  # what rounding the ends inward took off a length, on average
    negligible: float = 0.0  # a mean length under this is a rounding of 0

    def length(self, average: Callable[[np.ndarray, np.ndarray], float] | None = None) -> Change:
        """The mean length, or another ``average`` of (lengths, the test rows that they are of)."""
        mean = average or (lambda lengths, _: float(lengths.mean()))
        old, new = self.before.lengths, self.after.lengths
        every_row = np.arange(len(old))
        before, after = mean(old, every_row), mean(new, every_row)
        if max(before, after) < self.negligible:
            return Change(0.0, 0.0, 0.0)
        full_before, full_after = before + self.grain, after + self.grain

        def on_other_test_rows(rows: np.ndarray) -> float:
            return mean(new[rows], rows) - mean(old[rows], rows)

        def on_other_calibration_rows(rows: np.ndarray) -> float:
            stretches = np.stack([self.stretch_before[rows], self.stretch_after[rows]])
            factors = np.quantile(stretches, 1 - self.alpha, axis=1, method="higher")
            return float(full_after * factors[1] - full_before * factors[0])

        test_error = _clustered_error(
            _bootstrap_error(on_other_test_rows, len(old)),
            lambda copies: on_other_test_rows(np.repeat(every_row, copies)),
            self.after.dependence,
        )
        factor_before, factor_after = map(
            self._recalibration, (self.stretch_before, self.stretch_after)
        )
        calibration_error = _clustered_error(
            _bootstrap_error(on_other_calibration_rows, len(self.stretch_before)),
            lambda copies: full_after * factor_after(copies) - full_before * factor_before(copies),
            self.calibration,
        )
        return Change(before, after, NORMAL_95 * math.hypot(test_error, calibration_error))

    def coverage(self) -> Change:
        differences = self.before.missed.astype(float) - self.after.missed
        rows = len(differences)
        per_row = max(differences.var(), 1 / rows)  # agreeing on these rows is not agreeing always
        sizes: tuple[float, float] = rows, len(self.stretch_before)
        if not (dependence := self.after.dependence).independent:
            sizes = dependence.effective_sizes(
                differences, np.full(rows, 1 / rows), self.calibration, len(self.stretch_before)
            )
        margin = NORMAL_95 * math.sqrt(per_row * (1 / sizes[0] + 1 / sizes[1]))
        return Change(self.before.metrics.coverage, self.after.metrics.coverage, margin)

    def deviation(self) -> Change:
        """ℓ_M. Each method has its own worst leaf, so this one cannot be paired."""
        errors = []
        for evaluation in (self.before, self.after):
            rates = np.array([leaf.miscoverage for leaf in evaluation.leaves])
            worst = np.abs(rates - self.alpha).argmax()
            rows = evaluation.effective_rows(evaluation.leaf_of_row == worst)
            errors.append(self._rate_error(rates[worst], rows))
        before, after = self.before.metrics.max_deviation, self.after.metrics.max_deviation
        return Change(before, after, NORMAL_95 * math.hypot(*errors))

    def group_deviation(self, groups: Slices) -> Change:
        """The worst group's distance from α, among the groups large enough to tell."""
        sizes = groups.sizes
        judged = np.flatnonzero(sizes >= min(_ROWS_TO_JUDGE_A_GROUP, sizes.max()))
        deviations, errors = [], []
        for evaluation in (self.before, self.after):
            rates = groups.means(evaluation.missed)
            worst = judged[np.abs(rates[judged] - self.alpha).argmax()]
            deviations.append(float(abs(rates[worst] - self.alpha)))
            rows = evaluation.effective_rows(groups.of_row == worst)
            errors.append(self._rate_error(rates[worst], rows))
        return Change(deviations[0], deviations[1], NORMAL_95 * math.hypot(*errors))

    def _recalibration(self, stretches: np.ndarray) -> Callable[[np.ndarray], float]:
        """The stretch that calibrating would ask for, given so many copies of each row."""
        order = np.argsort(stretches)
        weights = self.calibration.promise_weights(len(order))[order]

        def factor(copies: np.ndarray) -> float:
            below = np.cumsum(weights * copies[order])
            return float(stretches[order[np.searchsorted(below, (1 - self.alpha) * below[-1])]])

        return factor

    def _rate_error(self, rate: float, rows: float) -> float:
        # A set with no misses at all has not thereby been measured exactly.
        return math.sqrt(max(rate * (1 - rate), self.alpha * (1 - self.alpha)) / rows)


def _bootstrap_error(statistic: Callable[[np.ndarray], float], rows: int) -> float:
    """A standard error by resampling; a long table is resampled in part and the error scaled."""
    size = min(rows, _LARGEST_RESAMPLE)
    resamples = np.random.default_rng(0).integers(rows, size=(_RESAMPLES, size))
    return float(np.std([statistic(resample) for resample in resamples])) * math.sqrt(size / rows)


def _clustered_error(
    row_error: float, statistic: Callable[[np.ndarray], float], dependence: Dependence
) -> float:
    """``row_error``, plus what resampling whole clusters adds. ``statistic`` takes row counts."""
    random, added = np.random.default_rng(0), 0.0
    for clusters in dependence.clusterings:
        count, rows = len(clusters.sizes), len(clusters.of_row)
        if count == 1:  # nothing to compare it with, so it counts as one row
            added += row_error**2 * (rows - 1)
            continue
        draws = (random.integers(count, size=count) for _ in range(_RESAMPLES))
        values = [statistic(np.bincount(draw, minlength=count)[clusters.of_row]) for draw in draws]
        caution = clusters.caution(np.full(rows, 1 / rows)) * count / (count - 1)
        added += max(float(np.var(values)) * caution - row_error**2, 0)
    return math.hypot(row_error, math.sqrt(added))
