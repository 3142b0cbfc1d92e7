"""The row losses of the gradient-boosted baselines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


class SquaredError:
    def slope(self, target: np.ndarray, output: np.ndarray) -> tuple[np.ndarray, float]:
        return output - target, 1.0

    def value(self, target: np.ndarray, output: np.ndarray, weight: np.ndarray) -> float:
        return float(np.sqrt((weight * np.square(output - target)).mean(dtype=float)))


class Huber:
    """Absolute error, made smooth near 0. The knee follows the errors down as they shrink."""

    def slope(self, target: np.ndarray, output: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        error = output - target
        size, third_quartile = np.abs(error), 3 * len(error) // 4
        knee = max(1.5 * np.partition(size[:, 0], third_quartile)[third_quartile], 1e-3)
        pull = knee / np.maximum(size, knee)  # as a hessian, it makes a leaf a reweighted mean
        return pull * error, pull

    def value(self, target: np.ndarray, output: np.ndarray, weight: np.ndarray) -> float:
        # Through roots, or the far rows would hide all progress on the others.
        return float((weight * np.sqrt(np.abs(output - target))).mean(dtype=float) ** 2)


class GammaDeviance:
    """For positive targets; the output is the log of their mean."""

    def slope(self, target: np.ndarray, output: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ratio = target * np.exp(-output)
        return 1 - ratio, (1 + ratio) / 2  # between the observed and the expected hessian

    def value(self, target: np.ndarray, output: np.ndarray, weight: np.ndarray) -> float:
        # As a scale, like the other losses, so that a relative gain means the same.
        exponent = (weight * (output + target * np.exp(-output))).mean(dtype=float)
        return float(np.exp(min(exponent, 50.0)))


@dataclass(frozen=True)
class Pinball:
    """An output per quantile level."""

    levels: np.ndarray

    def slope(self, target: np.ndarray, output: np.ndarray) -> tuple[np.ndarray, float]:
        # Scaled to unit variance, so that the tails move as fast as the median.
        return ((target < output) - self.levels) / np.sqrt(self.levels * (1 - self.levels)), 1.0

    def value(self, target: np.ndarray, output: np.ndarray, weight: np.ndarray) -> float:
        return float((weight * self.slope(target, output)[0] * (output - target)).mean())


def weighted_quantiles(values: np.ndarray, levels: ArrayLike, weight: np.ndarray) -> np.ndarray:
    """The constants with the least weighted pinball loss. NumPy takes weights only from 2.0.

    >>> weighted_quantiles(np.array([3, 1, 2]), [0.25, 0.5, 0.75], np.array([2, 1, 1])).tolist()
    [1, 2, 3]
    """
    order = np.argsort(values, kind="stable")
    shares = np.cumsum(weight[order], dtype=float)
    return values[order[np.searchsorted(shares / shares[-1], np.asarray(levels))]]
