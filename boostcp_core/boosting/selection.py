"""The round loop of either preset, and the choice of τ from its held-out losses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boostcp_core.baselines.base import Training
from boostcp_core.boosting.layers import Layer
from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.conformal.scores import BANDS, Band, Estimate
from boostcp_core.conformal.smooth import harrell_davis
from boostcp_core.objectives.base import Objective
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.folds import Fold, selection_folds
from boostcp_core.trees.rounds import Stopping, advance_in_step

_STANDARD_ERRORS = 1.0  # a gain must exceed this many to count


@dataclass(frozen=True)
class CVLoss:
    """The CV loss: calibrate a band on some rows, and take the objective's value on the same."""

    objective: Objective
    exact: bool  # the conformal Q, as in the paper; otherwise the steadier Harrell-Davis Q
    floor: np.ndarray | None = None  # train rows x (lower, upper): what intervals must hold

    def loss(self, rows: EncodedRows, band: Band) -> float:
        return self.objective.value(rows, *self.ends(rows, band))

    def ends(self, rows: EncodedRows, band: Band) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = band.ends(self.quantile(rows, band))
        if self.floor is not None:
            least, most = self.floor[rows.index].T
            lower, upper = np.minimum(lower, least), np.maximum(upper, most)
        return lower, upper

    def quantile(self, rows: EncodedRows, band: Band) -> float:
        """The Q at which the band, with the floor if there is one, misses a share α of the rows."""
        scores = band.scores(rows.y)
        if self.floor is not None:
            least, most = self.floor[rows.index].T
            scores = np.where((least <= rows.y) & (rows.y <= most), scores.min(), scores)
        return (capped_quantile if self.exact else harrell_davis)(scores, rows.alpha)


@dataclass(frozen=True)
class Boosted:
    layer: Layer  # with every round that was boosted
    cv_losses: np.ndarray  # folds x rounds + 1
    best_round: int
    cv_loss: CVLoss
    fold_layer: Callable[[int], Layer]  # what one fold grew, which never saw its held-out rows


@dataclass(frozen=True)
class BoostingTask(Training):
    """All that boosting starts from: the train rows, and the baseline's estimate for them."""

    estimate: Estimate
    floor: np.ndarray | None = None  # as ``CVLoss`` takes it
    stage: str = "Boosting"

    @cached_property
    def folds(self) -> list[Fold]:
        # Not the baseline's folds: its errors in one of those run against its errors in the rest.
        splitter = self.splitter.reshuffled(self.seed + 1)
        return selection_folds(splitter, self.options)

    @property
    def refit(self) -> Fold:
        return Fold(self.rows.index, self.rows.index[:0])

    def cross_validate(
        self,
        steps: Sequence[Callable[[], float | None]],
        cv_loss: CVLoss,
        stopping: Stopping,
        monitor: Monitor,
    ) -> np.ndarray:
        """The boosting loop, with the cross-validation of Xie, Barber and Candès (2024).

        Each of the ``steps`` grows one round on its fold's train rows, and returns

            L[k, t] = ℓ(μₜ − Q σₜ, μₜ + Q σₜ) on the held-out rows of fold k,

        where Q is the 1 − α quantile of those rows' scores |y − μₜ| / σₜ. Thus every round is
        judged at the same coverage. The result is L, (folds, rounds + 1), and τ is the t with the
        least mean. Round 0 is the baseline's own intervals. No calibration row takes part, so the
        choice of τ costs nothing of the guarantee.
        """
        band_of = BANDS[self.options.baseline]
        start = [
            cv_loss.loss(self.rows.take(held), band_of(self.estimate.take(held)))
            for _, held in self.folds
        ]
        # Early stopping ends most runs long before the limit, so their bar runs ahead.
        bar_speed = 1 if stopping.patience is None else 3
        for losses in advance_in_step(steps, start, stopping, monitor):
            done = 1 - (1 - (losses.shape[1] - 1) / max(stopping.limit, 1)) ** bar_speed
            monitor.report(self.stage, done, losses, cv_loss.objective.loss_name)
        return losses


def lowest_round(losses: np.ndarray) -> int:
    return int(losses.mean(axis=0).argmin())


def lowest_round_beyond_noise(losses: np.ndarray) -> int:
    """The lowest round, or 0 if the folds do not agree that it beats round 0."""
    best = lowest_round(losses)
    gains = losses[:, 0] - losses[:, best]
    if len(gains) < 2 or best == 0:
        return best
    gains /= np.abs(gains).max()  # their squares must not overflow
    return best if gains.mean() > _STANDARD_ERRORS * gains.std(ddof=1) / np.sqrt(len(gains)) else 0
