"""Conformity scores. Every one is a band whose ends move outward, step by step, as Q grows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# On the scale where y's spread is 1. Ties and mostly-zero targets give spreads of exactly 0.
SMALLEST_SPREAD = 1e-6


@dataclass(frozen=True)
class Estimate:
    """A baseline's view of each row: a point prediction, the centre μ and the spread σ."""

    point: np.ndarray
    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def around(cls, point: np.ndarray, spread: np.ndarray | float = 1.0) -> "Estimate":
        return cls(
            point,
            point,
            np.maximum(np.broadcast_to(spread, point.shape), SMALLEST_SPREAD),
        )

    @classmethod
    def between(cls, quantiles: np.ndarray) -> "Estimate":
        """From columns of low and high quantiles, with or without the median; they may cross."""
        ordered = np.sort(quantiles, axis=1)
        low, high = ordered[:, 0], ordered[:, -1]
        centre = (low + high) / 2
        point = ordered[:, 1] if ordered.shape[1] == 3 else centre
        return cls(point, centre, np.maximum((high - low) / 2, SMALLEST_SPREAD))

    def take(self, rows: np.ndarray) -> "Estimate":
        return Estimate(self.point[rows], self.centre[rows], self.spread[rows])


@dataclass(frozen=True)
class Band:
    """Scores max((low − y) / step_down, (y − high) / step_up)."""

    low: np.ndarray
    high: np.ndarray
    step_down: np.ndarray | float
    step_up: np.ndarray | float

    @classmethod
    def scaled(cls, centre: np.ndarray, spread: np.ndarray) -> "Band":
        """The Local score |y − μ| / σ, which is also every boosted score."""
        return cls(centre, centre, spread, spread)

    def take(self, rows: np.ndarray) -> "Band":
        parts = np.broadcast_arrays(self.low, self.high, self.step_down, self.step_up)
        return Band(*(part[rows] for part in parts))

    def side_scores(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Q at which the lower end reaches y, and the Q at which the upper end does."""
        return (self.low - y) / self.step_down, (y - self.high) / self.step_up

    def scores(self, y: np.ndarray) -> np.ndarray:
        return np.maximum(*self.side_scores(y))

    def ends(self, quantile: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """The values that score at most Q; where a negative Q leaves none, a single point."""
        lower, upper = self._reached(quantile)
        middle = (lower + upper) / 2
        return np.minimum(lower, middle), np.maximum(upper, middle)

    @property
    def even(self) -> tuple[np.ndarray, np.ndarray]:
        """A boosted band's best (μ, σ) for the target's whole distribution."""
        return self.low, np.asarray(self.step_up)

    def _reached(self, quantile: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        return self.low - quantile * self.step_down, self.high + quantile * self.step_up


@dataclass(frozen=True)
class GuardedBand(Band):
    """The hull of a band and its ``floor``: each end is the farther of the two at the same Q.

    Both grow with Q, so the hull does, and a target scores the lesser of the two Qs that reach it.
    """

    floor: Band

    @classmethod
    def of(cls, band: Band, stretch: float, floor: Band) -> "GuardedBand":
        return cls(band.low, band.high, stretch * band.step_down, stretch * band.step_up, floor)

    def take(self, rows: np.ndarray) -> "GuardedBand":
        return self.of(super().take(rows), 1.0, self.floor.take(rows))

    def side_scores(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        below, above = np.minimum(super().side_scores(y), self.floor.side_scores(y))
        return below, above

    @property
    def even(self) -> tuple[np.ndarray, np.ndarray]:
        return self.floor.even

    def _reached(self, quantile: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        (lower, upper), (least, most) = super()._reached(quantile), self.floor._reached(quantile)
        return np.minimum(lower, least), np.maximum(upper, most)


def _local(estimate: Estimate) -> Band:
    return Band.scaled(estimate.centre, estimate.spread)


def _cqr(estimate: Estimate) -> Band:
    return Band(estimate.centre - estimate.spread, estimate.centre + estimate.spread, 1.0, 1.0)


def _cqr_r(estimate: Estimate) -> Band:
    band, width = _cqr(estimate), 2 * estimate.spread
    return Band(band.low, band.high, width, width)


def _cqr_m(estimate: Estimate) -> Band:
    band = _cqr(estimate)
    # A median that ties with one quantile would otherwise freeze that end.
    least = np.maximum(0.02 * estimate.spread, SMALLEST_SPREAD)
    down, up = estimate.point - band.low, band.high - estimate.point
    return Band(band.low, band.high, np.maximum(down, least), np.maximum(up, least))


BANDS: dict[str, Callable[[Estimate], Band]] = {
    "local": _local,
    "cqr": _cqr,
    "cqr-r": _cqr_r,
    "cqr-m": _cqr_m,
    "residual": _local,
    "none": _local,
}
