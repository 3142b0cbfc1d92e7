"""The members made of trees: boosted on squared error, boosted on absolute error, and random."""

from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.baselines.forest_arrays import Forest
from boostcp_core.baselines.losses import Huber, SquaredError, weighted_quantiles
from boostcp_core.baselines.members import CrossFitted, Regression, fold_by_fold, held_rows
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.stored import stored
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.crossfit import CrossFitSettings, cross_fit
from boostcp_core.trees.grower import TreeSettings
from boostcp_core.trees.rounds import Stopping

STAGE = "Fitting the baseline"
_EXTRA_TREES = 24  # per fold
_EXTRA_TREE_ROWS = 30_000
_EXTRA_TREE_LEAVES = 3000  # at most, which bounds the model file


@stored("boosted-trees", "start trees")
@dataclass(frozen=True)
class BoostedTrees:
    start: float
    trees: TreeAverage

    def predict(self, matrix: np.ndarray) -> np.ndarray:
        return self.start + self.trees.predict(matrix)[:, 0]


def fit_trees(
    rows: Regression, folds: list[Fold], seed: int, monitor: Monitor
) -> tuple[CrossFitted, np.ndarray]:
    """The member, and each column's gain."""
    start = float(np.average(rows.y, weights=rows.weight))
    trees, stopping = _tree_settings(*rows.matrix.shape), Stopping(500, 15, 0.003)
    settings = CrossFitSettings(STAGE, SquaredError(), trees, stopping)
    return _boosted(rows, start, settings, folds, seed, monitor)


def fit_robust_trees(
    rows: Regression, folds: list[Fold], seed: int, monitor: Monitor
) -> CrossFitted:
    """These follow the bulk of the rows, where the mean would be drawn towards far ones."""
    start = float(weighted_quantiles(rows.y, 0.5, rows.weight))
    trees = _tree_settings(*rows.matrix.shape)
    trees = replace(trees, rate=1.2 * trees.rate)
    settings = CrossFitSettings(STAGE, Huber(), trees, Stopping(400, 10, 0.002))
    return _boosted(rows, start, settings, folds, seed, monitor)[0]


def fit_extra_trees(
    rows: Regression, folds: list[Fold], seed: int, monitor: Monitor
) -> CrossFitted:
    """Extremely randomised trees (Geurts et al. 2006), which do well where rows nearly repeat."""
    from sklearn.tree import ExtraTreeRegressor  # a saved model predicts without it

    def fit(train: np.ndarray, random: np.random.Generator) -> Forest:
        matrix, y, weight = rows.matrix[train], rows.y[train], rows.weight[train]
        trees = []
        for _ in range(_EXTRA_TREES):
            monitor.check()
            tree = ExtraTreeRegressor(
                min_samples_leaf=max(2, len(train) // _EXTRA_TREE_LEAVES),
                max_features=min(max(1, round(0.6 * matrix.shape[1])), 32),
                random_state=random.integers(2**31),
            )
            trees.append(tree.fit(matrix, y, sample_weight=weight).tree_)
        return Forest.of(trees)

    return fold_by_fold(fit, rows, folds, seed, _EXTRA_TREE_ROWS)


def _boosted(
    rows: Regression,
    start: float,
    settings: CrossFitSettings,
    folds: list[Fold],
    seed: int,
    monitor: Monitor,
) -> tuple[CrossFitted, np.ndarray]:
    target = rows.y[:, None] - start
    fit = cross_fit(rows.matrix, target, settings, folds, seed, monitor, rows.weight)
    # A model per fold, so that those of a quick look and the later ones count alike.
    averages = [TreeAverage((booster,), 1) for booster in fit.trees.boosters]
    models = tuple(BoostedTrees(start, trees) for trees in averages or [fit.trees] * len(folds))
    return CrossFitted(models, start + fit.out_of_fold[held_rows(folds), 0]), fit.gain


def _tree_settings(rows: int, columns: int) -> TreeSettings:
    if rows < 3000:
        # With few rows, the time goes into scanning columns x bins.
        return TreeSettings(depth=5, rate=0.1, leaf_weight=3, bins=128 if columns <= 24 else 32)
    if rows < 15_000:
        return TreeSettings(depth=8, rate=0.1, leaf_weight=10, column_share=0.75)
    return TreeSettings(depth=9, rate=0.12, leaf_weight=10)
