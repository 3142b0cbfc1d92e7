"""A smooth partner for the trees on small tables: kernel ridge regression on landmark rows.

Trees need many rows to follow a smooth trend, and their errors differ from a kernel model's, so
a blend of the two usually beats either.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from boostcp_core.parallel import one_blas_thread, parallel_map
from boostcp_core.rows.encoding import Standardiser
from boostcp_core.rows.folds import Fold
from boostcp_core.rows.target import single_precision
from boostcp_core.stored import stored

_MOST_COLUMNS = 64
_KNOTS = 33
_KINKS = 0.6  # the weight of the rough kernel against the smooth one
_PENALTIES = np.geomspace(1e-4, 1e2, 13)
_FARTHEST = 5.0  # standard deviations; beyond, the model stays level
_BLOCK_ROWS = 1024


@stored("kernel-space", "columns standardiser knots ranks relevance")
@dataclass(frozen=True)
class KernelSpace:
    """Where distances are measured: each column half ranked, and weighted by its relevance."""

    columns: np.ndarray
    standardiser: Standardiser
    knots: np.ndarray  # columns x quantiles
    ranks: np.ndarray  # of the knots, standardised
    relevance: np.ndarray

    @classmethod
    def learn(cls, matrix: np.ndarray, gain: np.ndarray) -> "KernelSpace":
        columns = np.argsort(-gain, kind="stable")[:_MOST_COLUMNS]
        standardiser = Standardiser.learn(matrix[:, columns])
        values = standardiser.apply(matrix[:, columns], _FARTHEST)
        knots = np.quantile(values, np.linspace(0, 1, _KNOTS), axis=0).T
        ranks = (rankdata(knots, axis=1) / (_KNOTS + 1) - 0.5) * np.sqrt(12)
        relevance = (gain[columns] / max(gain.sum(), 1e-30) + 1e-6) ** 0.3
        relevance = np.concatenate([relevance, relevance[standardiser.gappy]])
        return cls(columns, standardiser, knots, ranks, relevance / np.linalg.norm(relevance))

    def place(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' plain coordinates, for a straight trend, and their half-ranked ones."""
        values = self.standardiser.apply(matrix[:, self.columns], _FARTHEST)
        ranked = [
            np.interp(*column) for column in zip(values.T, self.knots, self.ranks, strict=True)
        ]
        return values * self.relevance, (values + np.column_stack(ranked)) / 2 * self.relevance


@stored("kernel-ridge", "space landmarks coefficients intercept")
@dataclass(frozen=True)
class KernelRidge:
    space: KernelSpace
    landmarks: np.ndarray
    coefficients: np.ndarray  # of the plain coordinates, then of the landmarks
    intercept: float

    @classmethod
    @one_blas_thread
    def learn(
        cls, matrix: np.ndarray, y: np.ndarray, gain: np.ndarray, folds: list[Fold], seed: int
    ) -> tuple["KernelRidge", np.ndarray]:
        """The model and its out-of-fold predictions. Columns count by the trees' ``gain``."""
        space = KernelSpace.learn(matrix, gain)
        plain, ranked = space.place(matrix)
        count = 640 if len(y) <= 1000 else 256  # the cost is rows x count²
        landmarks = ranked[np.random.default_rng(seed).permutation(len(y))[:count]]
        root = cholesky(_kernel(landmarks, landmarks) + 1e-6 * np.eye(len(landmarks)))
        whitened = solve_triangular(root, _kernel(ranked, landmarks).T, trans="T").T
        design = np.column_stack([plain, whitened])

        mean = design.mean(axis=0)
        weights, out_of_fold = _ridge(design - mean, y - y.mean(), folds)
        slopes, by_landmark = np.split(weights, [plain.shape[1]])
        coefficients = np.concatenate([slopes, solve_triangular(root, by_landmark)])
        model = cls(space, landmarks, coefficients, float(y.mean() - mean @ weights))
        return model, single_precision(out_of_fold + y.mean())

    @one_blas_thread
    def predict(self, matrix: np.ndarray) -> np.ndarray:
        def of_block(block: np.ndarray) -> np.ndarray:
            plain, ranked = self.space.place(block)
            return np.column_stack([plain, _kernel(ranked, self.landmarks)]) @ self.coefficients

        blocks = np.array_split(matrix, len(matrix) // _BLOCK_ROWS + 1)
        values = np.concatenate(parallel_map(of_block, blocks))
        return single_precision(values + self.intercept)  # the same for a row in any batch


def _kernel(rows: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """A Matérn kernel for smooth trends, plus a Laplace kernel for kinks along single columns."""
    straight = cdist(rows, landmarks) / 2
    along_columns = cdist(rows, landmarks, "cityblock") / (3 * np.sqrt(rows.shape[1]))
    return (1 + straight) * np.exp(-straight) + _KINKS * np.exp(-along_columns)


def _ridge(design: np.ndarray, y: np.ndarray, folds: list[Fold]) -> tuple[np.ndarray, np.ndarray]:
    """Weights at the penalty with the least leave-one-out error, and out-of-fold predictions."""
    variances, axes = np.linalg.eigh(design.T @ design)
    rotated = design @ axes
    inverse, moment = 1 / (variances[:, None] + _PENALTIES), rotated.T @ y
    fitted = rotated @ (inverse * moment[:, None])
    leverage = np.square(rotated) @ inverse + 1 / len(y)
    best = np.abs((y[:, None] - fitted) / np.maximum(1 - leverage, 1e-9)).mean(axis=0).argmin()
    gram = np.diag(1 / inverse[:, best])

    def without(fold: Fold) -> np.ndarray:
        unseen = np.delete(np.arange(len(y)), fold.train)
        part = rotated[unseen]
        weights = np.linalg.solve(gram - part.T @ part, moment - part.T @ y[unseen])
        return rotated[fold.held] @ weights

    out_of_fold = np.empty(len(y))
    for fold, predicted in zip(folds, parallel_map(without, folds), strict=True):
        out_of_fold[fold.held] = predicted
    return axes @ (inverse[:, best] * moment), out_of_fold
