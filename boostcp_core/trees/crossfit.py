"""Cross-fitted gradient boosting: a booster per fold, stopped together on their held-out loss.

Train rows get the prediction of the booster that never saw them, because in-sample errors are
too small for the next stage to learn from. New rows get the boosters' average.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.grower import Grower, TreeSettings, binned
from boostcp_core.trees.rounds import Stopping, advance_in_step

_HARMLESS = 0.002  # a rise of the held-out loss, as a share


class RowLoss(Protocol):
    """A loss that is a mean over rows. Targets and outputs are rows x outputs."""

    def slope(
        self, target: np.ndarray, output: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | float]:
        """Gradient and hessian."""

    def value(self, target: np.ndarray, output: np.ndarray, weight: np.ndarray) -> float:
        """``weight`` is a column with mean 1."""


@dataclass(frozen=True)
class CrossFitSettings:
    stage: str
    loss: RowLoss
    trees: TreeSettings
    stopping: Stopping


@dataclass(frozen=True)
class CrossFit:
    trees: TreeAverage
    out_of_fold: np.ndarray
    gain: np.ndarray  # per column


def cross_fit(
    matrix: np.ndarray,
    target: np.ndarray,
    settings: CrossFitSettings,
    folds: list[Fold],
    seed: int,
    monitor: Monitor,
    weight: np.ndarray,
) -> CrossFit:
    monitor.report(settings.stage, 0.0)
    data = binned(matrix, settings.trees)
    target = target.astype(np.float32)
    growers = [
        Grower(
            data,
            fold.train,
            settings.trees,
            seed=seed + index,
            outputs=target.shape[1],
            side_by_side=len(folds),
        )
        for index, fold in enumerate(folds)
    ]
    weight = weight.astype(np.float32)[:, None]
    scores = [_held_loss(fold.held, target, weight, settings.loss) for fold in folds]
    steps = [
        _step(grower, fold.train, target, weight, settings.loss, score)
        for grower, fold, score in zip(growers, folds, scores, strict=True)
    ]
    start = [score(grower.output) for grower, score in zip(growers, scores, strict=True)]
    for losses in advance_in_step(steps, start, settings.stopping, monitor):
        monitor.report(
            settings.stage, 1 - (1 - (losses.shape[1] - 1) / settings.stopping.limit) ** 4
        )

    # An average of boosters overfits later than each one does: keep the rounds that cost nothing.
    curve = losses.mean(axis=0)
    best = int(curve.argmin())
    rounds = best and int(np.flatnonzero(curve <= curve[best] * (1 + _HARMLESS))[-1])
    trees = TreeAverage.of(growers, rounds)
    out_of_fold = np.zeros(target.shape)
    if rounds == growers[0].rounds:
        for grower, (_, held) in zip(growers, folds, strict=True):
            out_of_fold[held] = grower.output[held]
    else:
        out_of_fold = trees.out_of_fold(matrix, folds)
    return CrossFit(trees, out_of_fold, np.sum([grower.gain() for grower in growers], axis=0))


def _held_loss(
    held: np.ndarray, target: np.ndarray, weight: np.ndarray, loss: RowLoss
) -> Callable[[np.ndarray], float]:
    target, weight = target[held], weight[held] / max(weight[held].mean(), 1e-30)
    return lambda output: loss.value(target, output.take(held, axis=0), weight)


def _step(
    grower: Grower,
    train: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    loss: RowLoss,
    held_loss: Callable[[np.ndarray], float],
) -> Callable[[], float]:
    target, weight = target[train], weight[train]

    def step() -> float:
        gradient, hessian = loss.slope(target, grower.output.take(train, axis=0))
        grower.grow(weight * gradient, np.broadcast_to(weight * hessian, gradient.shape))
        return held_loss(grower.output)

    return step
