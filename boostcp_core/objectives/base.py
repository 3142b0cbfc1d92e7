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
from boostcp_core.rows.encoded import EncodedRows

if TYPE_CHECKING:
    from torch import Tensor


@dataclass(frozen=True)
class Iterate:
    """Where ``auto`` boosting stands on a fold's n train rows; each array is (n,)."""

    residual: np.ndarray
    spread: np.ndarray
    move_unit: np.ndarray  # q₀σ₀: how far one unit of f₁ moves the centre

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

    def value(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> float:
        """The CV loss, in the units that ``loss_name`` gives."""


class NewtonObjective(Objective, Protocol):
    def step(self, rows: EncodedRows, iterate: Iterate) -> Step: ...


class PaperObjective(Objective, Protocol):
    @property
    def most_growth(self) -> float:
        """τ is chosen among the rounds that lengthen the train intervals by at most this factor."""

    def rate(self, rows: int) -> float:
        """The learning rate that suits its gradient times n, the number of ``rows``."""

    def smooth(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> SmoothLoss:
        """The loss for one round that starts from these calibrated ends."""
