"""The balanced objective: length and coverage together.

The CV loss is length^(1 − w) × coverage loss^w, so that w weighs relative changes and neither
loss's units matter.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from boostcp_core.objectives.base import Iterate, SmoothLoss, Step
from boostcp_core.objectives.coverage import PaperCoverage, PinballCoverage
from boostcp_core.objectives.length import Length
from boostcp_core.objectives.specification import Goal, Losses, NumberOption, ObjectiveSpec
from boostcp_core.options import Options
from boostcp_core.rows.encoded import EncodedRows

if TYPE_CHECKING:
    from torch import Tensor

Coverage = TypeVar("Coverage", PinballCoverage, PaperCoverage)


@dataclass(frozen=True)
class _Balanced(Generic[Coverage]):
    length: Length
    coverage: Coverage
    weight: float  # of coverage

    loss_name = "Balanced loss"

    def value(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> float:
        length = self.length.value(rows, lower, upper)
        coverage = self.coverage.value(rows, lower, upper)
        return float(length ** (1 - self.weight) * coverage**self.weight)


class NewtonBalanced(_Balanced[PinballCoverage]):
    def step(self, rows: EncodedRows, iterate: Iterate) -> Step:
        """(1 − w) times the length step plus w times the coverage step, each (n, 2).

        Both are gradients of n times the log of a loss, so this is that of the geometric mean.
        """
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

    most_growth = PaperCoverage.most_growth

    def rate(self, rows: int) -> float:
        return (1 - self.weight) * self.length.rate(rows) + self.weight * self.coverage.rate(rows)

    def smooth(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> WeightedSum:
        share = self.weight * self.coverage.rate(len(rows)) / self.rate(len(rows))
        losses = (
            self.length.smooth(rows, lower, upper),
            self.coverage.smooth(rows, lower, upper),
        )
        return WeightedSum(losses, (1 - share, share))


def _losses(options: Options, *_: object) -> Losses:
    if options.balance == 0:
        return Losses(Length(), Length())
    if options.balance == 1:
        return Losses(PinballCoverage(), PaperCoverage(options.baseline))
    return Losses(
        NewtonBalanced(Length(), PinballCoverage(), options.balance),
        PaperBalanced(Length(), PaperCoverage(options.baseline), options.balance),
    )


def _goals(options: Options) -> tuple[Goal, ...]:
    weights: dict[Goal, float] = {"length": 1 - options.balance, "deviation": options.balance}
    return tuple(goal for goal, weight in weights.items() if weight)


SPEC = ObjectiveSpec(
    title="Balanced",
    help="Both short and evenly covering, in a proportion that you choose.",
    losses=_losses,
    goals=_goals,
    numbers=(NumberOption("balance", "0 is length alone, 1 is even coverage alone", 0, 1, 0.05),),
)
