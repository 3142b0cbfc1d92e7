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

    def value(self, target: np.ndarray, output: np.ndarray) -> float: ...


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
    steps = [_step(g, fold, target, settings.loss) for g, fold in zip(growers, folds, strict=True)]
    start = [settings.loss.value(target[held], np.zeros_like(target[held])) for _, held in folds]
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


def _step(grower: Grower, fold: Fold, target: np.ndarray, loss: RowLoss) -> Callable[[], float]:
    train, held = fold
    train_target, held_target = target[train], target[held]

    def step() -> float:
        grower.grow(*loss.slope(train_target, grower.output.take(train, axis=0)))
        return loss.value(held_target, grower.output.take(held, axis=0))

    return step
