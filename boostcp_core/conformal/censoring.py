"""Targets that pile up on a floor or a cap, and the corrections that signed errors need.

A target on the floor is *censored*: its error says only that a latent value lay at or under the
floor, as in Tobin's model (1958). The latent scale has a flat step, ``STEP`` spreads long, that
maps to the floor, and another that maps to the cap. Targets beyond lie past the step, so a floor
is never a promise.

The guarantee of a one-sided limit holds wherever on its step a censored row is put. A lower limit
is valid with all of them at the top, an upper limit with all at the bottom, and any other choice
moves each limit outward. The calibration rows are therefore free to choose the place.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.conformal.quantile import ranked
from boostcp_core.stored import stored

STEP = 1000.0  # in spreads, so long that no error crosses it by chance
_MEAN_BINS = 50
_HALVINGS = 24
_ALTERNATIONS = 3  # between the two depths, each of which bears on the other


def observed(
    latent: np.ndarray, floor: np.ndarray | float, cap: np.ndarray | float, step: np.ndarray | float
) -> np.ndarray:
    """Latent values as targets.

    >>> observed(np.array([-12.0, -3, 4, 7]), floor=0, cap=5, step=10).tolist()
    [-2.0, 0.0, 4.0, 5.0]
    """
    return np.clip(np.clip(latent, floor, cap), latent - step, latent + step)


def bin_means(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A short stand-in for the errors, with the same mean: each bin's mean, and its share."""
    bins = np.array_split(np.sort(errors), min(_MEAN_BINS, len(errors)))
    return np.array([each.mean() for each in bins]), np.array([*map(len, bins)]) / len(errors)


@stored("corrections", "floor_depth cap_depth mean_shift")
@dataclass(frozen=True)
class Corrections:
    """Three numbers, in spreads, that make the calibration rows' own totals come out right.

    A censored error is moved out by a depth, at which the rows' mean probability of the floor or
    the cap is the share that lie there. For the mean, all errors are moved by ``mean_shift``, at
    which the rows' means add up to their targets; it is not 0 if errors' shape varies with spread.
    """

    floor_depth: float = 0.0
    cap_depth: float = 0.0
    mean_shift: float = 0.0

    @classmethod
    def learn(
        cls,
        errors: np.ndarray,
        censored: np.ndarray,
        room: np.ndarray,
        margin: float,
        weights: np.ndarray | None,
    ) -> "Corrections":
        """``room`` is rows x (the floor's error, the cap's, the spread in the target's units).

        ``margin`` is how far inside the floor or the cap its probability is read.
        """
        floor, cap, spread = room.T
        inward = margin / spread
        found = cls()
        for _ in range(_ALTERNATIONS if {-1, 1} <= set(censored) else 1):
            latent = cls(0, found.cap_depth).latent(errors, censored)
            found = cls(_depth(latent, censored == -1, floor + inward, weights))
            latent = -found.latent(errors, censored)
            found = cls(found.floor_depth, _depth(latent, censored == 1, inward - cap, weights))
        values, shares = bin_means(found.latent(errors, censored))
        wanted = np.average(errors, weights=spread)
        if not censored.any():
            return cls(mean_shift=float(wanted - values @ shares))

        def reaches_the_total(shift: float) -> bool:
            means = shares @ observed(values[:, None] + shift, floor, cap, STEP)
            return bool(np.average(means, weights=spread) >= wanted)

        span = min(float(np.ptp(errors)), STEP / 2)
        return replace(found, mean_shift=_least(reaches_the_total, -span, span))

    def latent(self, errors: np.ndarray, censored: np.ndarray) -> np.ndarray:
        """``censored`` is −1 on the floor and −2 under it, 1 on the cap and 2 over it."""
        return errors + np.array([-STEP, -self.floor_depth, 0, self.cap_depth, STEP])[censored + 2]


def _depth(
    errors: np.ndarray, on_floor: np.ndarray, floors: np.ndarray, weights: np.ndarray | None
) -> float:
    if not on_floor.any():
        return 0.0
    count = on_floor.sum() if weights is None else weights[on_floor].sum()
    count += np.sum((errors < -STEP / 2) * (1 if weights is None else weights))
    floors = np.sort(floors) if weights is None else floors  # which are searched faster

    def reaches_the_share(depth: float) -> bool:
        below = ranked(errors - depth * on_floor, floors, weights)
        return bool(np.average(below, weights=weights) >= count)

    deepest = float(np.clip(errors[on_floor].max() - floors.min(), 0, STEP / 2))
    return _least(reaches_the_share, 0.0, deepest)


def _least(holds: Callable[[float], bool], low: float, high: float) -> float:
    """By bisection, the least value from which something holds; ``high`` if it never does."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
