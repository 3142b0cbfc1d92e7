"""Smooth stand-ins for the conformal quantile, with gradients that cost one sort.

The conformal quantile is one order statistic, so its gradient is 0 on every row but one. These
spread it over the neighbouring ranks. They serve learning alone and guarantee nothing: calibration
always takes the exact quantile.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import betainc


@lru_cache(maxsize=32)
def rank_weights(rows: int, alpha: float, shape: int | None = None) -> np.ndarray:
    """Harrell-Davis weights of the 1 − α quantile, by ascending rank; they sum to 1.

    With I the distribution function of Beta((1 − α)(n + 1), α(n + 1)), rank r of n has the
    weight I(r / n) − I((r − 1) / n) (Harrell and Davis 1982). The result is (n,) and read-only.
    ``shape`` gives the kernel the width that it has for that many rows: smaller is wider.
    """
    size = (shape or rows) + 1
    weights = np.diff(betainc((1 - alpha) * size, alpha * size, np.arange(rows + 1) / rows))
    weights.setflags(write=False)
    return weights


def harrell_davis(scores: np.ndarray, alpha: float) -> float:
    """Σ wᵣE₍ᵣ₎, the (n,) scores in ascending order times their ``rank_weights``.

    >>> round(harrell_davis(np.arange(101.0), alpha=0.1), 1)
    90.4
    """
    # Not a dot product: BLAS may split that over threads, which changes the rounding.
    return float((np.sort(scores) * rank_weights(len(scores), alpha)).sum())


def soft_quantile(scores: np.ndarray, alpha: float) -> tuple[float, np.ndarray]:
    """The paper's Qˢ and its gradient: Harrell-Davis weights on a soft sort.

    With ρ = (1, ..., n), the soft sort (Blondel et al. 2020; L2, strength 1) is ρ less the
    increasing isotonic regression of ρ − sorted scores. It pools scores that lie more than 1
    apart, and pooled scores share their weights equally. Those shares are the gradient, which is
    (n,) in the order of ``scores`` and sums to 1.
    """
    order = np.argsort(scores)
    rank = np.arange(1.0, len(scores) + 1)
    fit = isotonic_regression(rank - scores[order])
    weights = rank_weights(len(scores), alpha)
    sizes = np.diff(fit.blocks)
    gradient = np.empty(len(scores))
    gradient[order] = np.repeat(np.add.reduceat(weights, fit.blocks[:-1]) / sizes, sizes)
    return float(((rank - fit.x) * weights).sum()), gradient
