"""Ridge regression, the member for many columns that each say a little."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.baselines.members import CrossFitted, Regression, held_rows
from boostcp_core.parallel import one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoding import Standardiser
from boostcp_core.rows.folds import Fold
from boostcp_core.rows.target import single_precision
from boostcp_core.stored import stored

_PENALTIES = np.geomspace(1e-8, 10, 19)  # per row; spectra need the smallest
_MOST_COLUMNS = 500
_FARTHEST = 5.0  # standard deviations; beyond, the model stays level


@stored("ridge", "columns standardiser slopes intercept")
@dataclass(frozen=True)
class Ridge:
    columns: np.ndarray
    standardiser: Standardiser
    slopes: np.ndarray
    intercept: float

    @one_blas_thread
    def predict(self, matrix: np.ndarray) -> np.ndarray:
        values = self.standardiser.apply(matrix[:, self.columns], _FARTHEST)
        return single_precision(values @ self.slopes + self.intercept)  # the same in any batch


@one_blas_thread
def fit_ridge(rows: Regression, folds: list[Fold], seed: int, monitor: Monitor) -> CrossFitted:
    """The folds' average, at the penalty with the least held-out absolute error."""
    columns = np.argsort(-rows.gain, kind="stable")[:_MOST_COLUMNS]
    standardiser = Standardiser.learn(rows.matrix[:, columns])
    values = standardiser.apply(rows.matrix[:, columns], _FARTHEST)
    slopes, intercepts, predictions = [], [], []
    for fold in folds:
        monitor.check()
        slope, intercept = _path(values[fold.train], rows.y[fold.train], rows.weight[fold.train])
        slopes.append(slope)
        intercepts.append(intercept)
        predictions.append(values[fold.held] @ slope + intercept)

    held, held_out = held_rows(folds), np.concatenate(predictions)
    best = (rows.weight[held] @ np.abs(held_out - rows.y[held, None])).argmin()
    slope, intercept = np.mean(slopes, axis=0)[:, best], np.mean(intercepts, axis=0)[best]
    model = Ridge(columns, standardiser, slope, float(intercept))
    return CrossFitted((model,), single_precision(held_out[:, best]))


def _path(values: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Slopes (columns x penalties) and intercepts."""
    share = weight / max(weight.sum(), 1e-30)
    centre, mean, root = share @ values, share @ y, np.sqrt(share)
    design = (values - centre) * root[:, None]
    variances, axes = np.linalg.eigh(design.T @ design)
    moment = axes.T @ (design.T @ ((y - mean) * root))
    slopes = axes @ (moment[:, None] / (np.maximum(variances, 0)[:, None] + _PENALTIES))
    return slopes, mean - centre @ slopes
