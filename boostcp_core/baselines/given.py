"""Baselines that fit no point model: predictions made elsewhere, or none at all."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.baselines.base import Fitted, Inputs, Training
from boostcp_core.baselines.scatter import Scatter, fit_scatter
from boostcp_core.conformal.scores import Estimate
from boostcp_core.progress import Monitor
from boostcp_core.stored import stored


@stored("given-baseline", "scatter")
@dataclass(frozen=True)
class GivenBaseline:
    """Points get a learnt ``scatter`` around them; a pair of ends is taken as it stands."""

    scatter: Scatter | None

    def estimate(self, inputs: Inputs) -> Estimate:
        predictions = _predictions(inputs)
        if self.scatter is None:
            return Estimate.between(predictions)
        return self.scatter.estimate(inputs.view, predictions.mean(axis=1))


@stored("no-baseline", "")
@dataclass(frozen=True)
class NoBaseline:
    """μ = 0 and σ = 1 on the learning scale: boosting does all the work."""

    def estimate(self, inputs: Inputs) -> Estimate:
        return Estimate.around(np.zeros(len(inputs.matrix)))


def fit_given(training: Training, monitor: Monitor) -> Fitted:
    predictions = _predictions(training.inputs)
    if predictions.shape[1] == 2 and training.options.baseline != "residual":
        return GivenBaseline(None), Estimate.between(predictions)
    scatter, estimate = fit_scatter(training, predictions.mean(axis=1), monitor)
    return GivenBaseline(scatter), estimate


def _predictions(inputs: Inputs) -> np.ndarray:
    assert inputs.predictions is not None, "the estimator asks for them before this"
    return inputs.predictions
