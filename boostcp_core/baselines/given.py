"""Baselines that fit no point model: predictions made elsewhere, or none at all."""

from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.baselines.base import Fitted, Training
from boostcp_core.baselines.scatter import Scatter, fit_scatter
from boostcp_core.conformal.scores import Estimate
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.stored import stored


@stored("given-baseline", "scatter")
@dataclass(frozen=True)
class GivenBaseline:
    """Points get a learnt ``scatter`` around them; a pair of ends is taken as it stands."""

    scatter: Scatter | None

    def estimate(self, rows: EncodedRows) -> Estimate:
        predictions = _predictions(rows)
        if self.scatter is None:
            return _as_they_stand(predictions)
        return self.scatter.estimate(rows.view, _points(predictions))


@stored("no-baseline", "")
@dataclass(frozen=True)
class NoBaseline:
    """μ = 0 and σ = 1 on the learning scale: boosting does all the work."""

    def estimate(self, rows: EncodedRows) -> Estimate:
        return Estimate.around(np.zeros(len(rows.matrix)))


def fit_given(training: Training, monitor: Monitor) -> Fitted:
    predictions = _predictions(training.rows)
    if predictions.shape[1] > 1 and training.options.baseline != "residual":
        return GivenBaseline(None), _as_they_stand(predictions)
    scatter, estimate = fit_scatter(training, _points(predictions), monitor)
    return GivenBaseline(scatter), estimate


def _points(predictions: np.ndarray) -> np.ndarray:
    return predictions.mean(axis=1) if predictions.shape[1] == 2 else predictions[:, 0]


def _as_they_stand(predictions: np.ndarray) -> Estimate:
    return replace(Estimate.between(predictions[:, -2:]), point=_points(predictions))


def _predictions(rows: EncodedRows) -> np.ndarray:
    assert rows.predictions is not None, "the estimator asks for them before this"
    return rows.predictions
