"""The paper's deliberately weak random forest: leaves of 40 rows, one column tried per cut.

Its predictions for the train rows are in-sample, as in the paper.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.tree import DecisionTreeRegressor

from boostcp_core.baselines.base import Fitted, Training
from boostcp_core.baselines.forest_arrays import Forest
from boostcp_core.conformal.scores import Estimate
from boostcp_core.parallel import parallel_map
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.stored import stored

_LEAF_ROWS = 40
_DRAWS_PER_LEAF = 16


@stored("mean-forest", "mean spread")
@dataclass(frozen=True)
class MeanForest:
    mean: Forest
    spread: Forest | None

    def estimate(self, rows: EncodedRows) -> Estimate:
        spread = 1.0 if self.spread is None else self.spread.predict(rows.matrix)
        return Estimate.around(self.mean.predict(rows.matrix), spread)


@stored("quantile-forest", "forest draws levels")
@dataclass(frozen=True)
class QuantileForest:
    """Meinshausen's quantile forest, with each leaf's targets kept as a few even draws."""

    forest: Forest
    draws: np.ndarray  # nodes x draws; zero at inner nodes
    levels: np.ndarray

    def estimate(self, rows: EncodedRows) -> Estimate:
        return Estimate.between(self.forest.over_leaves(rows.matrix, self._quantiles))

    def _quantiles(self, leaves: np.ndarray) -> np.ndarray:
        size = len(leaves) * self.draws.shape[1]
        pooled = self.draws[leaves.T].reshape(leaves.shape[1], size)
        pooled.sort(axis=1)
        return pooled[:, np.minimum((self.levels * size).astype(int), size - 1)].astype(float)


def fit_forest(training: Training, monitor: Monitor) -> Fitted:
    matrix, y = training.rows.matrix, training.y
    share = 0.5 if training.wants_spread else 1.0
    trees = _grow(training, y, training.seed, "Fitting the baseline", monitor.part(0, share))
    mean = Forest.of(trees)
    if training.wants_quantiles:
        draws = _leaf_draws(trees, training, monitor)
        quantiles = QuantileForest(mean, draws, training.quantile_levels)
        return quantiles, quantiles.estimate(training.rows)
    point = mean.predict(matrix)
    if not training.wants_spread:
        return MeanForest(mean, None), Estimate.around(point)
    errors = np.abs(y - point)
    spread = Forest.of(
        _grow(
            training,
            errors,
            training.seed + 1,
            "Fitting the spread",
            monitor.part(share, 1),
        )
    )
    return MeanForest(mean, spread), Estimate.around(point, spread.predict(matrix))


def _grow(training: Training, y: np.ndarray, seed: int, stage: str, monitor: Monitor) -> list[Any]:
    """Bagged here because scikit-learn's forest, on threads, wipes the caller's warning filters."""
    total = training.options.resolved_preset.forest_trees
    seeds = np.random.SeedSequence(seed).generate_state(total)
    matrix = np.asfortranarray(training.rows.matrix)
    weight = training.weight
    has_gaps = bool(np.isnan(matrix).any())  # a tree notices gaps only when it checks its input

    def grow_tree(index: int) -> Any:
        monitor.report(stage, index / total)
        drawn = np.random.default_rng(seeds[index]).integers(len(y), size=len(y))
        tree = DecisionTreeRegressor(
            min_samples_leaf=_LEAF_ROWS, max_features=1, random_state=seeds[index]
        )
        counts = np.bincount(drawn, minlength=len(y))
        return tree.fit(matrix, y, weight * counts, check_input=has_gaps).tree_

    return parallel_map(grow_tree, range(total))


def _leaf_draws(trees: list[Any], training: Training, monitor: Monitor) -> np.ndarray:
    """Evenly spaced weighted quantiles per leaf; a random start keeps the pool unbiased."""
    by_target = np.argsort(training.y, kind="stable")
    matrix, y = training.rows.matrix[by_target], training.y[by_target]
    weight = training.weight[by_target]

    def draw(index: int) -> np.ndarray:
        monitor.check()
        leaf = trees[index].apply(matrix)
        sizes = np.bincount(leaf, weight, minlength=trees[index].node_count)[:, None]
        offsets = np.random.default_rng([training.seed, index]).random(sizes.shape)
        within = sizes * (np.arange(_DRAWS_PER_LEAF) + offsets) / _DRAWS_PER_LEAF
        by_leaf, before = np.argsort(leaf, kind="stable"), np.cumsum(sizes, axis=0) - sizes
        positions = np.searchsorted(np.cumsum(weight[by_leaf]), before + within, side="right")
        draws = y[by_leaf][np.minimum(positions, len(y) - 1)]
        return np.where(sizes > 0, draws, 0).astype(np.float32)

    return np.concatenate(parallel_map(draw, range(len(trees))))
