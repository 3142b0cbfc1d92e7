"""A smooth partner for the trees on small tables: ridge regression on random Fourier features.

Trees need many rows to follow a smooth trend, and their errors differ from a kernel model's, so
a blend of the two usually beats either. The model stores no train row.
"""

from dataclasses import dataclass

import numpy as np

from boostcp_core.data.encoding import Standardiser
from boostcp_core.data.target import single_precision
from boostcp_core.parallel import one_blas_thread

_WAVES = 256
_MOST_COLUMNS = 96
_PENALTIES = np.geomspace(1e-3, 1e2, 11)
_FARTHEST = 5.0  # standard deviations; beyond, the model stays level
_BLOCK_ROWS = 8192


@dataclass(frozen=True)
class KernelRidge:
    columns: np.ndarray
    standardiser: Standardiser
    relevance: np.ndarray
    frequencies: np.ndarray
    phases: np.ndarray
    coefficients: np.ndarray
    intercept: float

    @classmethod
    @one_blas_thread
    def learn(
        cls,
        matrix: np.ndarray,
        y: np.ndarray,
        gain: np.ndarray,
        folds: list[np.ndarray],
        seed: int,
    ) -> tuple["KernelRidge", np.ndarray]:
        """The model and its out-of-fold predictions. Columns count by the trees' ``gain``."""
        columns = np.argsort(-gain, kind="stable")[:_MOST_COLUMNS]
        standardiser = Standardiser.learn(matrix[:, columns])
        relevance = (gain[columns] / max(gain.sum(), 1e-30) + 1e-6) ** 0.3
        relevance = np.concatenate([relevance, relevance[standardiser.gappy]])
        relevance /= np.sqrt(np.square(relevance).sum())
        random = np.random.default_rng(seed)
        # Student-t frequencies give a Matérn kernel, which suits real tables better than a bell.
        frequencies = random.normal(size=(len(relevance), _WAVES)) * 0.7
        frequencies /= np.sqrt(random.chisquare(4, _WAVES) / 4)
        phases = random.uniform(0, 2 * np.pi, _WAVES)
        basis = cls(columns, standardiser, relevance, frequencies, phases, np.empty(0), 0.0)

        design = basis._design(matrix)
        mean = design.mean(axis=0)
        coefficients, out_of_fold = _ridge(design - mean, y - y.mean(), folds)
        intercept = float(y.mean() - mean @ coefficients)
        model = cls(
            columns,
            standardiser,
            relevance,
            frequencies,
            phases,
            coefficients,
            intercept,
        )
        return model, single_precision(out_of_fold + y.mean())

    @one_blas_thread
    def predict(self, matrix: np.ndarray) -> np.ndarray:
        blocks = np.array_split(matrix, len(matrix) // _BLOCK_ROWS + 1)
        values = np.concatenate([self._design(block) @ self.coefficients for block in blocks])
        return single_precision(values + self.intercept)  # the same for a row in any batch

    def _design(self, matrix: np.ndarray) -> np.ndarray:
        scaled = self.standardiser.apply(matrix[:, self.columns], _FARTHEST) * self.relevance
        angles = (scaled @ self.frequencies + self.phases).astype(np.float32)
        return np.column_stack([scaled, np.cos(angles) * np.sqrt(2 / len(self.phases))])


def _ridge(
    design: np.ndarray, y: np.ndarray, folds: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients at the penalty with the least leave-one-out error, and out-of-fold values."""
    gram, moment = design.T @ design, design.T @ y
    variances, axes = np.linalg.eigh(gram)
    rotated = design @ axes
    inverse = 1 / (variances[:, None] + _PENALTIES)
    fitted = rotated @ (inverse * (axes.T @ moment)[:, None])
    leverage = np.square(rotated) @ inverse + 1 / len(y)
    errors = np.abs((y[:, None] - fitted) / np.maximum(1 - leverage, 1e-9)).mean(axis=0)
    gram = gram + _PENALTIES[errors.argmin()] * np.eye(len(gram))
    out_of_fold = np.empty(len(y))
    for held in folds:
        part = design[held]
        out_of_fold[held] = part @ np.linalg.solve(gram - part.T @ part, moment - part.T @ y[held])
    return np.linalg.solve(gram, moment), out_of_fold
