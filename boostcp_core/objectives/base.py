"""What an objective is.

Each has a ``value``, the CV loss of calibrated ends. The ``auto`` preset also asks it for a
Newton step, and the ``paper`` preset for a smooth loss to differentiate.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from boostcp_core.conformal.scores import SMALLEST_SPREAD
from boostcp_core.conformal.smooth import rank_weights

if TYPE_CHECKING:
    from torch import Tensor

    from boostcp_core.diagnostics.contrast import Partitioner
    from boostcp_core.rows.features import FeatureSchema
    from boostcp_core.rows.target import TargetScale


@dataclass(frozen=True)
class Problem:
    """A set of labelled rows, and all that an objective may want to know of them."""

    y: np.ndarray  # on the learning scale
    target: np.ndarray  # in the user's units
    features: np.ndarray
    groups: np.ndarray | None  # a number per row
    schema: "FeatureSchema"
    scale: "TargetScale"
    alpha: float

    def rows(self, chosen: np.ndarray | None = None) -> "Rows":
        return Rows(self, np.arange(len(self.y)) if chosen is None else np.flatnonzero(chosen))


class Rows:
    """Some of a problem's rows. Whatever is costly is worked out once, on first use."""

    def __init__(self, problem: Problem, index: np.ndarray) -> None:
        self.problem = problem
        self.index = index
        self.alpha = problem.alpha
        self.y = problem.y[index]
        self.target = problem.target[index]

    @cached_property
    def features(self) -> np.ndarray:
        return self.problem.features[self.index]

    @cached_property
    def groups(self) -> np.ndarray:
        """Numbered from 0, without gaps."""
        assert self.problem.groups is not None, "the options' check asks for a group column"
        return np.unique(self.problem.groups[self.index], return_inverse=True)[1]

    @cached_property
    def partitioner(self) -> "Partitioner":
        from boostcp_core.diagnostics.contrast import Partitioner

        return Partitioner(self.features, self.problem.schema.categorical)

    def missed(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        # The row whose score is Q lies on an end, give or take a rounding.
        return (self.y < lower - 1e-12) | (self.y > upper + 1e-12)


@dataclass(frozen=True)
class Iterate:
    """Where ``auto`` boosting stands on a fold's train rows."""

    residual: np.ndarray
    spread: np.ndarray
    reach: np.ndarray  # q₀σ₀: how far one unit of f₁ moves the centre

    @cached_property
    def scores(self) -> np.ndarray:
        return np.abs(self.residual) / self.spread

    @cached_property
    def order(self) -> np.ndarray:
        return np.argsort(self.scores.astype(np.float32))

    def by_rank(self, values: np.ndarray) -> np.ndarray:
        """``values``, which run from the least score to the greatest, in the rows' order."""
        placed = np.empty(len(values))
        placed[self.order] = values
        return placed

    def quantile(self, alpha: float, shape: int) -> tuple[float, np.ndarray]:
        """Q under a kernel of that ``shape``, and each row's weight in it (mean 1)."""
        weights = self.by_rank(rank_weights(len(self.scores), alpha, shape) * len(self.scores))
        return max(float((weights * self.scores).mean()), SMALLEST_SPREAD), weights


@dataclass(frozen=True)
class Step:
    """Gradients and hessians, rows x (f₁, which moves the centre; f₂, the log of the widening)."""

    gradient: np.ndarray
    hessian: np.ndarray | float = 1.0


class SmoothLoss(Protocol):
    """A differentiable function of the intervals' ends on the learning scale."""

    def gradient(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In closed form, by the lower and by the upper ends."""

    def tensor(self, lower: "Tensor", upper: "Tensor") -> "Tensor":
        """The loss itself, for autograd."""


class Objective(Protocol):
    @property
    def loss_name(self) -> str: ...

    def value(self, rows: Rows, lower: np.ndarray, upper: np.ndarray) -> float:
        """The CV loss, in the units that ``loss_name`` gives."""


class FastObjective(Objective, Protocol):
    def step(self, rows: Rows, iterate: Iterate) -> Step: ...


class PaperObjective(Objective, Protocol):
    @property
    def rate(self) -> float:
        """The learning rate that suits its gradient times n."""

    def smooth(self, rows: Rows, lower: np.ndarray, upper: np.ndarray) -> SmoothLoss:
        """The loss for one round that starts from these calibrated ends."""
