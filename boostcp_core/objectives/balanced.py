"""The balanced objective: length and coverage together.

The CV loss is length^(1 − w) × coverage loss^w, so that w weighs relative changes and neither
loss's units matter.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from boostcp_core.objectives.base import Iterate, Rows, SmoothLoss, Step
from boostcp_core.objectives.coverage import FastCoverage, PaperCoverage
from boostcp_core.objectives.length import Length

if TYPE_CHECKING:
    from torch import Tensor

Coverage = TypeVar("Coverage", FastCoverage, PaperCoverage)


@dataclass(frozen=True)
class _Balanced(Generic[Coverage]):
    length: Length
    coverage: Coverage
    weight: float  # of coverage

    loss_name = "Balanced loss"

    def value(self, rows: Rows, lower: np.ndarray, upper: np.ndarray) -> float:
        length = self.length.value(rows, lower, upper)
        coverage = self.coverage.value(rows, lower, upper)
        return float(length ** (1 - self.weight) * coverage**self.weight)


class FastBalanced(_Balanced[FastCoverage]):
    def step(self, rows: Rows, iterate: Iterate) -> Step:
        short, even = self.length.step(rows, iterate), self.coverage.step(rows, iterate)
        return Step(
            (1 - self.weight) * short.gradient + self.weight * even.gradient,
            (1 - self.weight) * short.hessian + self.weight * even.hessian,
        )


@dataclass(frozen=True)
class WeightedSum:
    losses: tuple[SmoothLoss, SmoothLoss]
    weights: tuple[float, float]

    def gradient(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, second = (np.array(loss.gradient(lower, upper)) for loss in self.losses)
        by_lower, by_upper = self.weights[0] * first + self.weights[1] * second
        return by_lower, by_upper

    def tensor(self, lower: "Tensor", upper: "Tensor") -> "Tensor":
        first, second = (loss.tensor(lower, upper) for loss in self.losses)
        return self.weights[0] * first + self.weights[1] * second


class PaperBalanced(_Balanced[PaperCoverage]):
    """A round is the weighted mean of the rounds that each loss would play alone."""

    @property
    def rate(self) -> float:
        return (1 - self.weight) * self.length.rate + self.weight * self.coverage.rate

    def smooth(self, rows: Rows, lower: np.ndarray, upper: np.ndarray) -> WeightedSum:
        share = self.weight * self.coverage.rate / self.rate
        losses = (
            self.length.smooth(rows, lower, upper),
            self.coverage.smooth(rows, lower, upper),
        )
        return WeightedSum(losses, (1 - share, share))
