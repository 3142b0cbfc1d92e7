"""Calibrators keep the calibration rows' scores, and answer any level when they are asked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn, Protocol

import numpy as np

from boostcp_core.conformal.censoring import Corrections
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

    def mean(self, query: Query) -> np.ndarray: ...


@stored("split-calibrator", "scores alpha weights corrections")
@dataclass(frozen=True)
class SplitCalibrator:
    """Split conformal prediction (Papadopoulos et al. 2002; Lei et al. 2018).

    With m calibration rows, Q is the ⌈(m + 1)(1 − α)⌉-th smallest of their scores, and a new row's
    interval is the targets that score at most Q. If the new row is exchangeable with them, its
    score is equally likely to take any rank, so the interval holds it with probability ≥ 1 − α.

    Limits, quantiles, probabilities and means all come from the signed errors eᵢ = (yᵢ − μᵢ) / σᵢ:
    a new target is taken to be one of μ + σeᵢ. That is a split conformal predictive system (Vovk,
    Shen, Manokhin and Xie 2019), and each one-sided limit has the same guarantee.

    ``scores`` and ``weights`` have shape (m,), and each answer has shape (n,) for a query of n
    rows. With weights that sum to 1 in each subject, the guarantee is for a row of a new subject
    (Lee, Barber and Willett 2023).
    """

    scores: Scores
    alpha: float  # the level that the band was tuned for
    weights: np.ndarray | None = None
    corrections: Corrections = field(default_factory=Corrections)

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
        log_odds = uncalibrated.distribution.log_odds_of(self._errors)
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
        error = direction * self._quantile(direction * self._latent_errors, alpha)
        return self._uncalibrated(query).latent_limit(error, direction)

    def cdf(self, query: Query, y: np.ndarray) -> np.ndarray:
        below = ranked(
            self._latent_errors, self._uncalibrated(query).latent_errors(y), self.weights
        )
        return (below + 0.5) / (self._units + 1)

    def mean(self, query: Query) -> np.ndarray:
        return self._uncalibrated(query).mean(self._latent_errors + self.corrections.mean_shift)

    @property
    def _errors(self) -> np.ndarray:
        return self.scores.error

    @property
    def _latent_errors(self) -> np.ndarray:
        return self.corrections.latent(self._errors, self.scores.censored)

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

    def mean(self, query: Query) -> np.ndarray:
        self.refuse()

    def refuse(self) -> NoReturn:
        raise InputError(
            f"This model was saved by an older BoostCP, which kept only its two-sided "
            f"{level(1 - self.alpha)} intervals. For anything else, calibrate it again or rerun it."
        )
