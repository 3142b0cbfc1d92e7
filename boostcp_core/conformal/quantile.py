"""The conformal quantile Q: an order statistic of the calibration scores, never interpolated."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from boostcp_core.errors import InputError

_ROUNDING = 1e-9  # of a sum of weights


def conformal_rank(rows: int, alpha: float) -> int:
    """k = ⌈(m + 1)(1 − α)⌉ for m rows.

    >>> conformal_rank(19, 0.1), conformal_rank(9, 0.7)
    (18, 3)
    """
    return math.ceil((rows + 1) * (1 - _exact(alpha)))


def rows_needed(alpha: float) -> int:
    """The fewest calibration rows that give a finite interval.

    >>> rows_needed(0.1)
    9
    """
    return max(1, math.ceil(1 / _exact(alpha)) - 1)


def require_rows(rows: int, alpha: float, unit: str = "rows") -> None:
    if rows < rows_needed(alpha):
        raise InputError(
            f"α = {alpha:g} needs at least {rows_needed(alpha):,} calibration {unit} and there are "
            f"{rows:,}: add {unit} or raise α."
        )


def conformal_quantile(scores: np.ndarray, alpha: float) -> float:
    require_rows(len(scores), alpha)
    return capped_quantile(scores, alpha)


def capped_quantile(
    scores: np.ndarray,
    alpha: float,
    weights: np.ndarray | None = None,
    *,
    new_is_lowest: bool = False,
) -> Any:
    """Q of each column, or its largest score where rows are too few, which carries no guarantee.

    Q is the 1 − α quantile of the scores together with a new one, of weight 1, at +∞; or at −∞ if
    the ``new_is_lowest``. ``weights`` that sum to 1 in each subject make it count subjects
    (Lee, Barber and Willett 2023).
    """
    if weights is None:
        rank = min(conformal_rank(len(scores), alpha) - new_is_lowest, len(scores))
        return np.partition(scores, rank - 1, axis=0)[rank - 1] if rank else -np.inf
    needed = (round(weights.sum()) + 1) * (1 - alpha) - new_is_lowest - _ROUNDING
    order = np.argsort(scores, axis=0)
    place = np.minimum((weights[order].cumsum(axis=0) < needed).sum(axis=0), len(scores) - 1)
    ordered = np.take_along_axis(scores, order, axis=0)
    return np.take_along_axis(ordered, place[None], axis=0)[0] if needed > 0 else -np.inf


def ranked(scores: np.ndarray, values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """The number, or the weight, of the scores at or below each value."""
    order = np.argsort(scores)
    place = np.searchsorted(scores[order], values, side="right")
    return place if weights is None else np.r_[0, weights[order].cumsum()][place]


def _exact(alpha: float) -> Fraction:
    # The fraction that the float stands for: in floating point 10 × (1 − 0.7) exceeds 3.
    simple = Fraction(float(alpha)).limit_denominator(10**9)
    return simple if math.isclose(simple, alpha, rel_tol=1e-13) else Fraction(float(alpha))
