"""How y scatters around a point prediction: its spread or its quantiles, by boosted trees."""

from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.baselines.base import Training
from boostcp_core.baselines.losses import GammaDeviance, Pinball, weighted_quantiles
from boostcp_core.conformal.scores import SMALLEST_SPREAD, Estimate
from boostcp_core.progress import Monitor
from boostcp_core.stored import stored
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.crossfit import CrossFitSettings, cross_fit
from boostcp_core.trees.grower import TreeSettings
from boostcp_core.trees.rounds import Stopping

_CUSHION = 0.02  # of the mean error, added to each so that exact hits keep the spread above 0


@stored("scatter", "typical_error spread quantiles overall_quantiles")
@dataclass(frozen=True)
class Scatter:
    """With no trees at all, the spread is 1 everywhere."""

    typical_error: float = 1.0
    spread: TreeAverage | None = None
    quantiles: TreeAverage | None = None  # of the error in spreads, less ``overall_quantiles``
    overall_quantiles: np.ndarray | None = None

    def estimate(self, view: np.ndarray, point: np.ndarray) -> Estimate:
        if self.spread is None:
            return Estimate.around(point)
        matrix = _with_point(view, point)
        spread = self.typical_error * np.exp(self.spread.predict(matrix)[:, 0])
        if self.quantiles is None:
            return Estimate.around(point, spread)
        return self.combine(point, spread, self.quantiles.predict(matrix))

    def combine(self, point: np.ndarray, spread: np.ndarray, quantiles: np.ndarray) -> Estimate:
        errors = spread[:, None] * (self.overall_quantiles + quantiles)
        return Estimate.between(point[:, None] + errors)


def fit_scatter(
    training: Training, point: np.ndarray, monitor: Monitor
) -> tuple[Scatter, Estimate]:
    """As much as the baseline needs. ``point`` must not have seen these rows' targets."""
    if not (training.wants_spread or training.wants_quantiles):
        return Scatter(), Estimate.around(point)
    if not training.wants_quantiles:
        return fit_spread(training, training.y, point, monitor)
    scatter, local = fit_spread(training, training.y, point, monitor.part(0, 0.4))
    matrix, weight = _with_point(training.rows.view, point), training.weight
    folds, trees = training.splitter.cross_fitting(), _tree_settings(len(point))

    # Quantiles of the error in spreads: one step size then suits calm and noisy rows alike.
    standard, levels = (training.y - point) / local.spread, training.quantile_levels
    overall = weighted_quantiles(standard, levels, weight)
    trees = replace(trees, leaf_weight=40, shrinkage=20)
    settings = CrossFitSettings(
        "Fitting the quantiles", Pinball(levels), trees, Stopping(300, 15, 0.001)
    )
    target = standard[:, None] - overall
    ends = cross_fit(
        matrix, target, settings, folds, training.seed + 200, monitor.part(0.4, 1), weight
    )
    scatter = replace(scatter, quantiles=ends.trees, overall_quantiles=overall)
    return scatter, scatter.combine(point, local.spread, ends.out_of_fold)


def fit_spread(
    training: Training, y: np.ndarray, point: np.ndarray, monitor: Monitor
) -> tuple[Scatter, Estimate]:
    """The mean size of y − ``point``, and each row's out-of-fold estimate of it."""
    matrix, folds = _with_point(training.rows.view, point), training.splitter.cross_fitting()
    size, weight = np.abs(y - point), training.weight
    size += max(_CUSHION * size.mean(), SMALLEST_SPREAD)
    settings = CrossFitSettings(
        "Fitting the spread", GammaDeviance(), _tree_settings(len(y)), Stopping(300, 10, 0.001)
    )
    typical = float(np.average(size, weights=weight))
    target = (size / typical)[:, None]
    fit = cross_fit(matrix, target, settings, folds, training.seed + 100, monitor, weight)
    spread = typical * np.exp(fit.out_of_fold[:, 0])
    return Scatter(typical, fit.trees), Estimate.around(point, spread)


def _with_point(view: np.ndarray, point: np.ndarray) -> np.ndarray:
    return np.column_stack([view, point.astype(np.float32)])


def _tree_settings(rows: int) -> TreeSettings:
    if rows < 3000:
        return TreeSettings(depth=2, rate=0.12, bins=32, largest_step=1.5)
    return TreeSettings(depth=4 if rows < 15_000 else 6, rate=0.2, largest_step=1.5)
