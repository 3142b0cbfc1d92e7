"""Cross-conformal intervals for new rows: CV+ (Barber, Candès, Ramdas and Tibshirani 2021)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boostcp_core.conformal.calibrators import Query, SplitCalibrator
from boostcp_core.conformal.quantile import capped_quantile, ranked
from boostcp_core.conformal.uncalibrated import Ends, Scores, UncalibratedPrediction
from boostcp_core.stored import stored

_BLOCK_CELLS = 1_000_000  # scored rows x new rows at a time


@stored("cross-calibrator", "scores alpha weights fit")
@dataclass(frozen=True, kw_only=True)
class CrossCalibrator(SplitCalibrator):
    """Each row proposes ends: its own score, on the band of the fit that never saw it.

    An interval's ends are quantiles of those proposals. Every level stretches the tuned band.
    """

    fit: np.ndarray  # for each row, the place of the fit that scored it

    def interval(self, query: Query, alpha: float) -> Ends:
        def end(direction: int) -> np.ndarray:
            def propose(uncalibrated: UncalibratedPrediction, scores: Scores) -> np.ndarray:
                return uncalibrated.ends(scores.score[:, None])[direction > 0]

            return self._ranked_proposal(query, propose, alpha, direction)

        if alpha <= 0.5:
            return end(-1), end(1)
        middle = np.mean(self.interval(query, 0.5), axis=0)  # past a half, the ends can cross
        return np.minimum(end(-1), middle), np.maximum(end(1), middle)

    def limit(self, query: Query, alpha: float, direction: int) -> np.ndarray:
        def propose(uncalibrated: UncalibratedPrediction, scores: Scores) -> np.ndarray:
            return uncalibrated.limit(scores.error[:, None], direction)

        return self._ranked_proposal(query, propose, alpha, direction)

    def cdf(self, query: Query, y: np.ndarray) -> np.ndarray:
        below = np.zeros(len(y))
        for place, uncalibrated in enumerate(query.uncalibrated_predictions):
            own = self.fit == place
            weights = None if self.weights is None else self.weights[own]
            below += ranked(self.scores.error[own], uncalibrated.errors(y), weights)
        return (below + 0.5) / (self._units + 1)

    def _ranked_proposal(
        self,
        query: Query,
        propose: Callable[[UncalibratedPrediction, Scores], np.ndarray],
        alpha: float,
        direction: int,
    ) -> np.ndarray:
        blocks = 1 + len(query) * len(self.scores) // _BLOCK_CELLS
        found = np.empty(len(query))
        for rows in np.array_split(np.arange(len(query)), blocks):
            proposals = np.empty((len(self.scores), len(rows)), order="F")
            for place, uncalibrated in enumerate(query.uncalibrated_predictions):
                own = np.flatnonzero(self.fit == place)
                proposals[own] = propose(uncalibrated.take(rows), self.scores.take(own))
            found[rows] = direction * capped_quantile(direction * proposals, alpha, self.weights)
        return found
