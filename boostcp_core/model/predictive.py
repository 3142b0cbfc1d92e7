"""A calibrated model's answers for a set of rows. Another level costs no second prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from boostcp_core.conformal.calibrators import Calibrator, Query
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import clipped, limits
from boostcp_core.options import SIDES, Options, check_alpha, check_choice


@dataclass(frozen=True)
class Predictive:
    calibrator: Calibrator
    query: Query
    options: Options

    def interval(self, alpha: float | None = None, side: str = "both") -> np.ndarray:
        """Rows x (lower, upper). None is the tuned level."""
        alpha = self.options.alpha if alpha is None else alpha
        check_alpha(alpha)
        check_choice("side", side, SIDES)
        if np.isclose(alpha, self.options.alpha, rtol=1e-12, atol=0):  # as 1 − 0.9 is to 0.1
            alpha = self.options.alpha
        if side == "both":
            self.calibrator.require(self.query, alpha)
            ends = np.column_stack(self.calibrator.interval(self.query, alpha))
            return clipped(ends, self.options.bounds)
        ends = np.tile(np.array(limits(self.options.bounds), dtype=float), (len(self.query), 1))
        ends[:, int(side == "upper")] = self._limit(alpha, 1 if side == "upper" else -1)
        return ends

    def quantiles(self, levels: Sequence[float]) -> np.ndarray:
        """Rows x levels. Each is the one-sided limit of its own tail."""
        shares = _numbers(levels, "The quantiles' levels")
        if len(shares) == 0 or not np.all((shares > 0) & (shares < 1)):
            raise InputError(
                f"Give levels strictly between 0 and 1, such as [0.05, 0.5, 0.95], not {levels!r}."
            )
        return np.column_stack(
            [self._limit(round(1 - p, 15), 1) if p >= 0.5 else self._limit(p, -1) for p in shares]
        )

    def cdf(self, values: Any) -> np.ndarray:
        """P(y ≤ value) for each row, from one value or one per row."""
        y, rows = _numbers(values, "The values"), len(self.query)
        if len(y) not in (1, rows) or np.isnan(y).any():
            raise InputError(f"Give one value, or one for each of the {rows:,} rows, with no gaps.")
        y, (lowest, highest) = np.broadcast_to(y, rows), limits(self.options.bounds)
        shares = self.calibrator.cdf(self.query, y)
        return np.select([y >= highest, (y < lowest) | (y == -np.inf)], [1.0, 0.0], shares)

    def _limit(self, alpha: float, direction: int) -> np.ndarray:
        self.calibrator.require(self.query, alpha)
        return clipped(self.calibrator.limit(self.query, alpha, direction), self.options.bounds)


def _numbers(values: Any, what: str) -> np.ndarray:
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        numbers = np.empty((0, 0))
    if numbers.ndim != 1:
        raise InputError(f"{what} must be a number or a flat list of numbers.")
    return numbers
