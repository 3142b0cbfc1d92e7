"""A band for skewed, positive targets such as prices, which err by a factor and not by an amount.

With p the point prediction, s(x) the learnt size of log y − log p, and t₁, t₂ the α/4 and
1 − 3α/4 quantiles of (log y − log p) / s, the band runs from p·exp(t₁s) to p·exp(t₂s). Its middle
and length become μ₀ and σ₀, so boosting, calibration and every loss stay in the target's units.
"""

from dataclasses import dataclass

import numpy as np

from boostcp_core.baselines.base import Training
from boostcp_core.baselines.losses import weighted_quantiles
from boostcp_core.baselines.scatter import Scatter, fit_scatter, fit_spread
from boostcp_core.conformal.scores import SMALLEST_SPREAD, Band, Estimate
from boostcp_core.progress import Monitor
from boostcp_core.stored import stored

# Of the misses. Equal tails score best, and the shortest band has almost no misses below.
_SHARE_BELOW = 0.25
_LEAST_GAIN = 0.01  # of the interval score
_LARGEST_LOG_FACTOR = 10.0


@stored("lopsided-scatter", "zero of_logs low_tail high_tail")
@dataclass(frozen=True)
class LopsidedScatter:
    zero: float  # where a target of 0 lies on the learning scale
    of_logs: Scatter
    low_tail: float
    high_tail: float

    def estimate(self, view: np.ndarray, point: np.ndarray) -> Estimate:
        return self.around(point, self.of_logs.estimate(view, np.log(point - self.zero)).spread)

    def around(self, point: np.ndarray, log_spread: np.ndarray) -> Estimate:
        low, high = (
            self.zero
            + (point - self.zero) * np.exp((tail * log_spread).clip(max=_LARGEST_LOG_FACTOR))
            for tail in (self.low_tail, self.high_tail)
        )
        # A quarter of the length is about a mean error, which is what σ₀ is in an even band.
        return Estimate(point, (low + high) / 2, np.maximum((high - low) / 4, SMALLEST_SPREAD))


def fit_better_scatter(
    training: Training, point: np.ndarray, zero: float, monitor: Monitor
) -> tuple[Scatter | LopsidedScatter, Estimate]:
    """The lopsided band if its out-of-fold interval score beats the symmetric band's."""
    symmetric = fit_scatter(training, point, monitor.part(0, 0.5))
    log_y, log_point = np.log(training.y - zero), np.log(point - zero)
    of_logs, logs = fit_spread(training, log_y, log_point, monitor.part(0.5, 1))
    errors, alpha = (log_y - log_point) / logs.spread, training.rows.alpha
    levels = _SHARE_BELOW * alpha + np.array([0, 1 - alpha])
    low, high = weighted_quantiles(errors, levels, training.weight).tolist()
    scatter = LopsidedScatter(zero, of_logs, low, high)
    estimate = scatter.around(point, logs.spread)
    to_beat = (1 - _LEAST_GAIN) * _interval_score(training, symmetric[1])
    return (scatter, estimate) if _interval_score(training, estimate) < to_beat else symmetric


def _interval_score(training: Training, estimate: Estimate) -> float:
    """Of the band once it covers a share 1 − α of these rows (Gneiting and Raftery 2007)."""
    band, y, alpha = Band.scaled(estimate.centre, estimate.spread), training.y, training.rows.alpha
    lower, upper = band.ends(weighted_quantiles(band.scores(y), 1 - alpha, training.weight))
    beyond = np.maximum(lower - y, 0) + np.maximum(y - upper, 0)
    return float(np.average(upper - lower + 2 / alpha * beyond, weights=training.weight))
