"""What one fit says of a set of rows before calibration, and how their targets score against it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.conformal.residuals import ResidualDistribution
from boostcp_core.conformal.scores import Band
from boostcp_core.rows.target import TargetScale
from boostcp_core.stored import stored

Ends = tuple[np.ndarray, np.ndarray]


@stored("scores", "score error above")
@dataclass(frozen=True)
class Scores:
    """What a calibrator keeps of each row."""

    score: np.ndarray  # against the tuned band
    error: np.ndarray  # signed, in spreads of the even band
    above: np.ndarray  # whether it is the tuned band's upper end that has to reach the target

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        columns = zip(*((part.score, part.error, part.above) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.score)

    def take(self, rows: np.ndarray | slice) -> "Scores":
        return Scores(self.score[rows], self.error[rows], self.above[rows])


@dataclass(frozen=True)
class UncalibratedPrediction:
    """Takes and gives targets in their own units.

    The tuned ``band`` may have given up on hard rows, so it is no model of their distribution.
    That is the job of the even band, ``centre`` and ``spread``, with its ``distribution``.
    """

    band: Band
    centre: np.ndarray
    spread: np.ndarray
    distribution: ResidualDistribution
    scale: TargetScale
    drift: float = 0.0  # moves everything by this many spreads

    def take(self, rows: np.ndarray) -> "UncalibratedPrediction":
        return replace(
            self, band=self.band.take(rows), centre=self.centre[rows], spread=self.spread[rows]
        )

    def scores(self, y: np.ndarray) -> Scores:
        below, above = self.band.side_scores(self._inward(y))
        return Scores(np.maximum(below, above), self.errors(y), above > below)

    def errors(self, y: np.ndarray) -> np.ndarray:
        return (self._inward(y) - self.centre) / self.spread

    def ends(self, quantile: np.ndarray | float) -> Ends:
        """The targets that score at most ``quantile``."""
        lower, upper = self.band.ends(quantile)
        return self._outward(lower, -1), self._outward(upper, 1)

    def limit(self, error: np.ndarray | float, direction: int) -> np.ndarray:
        """The target with that error, as a lower (−1) or an upper (1) limit."""
        return self._outward(self.centre + self.spread * error, direction)

    def _inward(self, y: np.ndarray) -> np.ndarray:
        return self.scale.apply(y) - self.drift * self.spread

    def _outward(self, end: np.ndarray, direction: int) -> np.ndarray:
        # With ties, many targets lie exactly on an end: rounding must keep them.
        end = self.scale.undo(end + self.drift * self.spread)
        return end + direction * (1e-10 * self.scale.unit + 8 * np.spacing(np.abs(end)))
