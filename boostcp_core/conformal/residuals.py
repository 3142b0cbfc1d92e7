"""How targets scatter about a band's centre, in spreads. It gives other levels their skew."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from boostcp_core.stored import stored

_KNOTS = 41
_TAIL_ROWS = 4  # lie beyond each last knot
_TAIL_SPAN = 2.0  # of log-odds, over which a tail's slope is measured
_LEAST_SPREAD = 0.05  # of the mean: a spread of 0, as CQR gives on ties, would swamp the errors
_JUDGED_LEVELS = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])


@stored("error-law", "errors log_odds least_spread")
@dataclass(frozen=True)
class ResidualDistribution:
    """The distribution G of e = (y − μ) / σ, as a broken line from e to the log-odds of G(e).

    The line goes on past both ends, so the tails are exponential and never run out. By default it
    is straight, which stretches a band evenly.
    """

    errors: tuple[float, ...] = (-1.0, 1.0)
    log_odds: tuple[float, ...] = (-1.0, 1.0)
    least_spread: float = 0.0

    @classmethod
    def learn(cls, residual: np.ndarray, spread: np.ndarray) -> "ResidualDistribution":
        least = _LEAST_SPREAD * float(spread.mean())
        farthest = np.log(max(len(residual) / _TAIL_ROWS, 4))
        log_odds = np.linspace(-farthest, farthest, _KNOTS)
        quantiles = np.quantile(residual / np.maximum(spread, least), expit(log_odds))
        errors, tied = np.unique(quantiles.round(6), return_inverse=True)
        if len(errors) < 2:
            return cls(least_spread=least)
        log_odds = np.bincount(tied, log_odds) / np.bincount(tied)
        # The last two knots lie too close to set a tail's slope.
        inner = np.interp(log_odds[[0, -1]] + [_TAIL_SPAN, -_TAIL_SPAN], log_odds, errors)
        errors = np.r_[2 * errors[0] - inner[0], errors, 2 * errors[-1] - inner[1]]
        log_odds = np.r_[log_odds[0] - _TAIL_SPAN, log_odds, log_odds[-1] + _TAIL_SPAN]
        return cls(tuple(errors.tolist()), tuple(log_odds.tolist()), least)

    def log_odds_of(self, errors: np.ndarray) -> np.ndarray:
        return _along(errors, self.errors, self.log_odds)

    def error_at(self, log_odds: np.ndarray) -> np.ndarray:
        return _along(log_odds, self.log_odds, self.errors)

    def pinball_loss(self, residual: np.ndarray, spread: np.ndarray) -> float:
        """How poorly the quantiles fit these rows, with each level scaled to count alike."""
        levels = _JUDGED_LEVELS[:, None]
        quantiles = self.error_at(np.log(levels / (1 - levels)))
        gap = residual - quantiles * np.maximum(spread, self.least_spread)
        return float((gap * (levels - (gap < 0)) / np.sqrt(levels * (1 - levels))).mean())


def _along(values: np.ndarray, knots: tuple[float, ...], heights: tuple[float, ...]) -> np.ndarray:
    x, y = np.array(knots), np.array(heights)
    piece = np.clip(np.searchsorted(x, values) - 1, 0, len(x) - 2)
    return y[piece] + (values - x[piece]) * (np.diff(y) / np.diff(x))[piece]
