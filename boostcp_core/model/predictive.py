"""A calibrated model's answers for a set of rows. Another level costs no second prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from boostcp_core.conformal.calibrators import Calibrator, Query
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import possible_range
from boostcp_core.options import SIDES, Options, check_alpha, check_choice
from boostcp_core.rows.zeros import Zeros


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
            lower, upper = self._ends(alpha)
            if self.options.whole_numbers:
                tuned = (
                    (lower, upper)
                    if alpha == self.options.alpha
                    else self._ends(self.options.alpha)
                )
                kept = self._always_kept(*tuned)
                lower, upper = np.minimum(np.ceil(lower), kept), np.maximum(np.floor(upper), kept)
            return self._possible(np.column_stack([lower, upper]))
        ends = np.tile(np.array(possible_range(self.options), dtype=float), (len(self.query), 1))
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
        y, (lowest, highest) = np.broadcast_to(y, rows), possible_range(self.options)
        # The distribution is continuous, so it spreads a value's mass to either side of it.
        edge = y
        if self.options.whole_numbers:
            edge = np.floor(y) + 0.5
        elif zeros := self._zeros:
            edge = np.where(y < 0, np.minimum(y, -zeros.rounding), np.maximum(y, zeros.rounding))
        shares = self.calibrator.cdf(self.query, edge)
        return np.select([y >= highest, (y < lowest) | (y == -np.inf)], [1.0, 0.0], shares)

    def mean(self) -> np.ndarray:
        """Each row's expected target. Unlike a median or an end, it may be summed over rows."""
        return self._possible(self.calibrator.mean(self.query))

    def notes(self, alpha: float | None = None) -> tuple[str, ...]:
        """Warnings about intervals at this level."""
        return self._zeros.notes(alpha or self.options.alpha) if self._zeros else ()

    def _ends(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.calibrator.interval(self.query, alpha)
        return self._holding_zero(lower, -1), self._holding_zero(upper, 1)

    def _limit(self, alpha: float, direction: int) -> np.ndarray:
        self.calibrator.require(self.query, alpha)
        limit = self._holding_zero(self.calibrator.limit(self.query, alpha, direction), direction)
        if self.options.whole_numbers:
            inward = np.floor(direction * limit)
            # Rounded inward, a lower and an upper limit between two whole numbers would cross.
            if alpha <= 0.5:
                inward = np.maximum(inward, direction * self._whole_median)
            limit = direction * inward
        return self._possible(limit)

    def _always_kept(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """From the tuned ends, one whole number for every level: none is empty, and all nest."""
        least, most = np.ceil(lower), np.floor(upper)
        nearest = np.round((lower + upper) / 2)
        return np.where(least <= most, np.clip(self._whole_median, least, most), nearest)

    @cached_property
    def _whole_median(self) -> np.ndarray:
        return np.round(self.calibrator.limit(self.query, 0.5, 1))

    @property
    def _zeros(self) -> Zeros | None:
        return self.query.uncalibrated_predictions[0].scale.zeros

    def _holding_zero(self, end: np.ndarray, direction: int) -> np.ndarray:
        return self._zeros.held_by(end, direction) if self._zeros else end

    def _possible(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, *possible_range(self.options)) + 0.0  # which turns −0 into 0


def _numbers(values: Any, what: str) -> np.ndarray:
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        numbers = np.empty((0, 0))
    if numbers.ndim != 1:
        raise InputError(f"{what} must be a number or a flat list of numbers.")
    return numbers
