"""Gradients by PyTorch's autograd through torchsort's soft sort, and the user's own objective.

Importing this module imports neither library.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from boostcp_core.conformal.smooth import rank_weights
from boostcp_core.errors import InputError
from boostcp_core.objectives.base import Iterate, Step
from boostcp_core.objectives.length import kernel_shape
from boostcp_core.objectives.specification import Losses, ObjectiveSpec
from boostcp_core.options import Options
from boostcp_core.parallel import one_torch_thread
from boostcp_core.rows.encoded import EncodedRows

if TYPE_CHECKING:
    from torch import Tensor

EndsLoss = Callable[["Tensor", "Tensor"], "Tensor"]


def autograd_problem() -> str | None:
    """A sentence on what is missing, or None."""
    if find_spec("torch") and find_spec("torchsort"):
        return None
    return (
        "Autograd needs PyTorch and torchsort, which has to be compiled: run "
        "`python3 launch.py --with-torchsort`, or `pip install torch==2.13.0 setuptools wheel` "
        "and then `pip install --no-build-isolation torchsort`."
    )


@one_torch_thread
def autograd_gradient(
    loss: EndsLoss,
    rows: EncodedRows,
    centre: np.ndarray,
    spread: np.ndarray,
    shape: int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient of ``loss`` at the ends μ ± Qˢσ by each row's centre, and by its spread."""
    import torch
    import torchsort

    with torch.enable_grad():
        mu, sigma = (torch.tensor(values, requires_grad=True) for values in (centre, spread))
        scores = (torch.tensor(rows.y) - mu).abs() / sigma
        ordered = torchsort.soft_sort(
            scores[None], regularization="l2", regularization_strength=1.0
        )
        quantile = ordered[0] @ torch.tensor(rank_weights(len(scores), rows.alpha, shape))
        by_centre, by_spread = torch.autograd.grad(
            loss(mu - quantile * sigma, mu + quantile * sigma),
            (mu, sigma),
            materialize_grads=True,
        )
    if not (by_centre.isfinite().all() and by_spread.isfinite().all()):
        raise InputError("The objective's gradient is not finite: look for a log or root of 0.")
    return by_centre.numpy(), by_spread.numpy()


@dataclass(frozen=True)
class TorchObjective:
    """An objective of your own, for ``BoostedConformalRegressor(objective=...)``.

    Autograd differentiates it through a smooth conformal quantile, so a fit needs torchsort. Use a
    sigmoid in place of a comparison, which has no gradient.

    Parameters
    ----------
    loss
        ``loss(lower, upper, y, X)`` returns the one number to minimise, computed with PyTorch.
        ``lower``, ``upper`` and ``y`` are float64 tensors in the target's units. ``X`` has a
        column per column of the table: text as the level's place in sorted order, dates as days
        since 1970, gaps as NaN. The loss's scale does not matter.
    name
        The label of the CV curve.

    Examples
    --------
    >>> def low_floor(lower, upper, y, X):
    ...     return (y - lower).mean() + 0.1 * (upper - lower).mean()
    >>> model = BoostedConformalRegressor(objective=TorchObjective(low_floor, "Gap to the floor"))
    >>> model.objective.name
    'Gap to the floor'
    """

    loss: Callable[["Tensor", "Tensor", "Tensor", "Tensor"], "Tensor"]
    name: str = "Your loss"

    @property
    def specification(self) -> ObjectiveSpec:
        return ObjectiveSpec(title=self.name, help="", losses=self._losses)

    def for_problem(self, problem: EncodedRows, start: Iterate) -> "OwnObjective":
        """Sized by its gradient at the ``start``, so that any loss takes steps of a sane length.

        :meta private:
        """
        size = float(np.abs(OwnObjective(self, 1.0).step(problem, start).gradient[:, 1]).mean())
        return OwnObjective(self, 1 / size if size else 1.0)

    def _losses(self, _: Options, rows: EncodedRows, start: Iterate) -> Losses:
        sized = self.for_problem(rows, start)
        return Losses(sized, sized)


@dataclass(frozen=True)
class OwnLoss:
    objective: TorchObjective
    rows: EncodedRows
    factor: float

    def tensor(self, lower: "Tensor", upper: "Tensor") -> "Tensor":
        scale, schema = self.rows.scale, self.rows.schema
        columns = self.rows.features[:, [not feature.part for feature in schema.features]]
        value = self.objective.loss(
            lower * scale.unit + scale.offset,
            upper * scale.unit + scale.offset,
            lower.new_tensor(self.rows.target),
            lower.new_tensor(columns),
        )
        if not isinstance(value, type(lower)) or value.numel() != 1:
            raise InputError("The objective must return a tensor of one number, such as a mean.")
        if lower.requires_grad and not value.requires_grad:
            raise InputError(
                "The objective has no gradient: compute it from lower and upper with smooth "
                "PyTorch operations (a sigmoid in place of a comparison)."
            )
        return self.factor * value.sum()

    def gradient(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        raise TypeError("a user's loss has no closed form")


@dataclass(frozen=True)
class OwnObjective:
    """Serves both presets."""

    objective: TorchObjective
    factor: float

    most_growth = np.inf

    def rate(self, rows: int) -> float:
        return 0.01

    @property
    def loss_name(self) -> str:
        return self.objective.name

    @one_torch_thread
    def value(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> float:
        import torch

        loss = OwnLoss(self.objective, rows, 1.0).tensor(torch.tensor(lower), torch.tensor(upper))
        if not loss.isfinite():
            raise InputError(f"The objective returned {loss.item()} on held-out train rows.")
        return float(loss.item())

    def step(self, rows: EncodedRows, iterate: Iterate) -> Step:
        """n times the loss's gradient, (n, 2), with unit hessians.

        Autograd gives ∂ℓ/∂μ and ∂ℓ/∂σ. As μ = μ₀ + q₀σ₀f₁ and σ = σ₀ exp(f₂), the columns are
        q₀σ₀ ∂ℓ/∂μ and σ ∂ℓ/∂σ. Whatever the loss, calibration still gives marginal coverage.
        """
        by_centre, by_spread = autograd_gradient(
            OwnLoss(self.objective, rows, self.factor).tensor,
            rows,
            rows.y - iterate.residual,
            iterate.spread,
            kernel_shape(rows),
        )
        gradient = np.column_stack([by_centre * iterate.move_unit, by_spread * iterate.spread])
        return Step(len(rows.y) * gradient)

    def smooth(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> OwnLoss:
        return OwnLoss(self.objective, rows, self.factor)
