"""Trains the paper's network: two hidden layers of 64, dropout, Adam, batches of 64.

The steps are compiled, because on batches so small a library's calls cost more than the sums.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from boostcp_core.progress import Monitor
from boostcp_core.trees.compiled import compiled

_WIDTH = 64
_BATCH_ROWS = 64
_MOST_EPOCHS = 1000
_DROPOUT = 0.1
_RATE = 5e-4
_WEIGHT_DECAY = 1e-6
_ROWS_PER_CALL = 32 * _BATCH_ROWS  # between checks for a request to stop
_TINY = np.float32(1e-15)  # idle units decay into subnormal numbers, which are very slow
_f4 = np.float32  # a plain literal would turn a loop into double precision

Arrays = tuple[np.ndarray, ...]


def epochs(
    values: np.ndarray,
    y: np.ndarray,
    weight: np.ndarray,
    levels: np.ndarray,
    seed: int,
    rows: np.ndarray,
    monitor: Monitor,
) -> Iterator[tuple[Arrays, Arrays]]:
    """Weights and biases after each epoch on ``rows``, for quantile ``levels`` or else the mean."""
    random, inputs, outputs = np.random.default_rng(seed), values.shape[1], max(len(levels), 1)
    values, y, weight, levels = (part.astype(np.float32) for part in (values, y, weight, levels))
    sizes = pairwise([inputs, _WIDTH, _WIDTH, outputs])
    start = [np.append(_orthogonal(size, random), np.zeros(size[1])) for size in sizes]
    state, steps = np.zeros((3, sum(map(len, start))), np.float32), np.zeros(1, np.int64)
    state[0] = np.concatenate(start)
    for epoch in range(_MOST_EPOCHS):
        monitor.report(f"Training the network (epoch {epoch + 1})", epoch / _MOST_EPOCHS)
        for some in np.split(
            random.permutation(rows), range(_ROWS_PER_CALL, len(rows), _ROWS_PER_CALL)
        ):
            monitor.check()
            draws = random.bit_generator.random_raw((len(some), 2, _WIDTH // 4)).view(np.uint16)
            descend(values.take(some, axis=0), y[some], weight[some], levels, draws, state, steps)
        trained = layers(state[0].copy(), inputs, outputs)
        yield tuple(each[:-1] for each in trained), tuple(each[-1] for each in trained)


def _orthogonal(size: tuple[int, int], random: np.random.Generator) -> np.ndarray:
    left, _, right = np.linalg.svd(random.normal(size=size), full_matrices=False)
    return left @ right


@compiled("UniTuple(f4[:, ::1], 3)(f4[::1], i8, i8)")
def layers(flat: np.ndarray, inputs: int, outputs: int) -> tuple[np.ndarray, ...]:
    """Views of ``flat`` as three layers, each (its inputs + 1, its outputs), biases last."""
    first = (inputs + 1) * _WIDTH
    second = first + (_WIDTH + 1) * _WIDTH
    return (
        flat[:first].reshape(-1, _WIDTH),
        flat[first:second].reshape(-1, _WIDTH),
        flat[second:].reshape(-1, outputs),
    )


@compiled(
    "void(f4[:, ::1], f4[::1], f4[::1], f4[::1], u2[:, :, ::1], f4[::1], f4[::1])", fastmath=True
)
def _batch_gradient(
    values: np.ndarray,
    y: np.ndarray,
    weight: np.ndarray,
    levels: np.ndarray,
    draws: np.ndarray,
    parameters: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """Write the ``gradient`` of the mean pinball loss, or of the squared error if no ``levels``.

    ``draws``, (rows, 2 hidden layers, width), are uniform and decide which units drop out.
    """
    rows, outputs, kept_scale = len(y), max(len(levels), 1), _f4(1 / (1 - _DROPOUT))
    net, slopes = (
        layers(parameters, values.shape[1], outputs),
        layers(gradient, values.shape[1], outputs),
    )
    seen = [values]
    for depth in range(2):
        hidden, bias = seen[depth] @ net[depth][:-1], net[depth][-1]
        for row in range(rows):
            for unit in range(_WIDTH):
                kept = _f4(draws[row, depth, unit] >= np.uint16(_DROPOUT * 2**16)) * kept_scale
                hidden[row, unit] = max(hidden[row, unit] + bias[unit], _f4(0)) * kept
        seen.append(hidden)
    back = seen[2] @ net[2][:-1]
    for row in range(rows):
        for unit in range(outputs):
            excess = back[row, unit] + net[2][-1, unit] - y[row]
            slope = (excess > 0) - levels[unit] if len(levels) else 2 * excess
            back[row, unit] = slope * weight[row] / (rows * outputs)
    for depth in range(2, -1, -1):
        inputs, by_bias = seen[depth], slopes[depth][-1]
        np.dot(inputs.T, back, slopes[depth][:-1])
        by_bias[:] = 0
        for row in range(rows):
            for unit in range(len(by_bias)):
                by_bias[unit] += back[row, unit]
        if depth:
            back = back @ net[depth][:-1].T
            for row in range(rows):
                for unit in range(_WIDTH):
                    back[row, unit] *= _f4(inputs[row, unit] > 0) * kept_scale


@compiled("void(f4[:, ::1], f4[::1], i8)", fastmath=True)
def _adam_step(state: np.ndarray, gradient: np.ndarray, step: int) -> None:
    """``state`` holds the parameters and their two moments; ``step`` counts from 1."""
    rate, unbias = _f4(_RATE / (1 - 0.9**step)), _f4(1 / (1 - 0.999**step))
    parameters, means, squares = state[0], state[1], state[2]
    for i in range(len(gradient)):
        slope = gradient[i] + _f4(_WEIGHT_DECAY) * parameters[i]
        slope = slope if abs(slope) > _TINY else _f4(0)
        mean = _f4(0.9) * means[i] + _f4(0.1) * slope
        means[i] = mean = mean if abs(mean) > _TINY else _f4(0)
        squares[i] = square = max(
            _f4(0.999) * squares[i] + _f4(0.001) * slope * slope, _TINY * _TINY
        )
        parameters[i] -= rate * mean / (np.sqrt(square * unbias) + _f4(1e-8))


@compiled("void(f4[:, ::1], f4[::1], f4[::1], f4[::1], u2[:, :, ::1], f4[:, ::1], i8[::1])")
def descend(
    values: np.ndarray,
    y: np.ndarray,
    weight: np.ndarray,
    levels: np.ndarray,
    draws: np.ndarray,
    state: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Take a step of Adam for each batch of these rows, and count it in ``steps[0]``."""
    gradient = np.empty_like(state[0])
    for start in range(0, len(y), _BATCH_ROWS):
        batch = slice(start, start + _BATCH_ROWS)
        _batch_gradient(
            values[batch], y[batch], weight[batch], levels, draws[batch], state[0], gradient
        )
        steps[0] += 1
        _adam_step(state, gradient, steps[0])
