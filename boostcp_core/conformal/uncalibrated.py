"""What one fit says of a set of rows before calibration, and how their targets score against it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.conformal.censoring import STEP, bin_means, observed
from boostcp_core.conformal.residuals import ResidualDistribution
from boostcp_core.conformal.scores import Band
from boostcp_core.rows.target import TargetScale
from boostcp_core.stored import stored

Ends = tuple[np.ndarray, np.ndarray]


@stored("scores", "score error above censored", left_out="room")
@dataclass(frozen=True)
class Scores:
    """What a calibrator keeps of each row. Each array has shape (rows,)."""

    score: np.ndarray  # against the tuned band
    error: np.ndarray  # signed, in spreads of the even band
    above: np.ndarray  # whether it is the tuned band's upper end that has to reach the target
    censored: np.ndarray  # −1 on the floor and 1 on the cap; −2 and 2 beyond them
    room: np.ndarray | None = None  # rows x (floor, cap, spread), until corrections are learnt

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        columns = zip(*(part._arrays for part in parts), strict=False)  # room only if all have it
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.score)

    def take(self, rows: np.ndarray | slice) -> "Scores":
        return Scores(*(array[rows] for array in self._arrays))

    @property
    def _arrays(self) -> list[np.ndarray]:
        room = [] if self.room is None else [self.room]
        return [self.score, self.error, self.above, self.censored, *room]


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

    def scores(self, y: np.ndarray, moved: np.ndarray | float = 0.0) -> Scores:
        """If the band has ``moved`` up since, the scores are against where it was."""
        below, above = self.band.side_scores(self._inward(y + moved))
        floor, cap = self._floor_and_cap
        censored = np.sum([y >= cap, y > cap], axis=0) - np.sum([y <= floor, y < floor], axis=0)
        room = [self.errors(np.full(len(y), end)) for end in (floor, cap)]
        return Scores(
            np.maximum(below, above),
            self.errors(y + moved),
            above > below,
            censored.astype(np.int8),
            np.column_stack([*room, self.spread * self.scale.unit]),
        )

    def errors(self, y: np.ndarray) -> np.ndarray:
        return (self._inward(y) - self.centre) / self.spread

    def latent_errors(self, y: np.ndarray) -> np.ndarray:
        """The largest latent error that gives a target of at most y."""
        floor, cap = self._floor_and_cap
        return self.errors(y) + STEP * (y >= cap) - STEP * (y < floor)

    def ends(self, quantile: np.ndarray | float) -> Ends:
        """The targets that score at most ``quantile``."""
        lower, upper = self.band.ends(quantile)
        return self._outward(lower, -1), self._outward(upper, 1)

    def limit(self, error: np.ndarray | float, direction: int) -> np.ndarray:
        """The target with that error, as a lower (−1) or an upper (1) limit."""
        return self._outward(self.centre + self.spread * error, direction)

    def latent_limit(self, error: np.ndarray | float, direction: int) -> np.ndarray:
        """``limit`` for a latent error, which stops on the floor or the cap."""
        step = STEP * self.spread * self.scale.unit
        return observed(self.limit(error, direction), *self._floor_and_cap, step)

    def mean(self, latent_errors: np.ndarray) -> np.ndarray:
        """Each row's expected target, if its latent error is one of these."""
        pairs = zip(*bin_means(latent_errors), strict=True)
        return sum((share * self.latent_limit(error, 0) for error, share in pairs), np.zeros(1))

    @property
    def _floor_and_cap(self) -> tuple[float, float]:
        floor, cap = self.scale.floor, self.scale.cap
        return -np.inf if floor is None else floor, np.inf if cap is None else cap

    def _inward(self, y: np.ndarray) -> np.ndarray:
        return self.scale.apply(y) - self.drift * self.spread

    def _outward(self, end: np.ndarray, direction: int) -> np.ndarray:
        # With ties, many targets lie exactly on an end: rounding must keep them.
        end = self.scale.undo(end + self.drift * self.spread)
        return end + direction * (1e-10 * self.scale.unit + 8 * np.spacing(np.abs(end)))
