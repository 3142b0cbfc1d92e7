"""A smooth partner for the trees on small tables: kernel ridge regression on landmark rows.

Trees need many rows to follow a smooth trend, and their errors differ from a kernel model's, so
a blend of the two usually beats either.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from boostcp_core.baselines.members import CrossFitted, Regression
from boostcp_core.parallel import in_blocks, one_blas_thread, parallel_map
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoding import Standardiser
from boostcp_core.rows.folds import Fold
from boostcp_core.rows.target import single_precision
from boostcp_core.stored import stored

_MOST_COLUMNS = 64
_KNOTS = 33
_KINKS = 0.6  # the weight of the rough kernel against the smooth one
_PENALTIES = np.geomspace(1e-4, 1e2, 13)
_FARTHEST = 5.0  # standard deviations; beyond, the model stays level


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

    def coordinates(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' values and their ranks, both standardised."""
        values = self.standardiser.apply(matrix[:, self.columns], _FARTHEST)
        ranks = [
            np.interp(*column) for column in zip(values.T, self.knots, self.ranks, strict=True)
        ]
        return values, np.column_stack(ranks)

    def place(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' plain coordinates, for a straight trend, and their half-ranked ones."""
        values, ranks = self.coordinates(matrix)
        return values * self.relevance, (values + ranks) / 2 * self.relevance


@stored("kernel-ridge", "space landmarks coefficients intercept")
@dataclass(frozen=True)
class KernelRidge:
    space: KernelSpace
    landmarks: np.ndarray
    coefficients: np.ndarray  # of the plain coordinates, then of the landmarks
    intercept: float

    @one_blas_thread
    def predict(self, matrix: np.ndarray) -> np.ndarray:
        def of_block(block: np.ndarray) -> np.ndarray:
            plain, ranked = self.space.place(block)
            return np.column_stack([plain, _kernel(ranked, self.landmarks)]) @ self.coefficients

        # Rounded, so that a row gets the same value in any batch.
        return single_precision(in_blocks(of_block, matrix) + self.intercept)


@one_blas_thread
def fit_kernel(rows: Regression, folds: list[Fold], seed: int, monitor: Monitor) -> CrossFitted:
    """One model on all rows; the folds' predictions come from leaving their rows out of it."""
    space = KernelSpace.learn(rows.matrix, rows.gain)
    plain, ranked = space.place(rows.matrix)
    count = 640 if len(ranked) <= 1000 else 256  # the cost is rows x count²
    landmarks = ranked[np.random.default_rng(seed).permutation(len(ranked))[:count]]
    root = cholesky(_kernel(landmarks, landmarks) + 1e-6 * np.eye(len(landmarks)))
    whitened = solve_triangular(root, _kernel(ranked, landmarks).T, trans="T").T
    design = np.column_stack([plain, whitened])
    monitor.check()

    centre, mean = (rows.weight @ values / len(design) for values in (design, rows.y))
    weights, held_out = _ridge(design - centre, rows.y - mean, rows.weight, folds)
    slopes, by_landmark = np.split(weights, [plain.shape[1]])
    coefficients = np.concatenate([slopes, solve_triangular(root, by_landmark)])
    model = KernelRidge(space, landmarks, coefficients, float(mean - centre @ weights))
    return CrossFitted((model,), single_precision(held_out + mean))


def _kernel(rows: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """A Matérn kernel for smooth trends, plus a Laplace kernel for kinks along single columns."""
    straight = cdist(rows, landmarks) / 2
    along_columns = cdist(rows, landmarks, "cityblock") / (3 * np.sqrt(rows.shape[1]))
    return (1 + straight) * np.exp(-straight) + _KINKS * np.exp(-along_columns)


def _ridge(
    design: np.ndarray, y: np.ndarray, row_weight: np.ndarray, folds: list[Fold]
) -> tuple[np.ndarray, np.ndarray]:
    """Weights at the penalty with the least leave-one-out error, and held-out predictions."""
    root = np.sqrt(row_weight)
    weighted, y = design * root[:, None], y * root
    variances, axes = np.linalg.eigh(weighted.T @ weighted)
    rotated = weighted @ axes
    inverse, moment = 1 / (variances[:, None] + _PENALTIES), rotated.T @ y
    fitted = rotated @ (inverse * moment[:, None])
    leverage = np.square(rotated) @ inverse + row_weight[:, None] / len(y)
    best = (root @ np.abs((y[:, None] - fitted) / np.maximum(1 - leverage, 1e-9))).argmin()
    # Each fold has an intercept of its own: a last column, to which the others are orthogonal.
    columns, moments = np.column_stack([rotated, root]), np.append(moment, 0)
    gram = np.diag(np.append(1 / inverse[:, best], len(y) + _PENALTIES[0]))

    def without(fold: Fold) -> np.ndarray:
        unseen = np.delete(np.arange(len(y)), fold.train)
        part = columns[unseen]
        weights = cho_solve(cho_factor(gram - part.T @ part), moments - part.T @ y[unseen])
        return design[fold.held] @ (axes @ weights[:-1]) + weights[-1]

    return axes @ (inverse[:, best] * moment), np.concatenate(parallel_map(without, folds))
