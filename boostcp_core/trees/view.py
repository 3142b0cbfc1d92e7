"""The columns that the fast engine's trees see.

A large, wide table loses the columns that a quick pilot model finds no use for. Strongly
correlated columns gain their principal components, because trees cannot cut along a difference.
"""

from dataclasses import dataclass

import numpy as np

from boostcp_core.parallel import one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.target import single_precision
from boostcp_core.stored import stored
from boostcp_core.trees.grower import Grower, TreeSettings, binned

_PILOT = TreeSettings(depth=6, rate=0.25, bins=32, leaf_weight=30, row_share=1.0, column_share=0.7)
_PILOT_ROUNDS = 15
_PILOT_ROWS = 12_000
_SCREEN_FROM_ROWS = 3000
_FEWEST_KEPT = 32
_GAIN_KEPT = 0.97
_CORRELATED = 0.7
_MOST_COMPONENTS = 12
_VARIANCE_KEPT = 0.999


@stored("tree-view", "kept rotated rotation")
@dataclass(frozen=True)
class TreeView:
    kept: np.ndarray
    rotated: np.ndarray
    rotation: np.ndarray  # rotated columns x components

    @classmethod
    @one_blas_thread
    def learn(cls, matrix: np.ndarray, y: np.ndarray, seed: int, monitor: Monitor) -> "TreeView":
        rows = np.random.default_rng(seed).permutation(len(y))[:_PILOT_ROWS]
        sample = matrix[rows]
        kept = np.arange(matrix.shape[1])
        if len(y) >= _SCREEN_FROM_ROWS and len(kept) > 1.25 * _FEWEST_KEPT:
            kept = _useful_columns(sample, y[rows], seed, monitor)
        rotated = _correlated_columns(sample, kept)
        values = sample[:, rotated].astype(float)
        if len(rotated) < 3 or (axes := _principal_axes(values, seed)) is None:
            return cls(kept, np.arange(0), np.empty((0, 0)))
        return cls(kept, rotated, single_precision(axes / values.std(axis=0)[:, None]))

    def apply(self, matrix: np.ndarray) -> np.ndarray:
        # einsum, unlike BLAS, gives a row the same result in any batch.
        components = np.einsum("ij,jk->ik", matrix[:, self.rotated].astype(float), self.rotation)
        return np.hstack([matrix.take(self.kept, axis=1), components.astype(np.float32)])

    def credit(self, influence: np.ndarray, columns: int) -> np.ndarray:
        """The view's ``influence`` per column, handed back to the ``columns`` behind it."""
        credit = np.zeros(columns)
        credit[self.kept] = influence[: len(self.kept)]
        loadings = self.rotation**2 / (self.rotation**2).sum(axis=1, keepdims=True)
        credit[self.rotated] += loadings / loadings.sum(axis=0) @ influence[len(self.kept) :]
        return credit


def _principal_axes(values: np.ndarray, seed: int) -> np.ndarray | None:
    """Columns x components; None unless a few components say all that the columns do."""
    if values.shape[1] <= _MOST_COMPONENTS:
        variances, axes = np.linalg.eigh(np.corrcoef(values, rowvar=False))
    elif values.shape[1] < 3 * _MOST_COMPONENTS:
        return None  # that so many components describe so few columns says little
    else:
        from sklearn.utils.extmath import randomized_svd  # a saved model predicts without it

        standard = (values - values.mean(axis=0)) / values.std(axis=0)
        _, singular, rows = randomized_svd(standard, _MOST_COMPONENTS, random_state=seed % 2**31)
        variances, axes = singular**2 / len(values), rows.T
    if variances.sum() < _VARIANCE_KEPT * values.shape[1]:
        return None
    return axes[:, variances > 1e-8]  # the rest is rounding error of exact dependence


def _useful_columns(matrix: np.ndarray, y: np.ndarray, seed: int, monitor: Monitor) -> np.ndarray:
    """The columns that hold nearly all the gain of a pilot for y and for the size of its errors."""
    data, transformed = binned(matrix, _PILOT), np.arcsinh(2 * (y - np.median(y)))[:, None]
    target, share = transformed, np.zeros(matrix.shape[1])
    for _ in ("centre", "spread"):
        grower = Grower(data, np.arange(len(y)), _PILOT, seed=seed, side_by_side=2)
        for _ in range(_PILOT_ROUNDS):
            monitor.check()
            grower.grow(grower.output - (target - target.mean()))
        gain = grower.gain()
        share += gain / max(gain.sum(), 1e-30)
        target = np.abs(transformed - transformed.mean() - grower.output)
    order = np.argsort(-share, kind="stable")
    needed = np.searchsorted(np.cumsum(share[order]), _GAIN_KEPT * share.sum()) + 1
    return np.sort(order[: max(_FEWEST_KEPT, int(needed))])


def _correlated_columns(sample: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Of the complete, many-valued columns, those that move closely with another."""
    candidates = kept[~np.isnan(sample[:, kept]).any(axis=0)]
    distinct = (np.diff(np.sort(sample[:, candidates], axis=0), axis=0) > 0).sum(axis=0)
    candidates = candidates[distinct >= 20]
    if len(candidates) < 2:
        return candidates
    correlation = np.abs(np.corrcoef(sample[:, candidates], rowvar=False))
    np.fill_diagonal(correlation, 0)
    return candidates[correlation.max(axis=0) > _CORRELATED]
