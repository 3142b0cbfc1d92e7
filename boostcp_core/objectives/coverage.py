"""The coverage objective: the same coverage everywhere in the feature space."""

from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import expit, softmax

from boostcp_core.conformal.smooth import rank_weights
from boostcp_core.objectives.base import Iterate, Step
from boostcp_core.objectives.specification import Losses, ObjectiveSpec
from boostcp_core.options import QUANTILE_BASELINES
from boostcp_core.rows.encoded import EncodedRows

if TYPE_CHECKING:
    from torch import Tensor

    from boostcp_core.diagnostics.contrast import Partitioner

_PARTITIONERS: "WeakKeyDictionary[EncodedRows, Partitioner]" = WeakKeyDictionary()

_KERNEL_SHAPE = 1000
_SHORTEST = 1e-3  # half-length below which shrinking earns nothing; log 0 would swamp the loss
_SIGMOID_SHARPNESS = 50.0  # the paper's τ₁
_MAXIMUM_SHARPNESS = 50.0  # the paper's τ₂


class PinballCoverage:
    """A pinball loss on the log score, which is least where every region misses at the rate α.

    Its trees seek the regions whose miss rate is off, as a contrast tree does.
    """

    loss_name = "Coverage loss (target's units)"

    def value(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> float:
        half = np.maximum((upper - lower) / 2, _SHORTEST)
        excess = np.log(np.maximum(np.abs(rows.y - (lower + upper) / 2) / half, 1))
        return (
            float(np.exp((rows.weight * (np.log(half) + excess / rows.alpha)).mean()))
            * rows.scale.unit
        )

    def step(self, rows: EncodedRows, iterate: Iterate) -> Step:
        """The gradient of Σ [log hᵢ + max(0, log(|yᵢ − μᵢ| / hᵢ)) / α], with hᵢ = Qσᵢ.

        This is quantile regression (Koenker and Bassett 1978) of log |y − μ| at the level 1 − α.
        Let mᵢ be "row i is missed", smoothed over the ranks near Q, and aᵢ = q₀σ₀ᵢ / hᵢ. The two
        columns of the (n, 2) gradient are::

            by f₁:  −mᵢ aᵢ sign(yᵢ − μᵢ) / α     move towards the missed rows
            by f₂:  (mean(m) − mᵢ) / α           widen where misses are too common

        The first takes |yᵢ − μᵢ| as hᵢ, so that a far row pulls no less than a near one, and the
        (n, 2) hessian is a positive stand-in. The second sums to 0 over a region just when its
        miss rate is the overall one. Even coverage is thus the aim, and only marginal coverage
        is guaranteed: no method guarantees it at every x (Barber et al. 2021).
        """
        alpha = rows.alpha
        quantile, _ = iterate.quantile(alpha, _KERNEL_SHAPE)
        missed = iterate.by_rank(np.cumsum(rank_weights(len(rows.y), alpha, _KERNEL_SHAPE)))
        leverage = iterate.move_unit / (quantile * iterate.spread)
        move = -missed * np.sign(iterate.residual) * leverage / alpha
        widen = (missed.mean() - missed) / alpha
        hessian = np.column_stack([(1 + leverage**2) / 2, np.ones(len(missed))])
        return Step(np.column_stack([move, widen]), hessian)


@dataclass(frozen=True)
class SmoothDeviation:
    """The smooth ℓ_M of Xie, Barber and Candès (2024), on a fixed partition into parts R.

    Sigmoids S stand in for "covered", and log-sum-exp for the maximum::

        cᵢ  = S(τ₁(yᵢ − lowerᵢ)) · S(τ₁(upperᵢ − yᵢ))
        d_R = |mean of cᵢ over R − (1 − α)|
        ℓ   = log Σ_R exp(τ₂ d_R) / τ₂

    Every array has the shape (n,). Only rows within a few 1/τ₁ of an end have a gradient, which
    is why the preset divides y by its mean size.
    """

    y: np.ndarray
    parts: np.ndarray  # each row's part, numbered from 0 without gaps
    alpha: float

    def gradient(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        above_lower = expit(_SIGMOID_SHARPNESS * (self.y - lower))
        below_upper = expit(_SIGMOID_SHARPNESS * (upper - self.y))
        covered, sizes = above_lower * below_upper, np.bincount(self.parts)
        gap = np.bincount(self.parts, covered) / sizes - (1 - self.alpha)
        by_part = softmax(_MAXIMUM_SHARPNESS * np.abs(gap)) * np.sign(gap) / sizes
        slope = _SIGMOID_SHARPNESS * by_part[self.parts] * covered
        return -slope * (1 - above_lower), slope * (1 - below_upper)

    def tensor(self, lower: "Tensor", upper: "Tensor") -> "Tensor":
        y, parts = lower.new_tensor(self.y), lower.new_tensor(self.parts).long()
        above_lower = (_SIGMOID_SHARPNESS * (y - lower)).sigmoid()
        below_upper = (_SIGMOID_SHARPNESS * (upper - y)).sigmoid()
        sizes = parts.bincount()
        covered = lower.new_zeros(len(sizes)).index_add(0, parts, above_lower * below_upper)
        deviation = (covered / sizes - (1 - self.alpha)).abs()
        return (_MAXIMUM_SHARPNESS * deviation).logsumexp(0) / _MAXIMUM_SHARPNESS


@dataclass(frozen=True)
class PaperCoverage:
    """The largest deviation from the target coverage over the leaves of a contrast tree, ℓ_M."""

    baseline: str

    loss_name = "Worst-leaf deviation (points)"
    # ℓ_M ignores length, and CV would take hundredfold intervals for a gain that is only noise.
    # The aim is at most double; the margin is for new rows, which differ from the train rows.
    most_growth = 1.5

    def rate(self, rows: int) -> float:
        """On quantile baselines it is the paper's one known rate, 1 on the gradient itself.

        Their σ is near 0 on some rows, and a larger step carries it through 0, where the scores
        explode. The other baselines start far less even, and need the larger step.
        """
        return 1 / rows if self.baseline in QUANTILE_BASELINES else 0.02

    def parts(self, rows: EncodedRows, missed: np.ndarray) -> np.ndarray:
        return np.unique(_partitioner(rows).leaves(missed, rows.alpha), return_inverse=True)[1]

    def value(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> float:
        missed = rows.missed(lower, upper)
        parts = self.parts(rows, missed)
        return 100 * float(
            np.abs(np.bincount(parts, missed) / np.bincount(parts) - rows.alpha).max()
        )

    def smooth(self, rows: EncodedRows, lower: np.ndarray, upper: np.ndarray) -> SmoothDeviation:
        return SmoothDeviation(rows.y, self.parts(rows, rows.missed(lower, upper)), rows.alpha)


def _partitioner(rows: EncodedRows) -> "Partitioner":
    """Kept while the rows live, since making one sorts every feature."""
    from boostcp_core.diagnostics.contrast import Partitioner

    if rows not in _PARTITIONERS:
        _PARTITIONERS[rows] = Partitioner(rows.features, rows.schema.categorical)
    return _PARTITIONERS[rows]


SPEC = ObjectiveSpec(
    title="Coverage",
    help="The same miss rate in every region. Intervals may grow longer.",
    losses=lambda options, *_: Losses(PinballCoverage(), PaperCoverage(options.baseline)),
    goals=lambda _: ("deviation",),
    chart="leaves",
)
