"""The paper's quantile network. Trained with PyTorch; once fitted it needs NumPy alone."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.baselines.base import Fitted, Training
from boostcp_core.conformal.scores import Estimate
from boostcp_core.parallel import one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.encoding import Standardiser
from boostcp_core.rows.target import single_precision
from boostcp_core.stored import stored

_LEAST_SPREAD = 0.05  # of the mean error: a network's output can fall to zero and below


@stored("network", "weights biases")
@dataclass(frozen=True)
class Network:
    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    @one_blas_thread
    def predict(self, values: np.ndarray) -> np.ndarray:
        for depth, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            values = (np.maximum(values, 0) if depth else values) @ weights + bias
        return single_precision(values)  # the same for a row in any batch


@stored("network-baseline", "standardiser main spread least_spread")
@dataclass(frozen=True)
class NetworkBaseline:
    standardiser: Standardiser
    main: Network  # three outputs are quantiles; one is the mean
    spread: Network | None = None
    least_spread: float = 0.0

    def estimate(self, rows: EncodedRows) -> Estimate:
        values = self.standardiser.apply(rows.matrix)
        output = self.main.predict(values)
        if output.shape[1] == 3:
            return Estimate.between(output)
        if self.spread is None:
            return Estimate.around(output[:, 0])
        spread = np.maximum(self.spread.predict(values)[:, 0], self.least_spread)
        return Estimate.around(output[:, 0], spread)


def fit_network(training: Training, monitor: Monitor) -> Fitted:
    monitor.report("Loading PyTorch", 0.0)
    from boostcp_core.baselines.network_training import train_network

    standardiser = Standardiser.learn(training.rows.matrix)
    values, fold = standardiser.apply(training.rows.matrix), training.splitter.holdout(0.05)
    levels = training.quantile_levels if training.wants_quantiles else None
    share = 0.5 if training.wants_spread else 1.0

    def trained(y: np.ndarray, levels: np.ndarray | None, seed: int, part: Monitor) -> Network:
        return Network(*train_network(values, y, training.weight, fold, levels, seed, part))

    main = trained(training.y, levels, training.seed, monitor.part(0, share))
    model = NetworkBaseline(standardiser, main)
    if training.wants_spread:
        errors = np.abs(training.y - main.predict(values)[:, 0])
        spread = trained(errors, None, training.seed + 1, monitor.part(share, 1))
        model = NetworkBaseline(standardiser, main, spread, _LEAST_SPREAD * float(errors.mean()))
    return model, model.estimate(training.rows)
