"""Calibrators keep the calibration rows' scores, and answer any level when they are asked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn, Protocol

import numpy as np

from boostcp_core.conformal.quantile import capped_quantile, ranked, require_rows, rows_needed
from boostcp_core.conformal.uncalibrated import Ends, Scores, UncalibratedPrediction
from boostcp_core.errors import InputError
from boostcp_core.stored import stored
from boostcp_core.wording import level


@dataclass(frozen=True)
class Query:
    """The rows that a calibrator is asked about."""

    uncalibrated_predictions: Sequence[UncalibratedPrediction]  # one for each of the model's fits
    groups: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.uncalibrated_predictions[0].centre)

    def take(self, rows: np.ndarray) -> "Query":
        groups = None if self.groups is None else self.groups[rows]
        return Query(
            [uncalibrated.take(rows) for uncalibrated in self.uncalibrated_predictions], groups
        )


class Calibrator(Protocol):
    def require(self, query: Query, alpha: float) -> None:
        """Raise ``InputError`` unless the calibration rows support this miss rate."""

    def interval(self, query: Query, alpha: float) -> Ends: ...

    def limit(self, query: Query, alpha: float, direction: int) -> np.ndarray:
        """A lower (−1) or upper (1) limit that the target passes with probability at most α."""

    def cdf(self, query: Query, y: np.ndarray) -> np.ndarray: ...


@stored("split-calibrator", "scores alpha weights")
@dataclass(frozen=True)
class SplitCalibrator:
    """Ranks of the scores. With ``weights`` that sum to 1 in each subject, it counts subjects."""

    scores: Scores
    alpha: float  # the level that the band was tuned for
    weights: np.ndarray | None = None

    def require(self, query: Query, alpha: float) -> None:
        require_rows(len(self.scores), alpha)
        # With too few subjects for the tuned level there is no guarantee to lose, and notes say so.
        if self.weights is not None and self._units >= rows_needed(self.alpha):
            require_rows(self._units, alpha, "subjects")

    def interval(self, query: Query, alpha: float) -> Ends:
        """The tuned interval, widened to or cut down by an equal-tailed one from the even band.

        Only rows outside the tuned interval compete for a wider one, and only those inside for a
        narrower. Which rows those are must not depend on the new row's score, so a row counts as
        inside only if it would be with that score at its lowest.
        """
        uncalibrated, scores = self._uncalibrated(query), self.scores
        lower, upper = uncalibrated.ends(self._tuned_quantile())
        if alpha == self.alpha:
            return lower, upper
        inside = scores.score <= self._quantile(scores.score, self.alpha, new_is_lowest=True)
        log_odds = uncalibrated.distribution.log_odds_of(scores.error)
        if alpha < self.alpha:
            depths = np.where(inside, -np.inf, np.where(scores.above, log_odds, -log_odds))
        else:
            depths = np.where(inside, np.abs(log_odds), np.inf)
        depth = self._quantile(depths, alpha)
        if not np.isfinite(depth):
            return lower, upper
        least, most = uncalibrated.distribution.error_at(
            np.array([-1, 1]) * (depth + 1e-9 * (1 + abs(depth)))
        )
        low, high = uncalibrated.limit(least, -1), uncalibrated.limit(most, 1)
        if alpha < self.alpha:
            return np.minimum(lower, low), np.maximum(upper, high)
        return np.clip(low, lower, upper), np.clip(high, lower, upper)

    def limit(self, query: Query, alpha: float, direction: int) -> np.ndarray:
        error = direction * self._quantile(direction * self.scores.error, alpha)
        return self._uncalibrated(query).limit(error, direction)

    def cdf(self, query: Query, y: np.ndarray) -> np.ndarray:
        below = ranked(self.scores.error, self._uncalibrated(query).errors(y), self.weights)
        return (below + 0.5) / (self._units + 1)

    @property
    def _units(self) -> int:
        return len(self.scores) if self.weights is None else round(self.weights.sum())

    def _uncalibrated(self, query: Query) -> UncalibratedPrediction:
        return query.uncalibrated_predictions[0]

    def _tuned_quantile(self) -> float:
        return self._quantile(self.scores.score, self.alpha)

    def _quantile(self, values: np.ndarray, alpha: float, new_is_lowest: bool = False) -> float:
        return float(capped_quantile(values, alpha, self.weights, new_is_lowest=new_is_lowest))


@stored("fixed-calibrator", "tuned_quantile alpha")
@dataclass(frozen=True)
class FixedCalibrator:
    """All that a format 1 file kept: Q for one level."""

    tuned_quantile: float
    alpha: float

    def require(self, query: Query, alpha: float) -> None:
        if alpha != self.alpha:
            self.refuse()

    def interval(self, query: Query, alpha: float) -> Ends:
        return query.uncalibrated_predictions[0].ends(self.tuned_quantile)

    def limit(self, query: Query, alpha: float, direction: int) -> np.ndarray:
        self.refuse()

    def cdf(self, query: Query, y: np.ndarray) -> np.ndarray:
        self.refuse()

    def refuse(self) -> NoReturn:
        raise InputError(
            f"This model was saved by an older BoostCP, which kept only its two-sided "
            f"{level(1 - self.alpha)} intervals. For anything else, calibrate it again or rerun it."
        )
