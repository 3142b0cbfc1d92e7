"""A small neural network in NumPy, the member for smooth trends and interactions.

A plain network is slow to learn a sharp turn along one column. Cosines of the columns' ranks
give it those turns ready-made.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from boostcp_core.baselines.kernel import KernelSpace
from boostcp_core.baselines.members import CrossFitted, Regression, fold_by_fold
from boostcp_core.baselines.network import Network
from boostcp_core.parallel import in_blocks, one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.stored import stored

_WAVY_COLUMNS = 8
_WAVES = np.arange(1, 17)
_HIDDEN = (96, 96)
_MOST_ROWS = 80_000  # per fold
_EPOCHS = 60
_STEPS = (300, 1500)
_BATCH_ROWS = (128, 768)
_RATE = 0.025
_WARM_UP = 0.1  # of the steps; the rate then falls to 0
_WEIGHT_DECAY = 0.6
_MOMENTUM, _SQUARES_MOMENTUM = 0.9, 0.98
_KNEE = 0.5  # in mean absolute errors: the loss is squared within it, and absolute beyond

Layers = list[tuple[np.ndarray, np.ndarray]]  # weights and biases


@stored("cosine-features", "space wavy amplitudes")
@dataclass(frozen=True)
class CosineFeatures:
    space: KernelSpace
    wavy: np.ndarray  # the coordinates that get cosines
    amplitudes: np.ndarray  # those x waves

    @classmethod
    def learn(cls, matrix: np.ndarray, gain: np.ndarray) -> "CosineFeatures":
        space = KernelSpace.learn(matrix, gain)
        many_valued = (np.diff(space.knots[: len(space.columns)], axis=1) > 0).sum(axis=1) > 1
        wavy = np.flatnonzero(many_valued)[:_WAVY_COLUMNS]
        return cls(space, wavy, 0.5 * space.relevance[wavy, None] / np.sqrt(_WAVES))

    def apply(self, matrix: np.ndarray) -> np.ndarray:
        values, ranks = self.space.coordinates(matrix)
        angles = np.pi * (ranks[:, self.wavy, None] / np.sqrt(12) + 0.5)
        waves = np.cos(angles * np.arange(1, self.amplitudes.shape[1] + 1)) * self.amplitudes
        half_ranked = (values + ranks) / 2 * self.space.relevance
        return np.hstack([half_ranked, waves.reshape(len(matrix), self.amplitudes.size)])


@stored("cosine-network", "features network")
@dataclass(frozen=True)
class CosineNetwork:
    features: CosineFeatures
    network: Network

    def predict(self, matrix: np.ndarray) -> np.ndarray:
        return in_blocks(
            lambda block: self.network.predict(self.features.apply(block))[:, 0], matrix
        )


@one_blas_thread
def fit_cosine_network(
    rows: Regression, folds: list[Fold], seed: int, monitor: Monitor
) -> CrossFitted:
    features = CosineFeatures.learn(rows.matrix, rows.gain)

    def fit(train: np.ndarray, random: np.random.Generator) -> CosineNetwork:
        def encode(block: np.ndarray) -> np.ndarray:
            monitor.check()
            return features.apply(block).astype(np.float32)

        values, y = in_blocks(encode, rows.matrix[train]), rows.y[train]
        centre, start, unit = values.mean(axis=0), np.median(y), y.std() or 1.0
        values -= centre
        layers = _train(values, (y - start) / unit, rows.weight[train], random, monitor)
        weights, biases = (
            [part.astype(float) for part in parts] for parts in zip(*layers, strict=True)
        )
        # The first and last layers take over the centring and the target's scale.
        biases[0] -= centre @ weights[0]
        weights[-1], biases[-1] = unit * weights[-1], unit * biases[-1] + start
        return CosineNetwork(features, Network(tuple(weights), tuple(biases)))

    return fold_by_fold(fit, rows, folds, seed, _MOST_ROWS)


def _train(
    values: np.ndarray,
    y: np.ndarray,
    weight: np.ndarray,
    random: np.random.Generator,
    monitor: Monitor,
) -> Layers:
    """AdamW (Loshchilov and Hutter 2019) over one cycle of the learning rate."""
    sizes = [values.shape[1], *_HIDDEN, 1]
    count = sum((inputs + 1) * outputs for inputs, outputs in pairwise(sizes))
    # Flat, so that a step is a few passes over one array; the layers are views.
    parameters, gradient, momentum, squares = np.zeros((4, count), dtype=np.float32)
    layers, slopes = _layers(parameters, sizes), _layers(gradient, sizes)
    for (weights, _), scale in zip(layers, (0.5, _HIDDEN[0] ** -0.5, 0.02), strict=True):
        weights[:] = random.normal(0, scale, weights.shape)
    layers[0][1][:] = random.normal(0, 0.3, _HIDDEN[0])

    y, weight = y.astype(np.float32)[:, None], weight.astype(np.float32)[:, None]
    batches = _batches(len(y), random)
    for step, batch in enumerate(batches):
        monitor.check()
        _backpropagate(layers, slopes, values[batch], y[batch], weight[batch])
        done = (step + 0.5) / len(batches)
        rate = _RATE * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))
        gradient += 1e-10  # or a dead unit's moments decay into subnormals, which are very slow
        momentum *= _MOMENTUM
        momentum += gradient
        squares *= _SQUARES_MOMENTUM
        squares += np.square(gradient)
        parameters *= 1 - rate * _WEIGHT_DECAY
        size = rate * (1 - _MOMENTUM) / (1 - _SQUARES_MOMENTUM) ** 0.5
        parameters -= size * momentum / (np.sqrt(squares) + 1e-4)
    return layers


def _layers(flat: np.ndarray, sizes: list[int]) -> Layers:
    layers = []
    for inputs, outputs in pairwise(sizes):
        weights, bias, flat = np.split(flat, [inputs * outputs, (inputs + 1) * outputs])
        layers.append((weights.reshape(inputs, outputs), bias))
    return layers


def _batches(rows: int, random: np.random.Generator) -> np.ndarray:
    """Positions, steps x batch size."""
    size = min(int(np.clip(rows // 50, *_BATCH_ROWS)), rows)
    steps = int(np.clip(_EPOCHS * rows / size, *_STEPS))
    epochs = [random.permutation(rows) for _ in range(steps * size // rows + 1)]
    return np.concatenate(epochs)[: steps * size].reshape(steps, size)


def _backpropagate(
    layers: Layers, slopes: Layers, values: np.ndarray, y: np.ndarray, weight: np.ndarray
) -> None:
    """Write the gradient of the batch's Huber loss into ``slopes``.

    For z = x W + b and d = ∂loss/∂z: ∂W = xᵀd, ∂b = Σ d, and the layer before gets
    d Wᵀ wherever its output x is above 0.
    """
    inputs = [values]
    for weights, bias in layers[:-1]:
        inputs.append(np.maximum(inputs[-1] @ weights + bias, 0))
    error = inputs[-1] @ layers[-1][0] + layers[-1][1] - y
    delta = weight * np.clip(error / (_KNEE * np.abs(error).mean() + 1e-6), -1, 1)
    for depth in reversed(range(len(layers))):
        np.matmul(inputs[depth].T, delta, out=slopes[depth][0])
        delta.sum(axis=0, out=slopes[depth][1])
        if depth:
            delta = np.dot(delta, layers[depth][0].T)
            delta *= inputs[depth] > 0
