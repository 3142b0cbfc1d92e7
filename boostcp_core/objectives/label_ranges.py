"""Ranges of the target, and how much the lengths in each count."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from boostcp_core.errors import InputError


class LabelRanges:
    """k cut points give k + 1 ranges; a value on a cut belongs to the range above it.

    >>> LabelRanges([10, 20], None).names("price")
    ['price < 10', '10 ≤ price < 20', 'price ≥ 20']
    """

    def __init__(self, cuts: Sequence[float] | None, weights: Sequence[float] | None) -> None:
        self.cuts = _finite_numbers(cuts, "cut points")
        if len(self.cuts) == 0 or np.any(np.diff(self.cuts) <= 0):
            raise InputError("Give one or more cut points, each larger than the one before.")
        count = len(self.cuts) + 1
        self.weights = np.ones(count) if weights is None else _finite_numbers(weights, "weights")
        if len(self.weights) != count:
            raise InputError(
                f"The cut points make {count} ranges, so give {count} weights, "
                f"not {len(self.weights)}."
            )
        if self.weights.min() < 0 or self.weights.sum() == 0:
            raise InputError("The weights must not be negative, and at least one must be above 0.")

    def index(self, y: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.cuts, y, side="right")

    def names(self, target: str) -> list[str]:
        cuts = [f"{cut:.10g}" for cut in self.cuts]
        inner = [f"{low} ≤ {target} < {high}" for low, high in pairwise(cuts)]
        return [f"{target} < {cuts[0]}", *inner, f"{target} ≥ {cuts[-1]}"]

    def require_rows_in_each(self, y: np.ndarray) -> None:
        counts = np.bincount(self.index(y), minlength=len(self.weights))
        if counts.min() == 0:
            raise InputError(
                f"No train row has {self.names('target')[counts.argmin()]}: choose cut "
                f"points that divide the values from {y.min():g} to {y.max():g}."
            )

    def row_weights(self, y: np.ndarray) -> np.ndarray:
        """A range's weight, shared among its rows; mean 1. An empty range does not count."""
        index = self.index(y)
        weights = self.weights[index] / np.bincount(index)[index]
        return weights / weights.mean() if weights.any() else np.ones(len(y))

    def weighted_length(self, lengths: np.ndarray, y: np.ndarray) -> float:
        """The weighted mean of the ranges' mean lengths."""
        return float((self.row_weights(y) * lengths).mean())


def _finite_numbers(values: Sequence[float] | None, what: str) -> np.ndarray:
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if numbers.ndim != 1 or not np.isfinite(numbers).all():
        raise InputError(f"The {what} must be a list of numbers, not {values!r}.")
    return numbers
