"""Cross-conformal intervals for new rows: CV+ (Barber, Candès, Ramdas and Tibshirani 2021)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boostcp_core.conformal.calibrators import Query, SplitCalibrator
from boostcp_core.conformal.quantile import capped_quantile, ranked
from boostcp_core.conformal.uncalibrated import Ends, UncalibratedPrediction
from boostcp_core.stored import stored

_BLOCK_CELLS = 1_000_000  # scored rows x new rows at a time


@stored("cross-calibrator", "scores alpha weights corrections fit")
@dataclass(frozen=True, kw_only=True)
class CrossCalibrator(SplitCalibrator):
    """CV+: each of the m rows proposes ends, from its own score and the fit that never saw it.

    Row i, with the score Eᵢ under the fit k(i), proposes μₖ₍ᵢ₎(x) ± Eᵢ σₖ₍ᵢ₎(x) for a new row x.
    The upper end is the ⌈(m + 1)(1 − α)⌉-th smallest of the upper proposals, and the lower end
    mirrors it. The proposals for n new rows have shape (m, n), and are ranked in blocks.

    For exchangeable rows the coverage is at least 1 − 2α − √(2/m) (Barber, Candès, Ramdas and
    Tibshirani 2021, Theorem 4), and in practice near 1 − α. Every level stretches the tuned band.
    """

    fit: np.ndarray  # for each row, the place of the fit that scored it

    def interval(self, query: Query, alpha: float) -> Ends:
        def end(direction: int) -> np.ndarray:
            def propose(uncalibrated: UncalibratedPrediction, own: np.ndarray) -> np.ndarray:
                return uncalibrated.ends(self.scores.score[own, None])[direction > 0]

            return self._ranked_proposal(query, propose, alpha, direction)

        if alpha <= 0.5:
            return end(-1), end(1)
        middle = np.mean(self.interval(query, 0.5), axis=0)  # past a half, the ends can cross
        return np.minimum(end(-1), middle), np.maximum(end(1), middle)

    def limit(self, query: Query, alpha: float, direction: int) -> np.ndarray:
        errors = self._latent_errors

        def propose(uncalibrated: UncalibratedPrediction, own: np.ndarray) -> np.ndarray:
            return uncalibrated.latent_limit(errors[own, None], direction)

        return self._ranked_proposal(query, propose, alpha, direction)

    def cdf(self, query: Query, y: np.ndarray) -> np.ndarray:
        below = np.zeros(len(y))
        for place, uncalibrated in enumerate(query.uncalibrated_predictions):
            own = self.fit == place
            weights = None if self.weights is None else self.weights[own]
            below += ranked(self._latent_errors[own], uncalibrated.latent_errors(y), weights)
        return (below + 0.5) / (self._units + 1)

    def mean(self, query: Query) -> np.ndarray:
        errors, total = self._latent_errors + self.corrections.mean_shift, np.zeros(len(query))
        for place in np.unique(self.fit):
            own = self.fit == place
            total += own.mean() * query.uncalibrated_predictions[place].mean(errors[own])
        return total

    def _ranked_proposal(
        self,
        query: Query,
        propose: Callable[[UncalibratedPrediction, np.ndarray], np.ndarray],
        alpha: float,
        direction: int,
    ) -> np.ndarray:
        blocks = 1 + len(query) * len(self.scores) // _BLOCK_CELLS
        found = np.empty(len(query))
        for rows in np.array_split(np.arange(len(query)), blocks):
            proposals = np.empty((len(self.scores), len(rows)), order="F")
            for place, uncalibrated in enumerate(query.uncalibrated_predictions):
                own = np.flatnonzero(self.fit == place)
                proposals[own] = propose(uncalibrated.take(rows), own)
            found[rows] = direction * capped_quantile(direction * proposals, alpha, self.weights)
        return found
