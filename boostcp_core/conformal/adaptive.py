"""Calibration for rows in time order, which follows the outcomes as they arrive.

After each batch Q comes from the latest scores, at a working miss rate that moves against the
batch's misses (Gibbs and Candès 2021), and the intervals follow a drift of the errors' centre.
That holds the long-run miss rate, but promises nothing for a given stretch of rows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from boostcp_core.conformal.calibrators import Calibrator, FixedCalibrator, Query, SplitCalibrator
from boostcp_core.conformal.cross import CrossCalibrator
from boostcp_core.conformal.mondrian import MondrianCalibrator
from boostcp_core.conformal.quantile import capped_quantile, rows_needed
from boostcp_core.conformal.uncalibrated import Scores, UncalibratedPrediction
from boostcp_core.errors import InputError
from boostcp_core.rows.times import BATCHES, batches_of
from boostcp_core.stored import stored

# Memories are shares of the number of calibration rows, with a floor for short tables.
_SCORE_MEMORY, _FEWEST_SCORES = 0.5, 100
_DRIFT_MEMORY, _FEWEST_FOR_DRIFT = 0.08, 30
_RATE_MEMORY, _FEWEST_FOR_RATE = 0.2, 50
_LARGEST_STEP = 0.15  # a large batch renews the scores, which does most of the correcting
_BULK = logit(np.linspace(0.0025, 0.9975, 200).clip(0.05, 0.95))  # log-odds, tails pulled in


@stored("rolling-calibrator", "scores alpha weights working_alpha drift calibration_rows")
@dataclass(frozen=True, kw_only=True)
class AdaptiveCalibrator(SplitCalibrator):
    """Its ``scores`` are the latest, each against the interval that its row was given."""

    working_alpha: float
    drift: float  # in spreads
    calibration_rows: int

    @classmethod
    def learn(
        cls, uncalibrated: UncalibratedPrediction, y: np.ndarray, times: np.ndarray, alpha: float
    ) -> "AdaptiveCalibrator":
        adaptive = cls.start(uncalibrated.scores(y).take(slice(0)), alpha, len(y))
        for rows in batches_of(times, len(y) / BATCHES):
            adaptive = adaptive._after(uncalibrated.take(rows), y[rows])
        return adaptive

    @classmethod
    def start(cls, scores: Scores, alpha: float, rows: int) -> "AdaptiveCalibrator":
        return cls(scores, alpha, working_alpha=alpha, drift=0.0, calibration_rows=rows)

    @property
    def window(self) -> int:
        fewest = max(_FEWEST_SCORES, 2 * rows_needed(self.alpha))
        return max(round(_SCORE_MEMORY * self.calibration_rows), fewest)

    def require(self, query: Query, alpha: float) -> None:
        if len(self.scores) < rows_needed(alpha):
            raise InputError(
                f"α = {alpha:g} needs at least {rows_needed(alpha):,} recent calibration rows, and "
                f"this model keeps the latest {len(self.scores):,}: calibrate on more, or raise α."
            )

    def updated(self, query: Query, y: np.ndarray) -> "AdaptiveCalibrator":
        lower, upper = self.interval(query, self.alpha)
        step = len(y) / max(_RATE_MEMORY * self.calibration_rows, _FEWEST_FOR_RATE)
        surplus = self.alpha - float(np.mean((y < lower) | (y > upper)))
        # Capped, since tied targets can stay covered however short the intervals get.
        highest = min(4 * self.alpha, (1 + self.alpha) / 2)
        working = min(self.working_alpha + min(step, _LARGEST_STEP) * surplus, highest)
        adaptive = replace(self, working_alpha=working)
        # In pieces, so that the drift found early in a large batch is not held against its end.
        pieces = len(y) // max(self.calibration_rows // BATCHES, _FEWEST_FOR_DRIFT // 3) or 1
        for rows in np.array_split(np.arange(len(y)), pieces):
            adaptive = adaptive._after(query.uncalibrated_predictions[0].take(rows), y[rows])
        return adaptive

    def _after(self, uncalibrated: UncalibratedPrediction, y: np.ndarray) -> "AdaptiveCalibrator":
        scores, usual = (
            replace(uncalibrated, drift=self.drift).scores(y),
            uncalibrated.distribution.error_at(_BULK),
        )
        # Against the train rows' own mean error, so that skew alone is not taken for drift.
        bias = float(scores.error.clip(usual[0], usual[-1]).mean() - usual.mean())
        memory = max(_DRIFT_MEMORY * self.calibration_rows, _FEWEST_FOR_DRIFT)
        latest = Scores.joined([self.scores, scores]).take(slice(-self.window, None))
        return replace(self, scores=latest, drift=self.drift - np.expm1(-len(y) / memory) * bias)

    def _uncalibrated(self, query: Query) -> UncalibratedPrediction:
        return replace(query.uncalibrated_predictions[0], drift=self.drift)

    def _tuned_quantile(self) -> float:
        """Past the largest score Q goes on growing, so that no run of misses can last."""
        quantile = super()._tuned_quantile()
        known = self.scores.score[np.isfinite(self.scores.score)]
        overdue = max(1 / (len(self.scores) + 1) - self.working_alpha, 0) / self.alpha
        if not overdue or self.working_alpha == self.alpha or not len(known):
            return quantile
        return quantile + overdue * float(known.max() - np.median(known) or 1.0)

    def _quantile(self, values: np.ndarray, alpha: float, new_is_lowest: bool = False) -> float:
        """Every level moves with the working one, by as much in log-odds."""
        if self.working_alpha != self.alpha:
            working = max(self.working_alpha, 0.5 / (len(values) + 1))
            alpha = float(expit(logit(alpha) + logit(working) - logit(self.alpha)))
        return float(capped_quantile(values, alpha, new_is_lowest=new_is_lowest))


def updated(calibrator: Calibrator, query: Query, y: np.ndarray) -> Calibrator:
    """Any calibrator after one more batch of outcomes. From then on it is an adaptive one."""
    match calibrator:
        case AdaptiveCalibrator():
            return calibrator.updated(query, y)
        case SplitCalibrator(scores, alpha) if not isinstance(calibrator, CrossCalibrator):
            adaptive = AdaptiveCalibrator.start(scores, alpha, len(scores))
            kept = np.linspace(0, len(scores) - 1, min(adaptive.window, len(scores))).astype(int)
            return replace(adaptive, scores=scores.take(kept)).updated(query, y)
        case MondrianCalibrator(_, own, shared):
            parts = [*own, *shared[1:]]  # the small groups' is last, where their index of −1 points
            for index, rows in calibrator.members(query.groups).items():
                if index >= 0 or len(shared) > 1:
                    parts[index] = updated(parts[index], query.take(rows), y[rows])
            shared = updated(shared[0], query, y), *parts[len(own) :]
            return replace(calibrator, own=tuple(parts[: len(own)]), shared=shared)
        case FixedCalibrator():
            calibrator.refuse()
    raise InputError(
        "A cross-conformal model cannot be updated: fit it again on the old and new rows together."
    )
