"""The paper's quantile network, and the choice of its epoch. Once fitted it needs NumPy alone."""

from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from boostcp_core.baselines.base import Fitted, Training
from boostcp_core.conformal.scores import Estimate
from boostcp_core.parallel import one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.encoding import Standardiser
from boostcp_core.rows.target import single_precision
from boostcp_core.stored import stored

_HELD_SHARE = 0.05
_PATIENCE_ROWS = 192_000  # that the mean's network goes on learning from after its best epoch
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


@one_blas_thread
def fit_network(training: Training, monitor: Monitor) -> Fitted:
    standardiser = Standardiser.learn(training.rows.matrix)
    values, share = standardiser.apply(training.rows.matrix), 0.5 if training.wants_spread else 1.0
    if training.wants_quantiles:
        main = _train_quantiles(training, values, monitor)
    else:
        main = _train_mean(training, values, training.y, training.seed, monitor.part(0, share))
    model = NetworkBaseline(standardiser, main)
    if training.wants_spread:
        errors = np.abs(training.y - main.predict(values)[:, 0])
        spread = _train_mean(training, values, errors, training.seed + 1, monitor.part(share, 1))
        model = NetworkBaseline(standardiser, main, spread, _LEAST_SPREAD * float(errors.mean()))
    return model, model.estimate(training.rows)


def _train_quantiles(training: Training, values: np.ndarray, monitor: Monitor) -> Network:
    """Run every epoch, choose one on a hold-out, and train for that many again on all rows."""
    from boostcp_core.baselines.network_training import epochs  # brings in numba

    y, weight = training.y, training.weight
    epochs_on = partial(epochs, values, y, weight, training.quantile_levels, training.seed)
    train, held = training.splitter.holdout(_HELD_SHARE)

    held_values, alpha = values[held], training.options.alpha
    faults = [
        interval_faults(Network(*arrays).predict(held_values), y[held], weight[held], alpha)
        for arrays in epochs_on(train, monitor.part(0, 0.7))
    ]
    again = epochs_on(np.arange(len(y)), monitor.part(0.7, 1))
    return Network(*next(islice(again, faults.index(min(faults)), None)))


def interval_faults(
    quantiles: np.ndarray, y: np.ndarray, weight: np.ndarray, alpha: float
) -> tuple[float, float]:
    """The miss rate in excess of α, then the mean length.

    The least such pair has the shortest intervals among those that cover 1 − α, as in the paper's
    experiments. If none do, it has the best coverage.
    """
    low, high = quantiles.min(axis=1), quantiles.max(axis=1)
    miss_rate = np.average((y < low) | (y > high), weights=weight)
    return max(round(miss_rate - alpha, 12), 0), np.average(high - low, weights=weight)


def _train_mean(
    training: Training, values: np.ndarray, y: np.ndarray, seed: int, monitor: Monitor
) -> Network:
    """The epoch with the least squared error on a hold-out; it stops once that is long past."""
    from boostcp_core.baselines.network_training import epochs

    weight, (train, held) = training.weight, training.splitter.holdout(_HELD_SHARE)
    patience = max(20, _PATIENCE_ROWS // len(train))
    best_loss, best_epoch = np.inf, 0
    for epoch, arrays in enumerate(epochs(values, y, weight, np.empty(0), seed, train, monitor)):
        network = Network(*arrays)
        loss = (weight[held] * (network.predict(values[held])[:, 0] - y[held]) ** 2).mean()
        if loss < best_loss or epoch == 0:
            best, best_loss, best_epoch = network, loss, epoch
        if epoch >= best_epoch + max(patience, best_epoch // 2):
            break
    return best
