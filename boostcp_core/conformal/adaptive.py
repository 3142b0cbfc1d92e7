"""Adaptive conformal inference: calibration for rows in time order, as outcomes arrive."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logit

from boostcp_core.conformal.calibrators import Calibrator, FixedCalibrator, Query, SplitCalibrator
from boostcp_core.conformal.cross import CrossCalibrator
from boostcp_core.conformal.mondrian import MondrianCalibrator
from boostcp_core.conformal.quantile import rows_needed
from boostcp_core.conformal.uncalibrated import Scores, UncalibratedPrediction
from boostcp_core.errors import InputError
from boostcp_core.rows.times import BATCHES, batches_of
from boostcp_core.stored import stored

_BULK = logit(np.linspace(0.0025, 0.9975, 200).clip(0.05, 0.95))  # log-odds, tails pulled in
_TRACKED = np.r_[0.05, np.arange(1, 10) / 10, 0.95]
_LEAST_STRETCH = -2.0  # tied targets can stay covered however short the intervals get
_DRIFT_BLOCKS, _STANDARD_ERRORS = 4, 2


@dataclass(frozen=True)
class _Memory:
    """A number of rows: a share of the calibration rows, with floors in rows and in batches."""

    share: float
    fewest_rows: float
    fewest_batches: float = 0


_WINDOW = _Memory(0.5, 100, 8)
_DRIFT = _Memory(0.05, 30)
_STRETCH = _Memory(0.4, 350, 8)  # much shorter, and outcomes five batches late set it swinging
_OFFSETS = _Memory(0.05, 100, 2)


@dataclass(frozen=True)
class Outcomes:
    """A batch of targets, oldest first. Each array has shape (rows,)."""

    y: np.ndarray
    moved: np.ndarray  # how far the row's interval has moved since it was issued
    missed: np.ndarray  # by the interval that was issued
    wild: np.ndarray  # so far out that it counts as a miss and as nothing else

    def take(self, rows: np.ndarray) -> "Outcomes":
        return Outcomes(self.y[rows], self.moved[rows], self.missed[rows], self.wild[rows])


@stored(
    "rolling-calibrator",
    "scores alpha weights corrections drift calibration_rows step stretch offsets largest_batch "
    "rehearsed",
)
@dataclass(frozen=True, kw_only=True)
class AdaptiveCalibrator(SplitCalibrator):
    """Adaptive conformal inference (Gibbs and Candès 2021), as a tracker of the quantile itself.

    It is a split calibrator on a window of the latest ``scores``, each against the centre that its
    row was issued with. A batch of outcomes moves three things besides:

    - ``drift``, a moving average of the errors, shifts every answer.
    - ``stretch`` s rises by Σ (missedᵢ / α − 1) / memory, and the tuned interval uses
      Q + (eˢ − 1) · ``step``. This is the integrator of Angelopoulos, Candès and Tibshirani (2023).
      Below 0, s has a floor, and the step is the distance from Q to the least score.
    - ``offsets``, of shape (11,), do the same for the deciles and the 5% tails: the one at level p
      rises by Σ (p − [eᵢ ≤ quantile p]) / (2 √(p (1 − p)) · memory). They move the window's errors,
      and every other answer is read from the ranks of those, so quantiles cannot cross.

    If scores, delays and batches are bounded, then so is s, since beyond some value nothing is
    missed. The sum of (missedᵢ − α) is then bounded above, so over T rows the issued intervals miss
    a share of at most α + O(1 / T), for any sequence at all. Nothing is promised for a given
    stretch of rows, or for other levels.
    """

    drift: float = 0.0  # in spreads
    calibration_rows: int
    step: float  # from the least score to Q, as they were at the start
    stretch: float = 0.0
    offsets: tuple[float, ...] = (0.0,) * len(_TRACKED)  # in ranges from the first to ninth decile
    largest_batch: int = 0
    rehearsed: "AdaptiveCalibrator | None" = None  # takes over at the first update

    @classmethod
    def start(cls, split: SplitCalibrator, drift: float = 0.0) -> "AdaptiveCalibrator":
        return cls(
            split.scores,
            split.alpha,
            corrections=split.corrections,
            drift=drift,
            calibration_rows=len(split.scores),
            step=step_for(split.scores.score, split._tuned_quantile()),
        )

    @classmethod
    def learn(
        cls,
        uncalibrated: UncalibratedPrediction,
        y: np.ndarray,
        times: np.ndarray,
        split_of: Callable[[Scores], SplitCalibrator],
    ) -> "AdaptiveCalibrator":
        """One for a model that is never updated, holding another for when it is.

        The first shifts only by a drift that lasted through the calibration rows. The second has
        followed them batch by batch, which gives short intervals that would soon go stale.
        """
        batches, drift, as_issued = batches_of(times, len(y) / BATCHES), 0.0, []
        for rows in batches:
            batch = replace(uncalibrated.take(rows), drift=drift)
            as_issued.append(batch.scores(y[rows]))
            drift = _drift_after(batch, y[rows], max(_DRIFT.share * len(y), _DRIFT.fewest_rows))
        rehearsed = cls.start(split_of(Scores.joined(as_issued)), drift)
        lasting = _lasting_drift(uncalibrated, uncalibrated.errors(y)[np.concatenate(batches)])
        frozen = cls.start(split_of(replace(uncalibrated, drift=lasting).scores(y)), lasting)
        return replace(frozen, rehearsed=rehearsed)

    def require(self, query: Query, alpha: float) -> None:
        if len(self.scores) < rows_needed(alpha):
            raise InputError(
                f"α = {alpha:g} needs at least {rows_needed(alpha):,} recent calibration rows, and "
                f"this model keeps the latest {len(self.scores):,}: calibrate on more, or raise α."
            )

    def updated(self, query: Query, outcomes: Outcomes) -> "AdaptiveCalibrator":
        rows, tame = len(outcomes.y), np.flatnonzero(~outcomes.wild)
        uncalibrated, y = self._uncalibrated(query).take(tame), outcomes.y[tame]
        scores = uncalibrated.scores(y, moved=outcomes.moved[tame])
        errors = self.corrections.latent(scores.error, scores.censored)
        quantiles = np.quantile(self._latent_errors, _TRACKED)
        excess_above = _TRACKED * len(y) - np.sum(errors[:, None] <= quantiles, axis=0)
        excess_misses = outcomes.missed.sum() / self.alpha - rows

        now = replace(self.rehearsed or self, largest_batch=max(self.largest_batch, rows))
        # In pieces, so that the end of a large batch counts for more than its start.
        pieces = len(y) // max(now.calibration_rows // BATCHES, 10) or 1
        drift = now.drift
        for piece in np.array_split(np.arange(len(y)), pieces) if len(y) else ():
            seen = replace(uncalibrated.take(piece), drift=drift)
            drift = _drift_after(seen, y[piece], now._rows(_DRIFT))
        rates = 1 / (now._rows(_OFFSETS) * 2 * np.sqrt(_TRACKED * (1 - _TRACKED)))
        window = max(round(now._rows(_WINDOW)), 2 * rows_needed(self.alpha))
        # Where misses are rare each says more, so the floor counts them and not rows.
        memory = max(now._rows(_STRETCH), _STRETCH.fewest_rows / (10 * self.alpha))
        return replace(
            now,
            scores=Scores.joined([now.scores, scores]).take(slice(-window, None)),
            drift=drift,
            stretch=max(float(now.stretch + excess_misses / memory), _LEAST_STRETCH),
            offsets=tuple((now.offsets + rates * excess_above).tolist()),
        )

    def _rows(self, memory: _Memory) -> float:
        by_batch = memory.fewest_batches * self.largest_batch
        return max(memory.share * self.calibration_rows, memory.fewest_rows, by_batch)

    @cached_property
    def _errors(self) -> np.ndarray:
        errors = self.scores.error
        latent = self.corrections.latent(errors, self.scores.censored)
        shares = (np.argsort(np.argsort(latent, kind="stable")) + 0.5) / len(errors)
        width = np.ptp(np.quantile(errors, [0.1, 0.9]))
        return errors + width * np.interp(shares, _TRACKED, self.offsets)

    def _uncalibrated(self, query: Query) -> UncalibratedPrediction:
        return replace(query.uncalibrated_predictions[0], drift=self.drift)

    def _tuned_quantile(self) -> float:
        quantile = super()._tuned_quantile()
        step = self.step if self.stretch > 0 else quantile - self.scores.score.min()
        return float(quantile + np.expm1(self.stretch) * step)


def step_for(scores: np.ndarray, quantile: float) -> float:
    """What must be added to Q to double a band μ ± Qσ. It is never 0."""
    return float(quantile - scores.min() or np.ptp(scores) or 1.0)


def updated(calibrator: Calibrator, query: Query, outcomes: Outcomes) -> Calibrator:
    """Any calibrator after one more batch of outcomes. From then on it is an adaptive one."""
    match calibrator:
        case AdaptiveCalibrator():
            return calibrator.updated(query, outcomes)
        case SplitCalibrator(scores) if not isinstance(calibrator, CrossCalibrator):
            # They are kept in order of size, and must not leave the window in that order.
            mixed = scores.take(np.random.default_rng(0).permutation(len(scores)))
            adaptive = AdaptiveCalibrator.start(replace(calibrator, scores=mixed, weights=None))
            return adaptive.updated(query, outcomes)
        case MondrianCalibrator(_, own, shared):
            parts = [*own, *shared[1:]]  # the small groups' is last, where their index of −1 points
            for index, rows in calibrator.members(query.groups).items():
                if index >= 0 or len(shared) > 1:
                    parts[index] = updated(parts[index], query.take(rows), outcomes.take(rows))
            shared = updated(shared[0], query, outcomes), *parts[len(own) :]
            return replace(calibrator, own=tuple(parts[: len(own)]), shared=shared)
        case FixedCalibrator():
            calibrator.refuse()
    raise InputError(
        "A cross-conformal model cannot be updated: fit it again on the old and new rows together."
    )


def _drift_after(uncalibrated: UncalibratedPrediction, y: np.ndarray, memory: float) -> float:
    # Against the train rows' own mean error, so that skew alone is not taken for drift.
    usual = uncalibrated.distribution.error_at(_BULK)
    bias = uncalibrated.errors(y).clip(usual[0], usual[-1]).mean() - usual.mean()
    return float(uncalibrated.drift - np.expm1(-len(y) / memory) * bias)


def _lasting_drift(uncalibrated: UncalibratedPrediction, errors: np.ndarray) -> float:
    """The mean of errors in time order, less what slow swings about 0 could explain."""
    if len(errors) < _DRIFT.fewest_rows:
        return 0.0
    blocks = np.array_split(errors.clip(*np.quantile(errors, [0.05, 0.95])), _DRIFT_BLOCKS)
    means = [block.mean() for block in blocks] - uncalibrated.distribution.error_at(_BULK).mean()
    chance = _STANDARD_ERRORS * means.std(ddof=1) / np.sqrt(_DRIFT_BLOCKS)
    return float(means.mean() - np.clip(means.mean(), -chance, chance))
