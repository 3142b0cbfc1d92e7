"""The default learner: cross-fitted gradient-boosted trees."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.baselines.base import Fitted, Inputs, Training
from boostcp_core.baselines.kernel import KernelRidge
from boostcp_core.baselines.losses import SquaredError
from boostcp_core.baselines.scatter import Scatter, fit_scatter
from boostcp_core.baselines.taming import Taming
from boostcp_core.conformal.scores import Estimate
from boostcp_core.progress import Monitor
from boostcp_core.stored import stored
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.crossfit import CrossFitSettings, cross_fit
from boostcp_core.trees.grower import TreeSettings
from boostcp_core.trees.rounds import Stopping

_STAGE = "Fitting the baseline"
_KERNEL_UP_TO_ROWS = 10_000


@stored("gbm-baseline", "taming start trees kernel kernel_share scatter")
@dataclass(frozen=True)
class GbmBaseline:
    taming: Taming
    start: float
    trees: TreeAverage
    kernel: KernelRidge | None
    kernel_share: float
    scatter: Scatter

    def estimate(self, inputs: Inputs) -> Estimate:
        tamed = self.start + self.trees.predict(inputs.view)[:, 0]
        if self.kernel is not None:
            tamed += self.kernel_share * (self.kernel.predict(inputs.view) - tamed)
        return self.scatter.estimate(inputs.view, self.taming.undo(tamed))


def fit_gbm(training: Training, monitor: Monitor) -> Fitted:
    view, folds, seed = training.inputs.view, training.splitter.cross_fitting(), training.seed
    taming = Taming.learn(training.y)
    y = taming.apply(training.y)
    start = float(y.mean())
    fit = cross_fit(
        view, y[:, None] - start, _settings(*view.shape), folds, seed, monitor.part(0, 0.7)
    )
    tamed = start + fit.out_of_fold[:, 0]

    kernel, share = None, 0.0
    if len(y) <= _KERNEL_UP_TO_ROWS:
        kernel, smooth = KernelRidge.learn(view, y, fit.gain, folds, seed)
        share = _best_share(y - tamed, smooth - tamed)
        tamed += share * (smooth - tamed)
    scatter, estimate = fit_scatter(training, taming.undo(tamed), monitor.part(0.7, 1))
    return GbmBaseline(
        taming, start, fit.trees, kernel if share else None, share, scatter
    ), estimate


def _best_share(error: np.ndarray, change: np.ndarray) -> float:
    """The share of ``change``, in twentieths, that leaves the least squared error."""
    share = (error * change).sum() / max(np.square(change).sum(), 1e-30)
    return round(20 * float(np.clip(share, 0, 1))) / 20


def _settings(rows: int, columns: int) -> CrossFitSettings:
    if rows < 3000:
        # With few rows, the time goes into scanning columns x bins.
        trees = TreeSettings(depth=5, rate=0.1, leaf_weight=3, bins=128 if columns <= 24 else 32)
    elif rows < 15_000:
        trees = TreeSettings(depth=8, rate=0.1, leaf_weight=10, column_share=0.75)
    else:
        trees = TreeSettings(depth=9, rate=0.12, leaf_weight=10)
    return CrossFitSettings(_STAGE, SquaredError(), trees, Stopping(500, 15, 0.003))
