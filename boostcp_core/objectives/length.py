"""The length objective: the mean length of the intervals, ℓ_L."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from boostcp_core.objectives.base import Iterate, Step
from boostcp_core.objectives.specification import Losses, ObjectiveSpec
from boostcp_core.rows.encoded import EncodedRows

if TYPE_CHECKING:
    from torch import Tensor


def kernel_shape(rows: EncodedRows) -> int:
    """The width of the ``auto`` preset's quantile kernel, as a Harrell-Davis sample size.

    The paper's kernel puts the whole gradient on about √n rows. A wide one is far less noisy but
    aims less exactly at Q, so it narrows as rows grow plentiful.
    """
    tail = min(rows.alpha, 1 - rows.alpha)
    return round(float(np.clip(len(rows.y) * tail / 250, 3, 10)) / tail)


@dataclass(frozen=True)
class WeightedLength:
    weights: np.ndarray  # of the rows; they sum to 1

    def gradient(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return -self.weights, self.weights

    def tensor(self, lower: "Tensor", upper: "Tensor") -> "Tensor":
        return (lower.new_tensor(self.weights) * (upper - lower)).sum()


class Length:
    """Serves both presets."""

    loss_name = "Mean length (target's units)"
    most_growth = np.inf

    def rate(self, rows: int) -> float:
        return 0.005

    def row_weights(self, rows: EncodedRows) -> np.ndarray:
        """How much each row's length counts; mean 1."""
        return np.ones(len(rows.y))

    def value(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> float:
        return (
            float((rows.weight * self.row_weights(rows) * (upper - lower)).mean()) * rows.scale.unit
        )

    def step(self, rows: EncodedRows, iterate: Iterate) -> Step:
        """The gradient of n log ℓ_L, where the log frees the step of units.

        With scores Eᵢ = |yᵢ − μᵢ| / σᵢ and row weights vᵢ, the loss is ℓ_L = 2Q · mean(vᵢσᵢ)
        (Xie, Barber and Candès 2024). Q = mean(wᵢEᵢ) is a Harrell-Davis quantile, whose weights
        wᵢ depend on the ranks alone. With cᵢ = vᵢσᵢ / mean(vσ) and the leverage
        aᵢ = q₀σ₀ᵢ / (Qσᵢ), the two columns of the (n, 2) gradient are::

            by f₁:  −wᵢ aᵢ sign(yᵢ − μᵢ)     moving towards a row near Q lowers Q
            by f₂:  cᵢ − wᵢEᵢ / Q            widening costs length, and lowers Q

        The (n, 2) hessian is a positive stand-in that damps the steps of costly rows. No step
        bears on the coverage guarantee, which comes from calibrating afterwards on other rows.
        """
        quantile, weights = iterate.quantile(rows.alpha, kernel_shape(rows))
        cost = self.row_weights(rows) * iterate.spread
        cost /= cost.mean()
        leverage = iterate.move_unit / (quantile * iterate.spread)
        move = -weights * np.sign(iterate.residual) * leverage
        widen = cost - weights * iterate.scores / quantile
        hessian = np.column_stack([1 + cost * leverage**2, 1 + cost]) / 2
        return Step(np.column_stack([move, widen]), hessian)

    def smooth(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> WeightedLength:
        """ℓ_L = mean(vᵢ (upperᵢ − lowerᵢ)), which is linear in the ends."""
        return WeightedLength(self.row_weights(rows) / len(rows.y))


SPEC = ObjectiveSpec(
    title="Length",
    help="As short as possible on average. Some regions may be missed more often.",
    losses=lambda *_: Losses(Length(), Length()),
    goals=lambda _: ("length",),
    chart="lengths",
)
