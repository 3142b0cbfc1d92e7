"""The conformal quantile Q: an order statistic of the calibration scores, never interpolated."""

import math
from fractions import Fraction

import numpy as np

from boostcp_core.errors import InputError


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


def require_rows(rows: int, alpha: float) -> None:
    if rows < rows_needed(alpha):
        raise InputError(
            f"α = {alpha:g} needs at least {rows_needed(alpha):,} calibration rows and there are "
            f"{rows:,}: add rows or raise α."
        )


def conformal_quantile(scores: np.ndarray, alpha: float) -> float:
    require_rows(len(scores), alpha)
    return capped_quantile(scores, alpha)


def capped_quantile(scores: np.ndarray, alpha: float) -> float:
    """Q, or the largest score where rows are too few, which carries no guarantee."""
    rank = min(conformal_rank(len(scores), alpha), len(scores))
    return float(np.partition(scores, rank - 1)[rank - 1])


def _exact(alpha: float) -> Fraction:
    # The fraction that the float stands for: in floating point 10 × (1 − 0.7) exceeds 3.
    simple = Fraction(float(alpha)).limit_denominator(10**9)
    return simple if math.isclose(simple, alpha, rel_tol=1e-13) else Fraction(float(alpha))
