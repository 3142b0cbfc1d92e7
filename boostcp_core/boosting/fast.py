"""Boosting under the ``auto`` preset: unit-free Newton steps, and the folds' average as model."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import numpy as np
import pandas as pd

from boostcp_core.boosting.layers import ScaledLayer
from boostcp_core.boosting.selection import Judge, Task
from boostcp_core.conformal.scores import SMALLEST_SPREAD, Band
from boostcp_core.conformal.smooth import harrell_davis
from boostcp_core.objectives.base import FastObjective, Iterate
from boostcp_core.progress import Monitor
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.grower import Grower, TreeSettings, binned
from boostcp_core.trees.rounds import Stopping

_LEAST_SPREAD = 0.01  # of the mean: a spread of 0, as CQR gives on ties, could never be widened
# A cut must gain this multiple of the gradients' variance, which falls round by round. Clear
# faults are thus mended in full before trees may fit noise and turn the CV loss upward.
_NOISE_MULTIPLES = np.geomspace(16, 1.5, 40)
_brakes = ContextVar("brakes", default=True)


@contextmanager
def playing_every_round() -> Iterator[None]:
    """Within the block boosting takes any cut and every round, so that overfitting shows."""
    token = _brakes.set(False)
    try:
        yield
    finally:
        _brakes.reset(token)


def empty_layer(task: Task) -> ScaledLayer:
    """The layer before its first round."""
    least = _LEAST_SPREAD * float(task.estimate.spread.mean())
    layer = ScaledLayer(TreeAverage((), 2), 1.0, least)
    scores = Band.scaled(task.estimate.centre, layer.start_spread(task.estimate)).scores(
        task.problem.y
    )
    quantile = harrell_davis(scores, task.problem.alpha)
    return replace(layer, start_quantile=max(quantile, SMALLEST_SPREAD))


def first_iterate(task: Task) -> Iterate:
    layer = empty_layer(task)
    spread = layer.start_spread(task.estimate)
    return Iterate(task.problem.y - task.estimate.centre, spread, layer.start_quantile * spread)


def boost_fast(
    task: Task, objective: FastObjective, monitor: Monitor
) -> tuple[ScaledLayer, np.ndarray]:
    """The layer with every round that was played, and the held-out losses."""
    rows, layer = len(task.problem.y), empty_layer(task)
    if getattr(objective, "groups_only", False):
        layer = replace(layer, group_order=_groups_by_miss_rate(task, layer))
    settings, stopping = _schedule(task, objective)

    data = binned(layer.matrix(task.training.inputs, task.estimate), settings)
    folds = task.held_out()
    # One hold-out model has seen too few rows to serve, so a model on all of them keeps pace.
    masks = folds if len(folds) > 1 else [*folds, np.zeros(rows, dtype=bool)]
    growers = [
        Grower(
            data,
            np.flatnonzero(~held),
            settings,
            seed=task.training.seed + 300 + index,
            outputs=2,
            side_by_side=len(masks),
        )
        for index, held in enumerate(masks)
    ]
    judge = Judge(objective, exact=False)
    steps = [
        _round(grower, held, task, layer, objective, judge)
        for grower, held in zip(growers, masks, strict=True)
    ]
    losses = task.play(steps, judge, stopping, monitor)
    serving = growers if len(folds) > 1 else growers[-1:]
    return replace(layer, trees=TreeAverage.of(serving, losses.shape[1] - 1)), losses


def _round(
    grower: Grower,
    held: np.ndarray,
    task: Task,
    layer: ScaledLayer,
    objective: FastObjective,
    judge: Judge,
) -> Callable[[], float | None]:
    train, check = task.problem.rows(~held), task.problem.rows(held)
    centre, spread = task.estimate.centre, layer.start_spread(task.estimate)
    train_start, check_start = (
        (centre[~held], spread[~held]),
        (centre[held], spread[held]),
    )
    reach = layer.start_quantile * spread[~held]

    def play() -> float | None:
        mu, sigma = layer.shifted(*train_start, grower.output.take(train.index, axis=0))
        step = objective.step(train, Iterate(train.y - mu, sigma, reach))
        grower.grow(step.gradient, step.hessian)
        if len(check.index) == 0:
            return None
        output = grower.output.take(check.index, axis=0)
        return judge.loss(check, Band.scaled(*layer.shifted(*check_start, output)))

    return play


def _groups_by_miss_rate(task: Task, layer: ScaledLayer) -> tuple[str, ...]:
    """In this order one cut parts the groups that miss too often from the rest."""
    missed = first_iterate(task).scores > layer.start_quantile
    rates = pd.Series(missed).groupby(task.training.inputs.groups).mean()
    return tuple(str(name) for name in rates.sort_values(kind="stable").index)


def _schedule(task: Task, objective: FastObjective) -> tuple[TreeSettings, Stopping]:
    options = task.training.options
    noise = float(
        np.square(objective.step(task.problem.rows(), first_iterate(task)).gradient).mean()
    )
    settings = TreeSettings(
        depth=2,
        rate=0.05,
        shrinkage=20,
        largest_step=1,
        least_gains=tuple(noise * _NOISE_MULTIPLES),
    )
    if getattr(objective, "groups_only", False):
        settings = replace(settings, depth=4, bins=256, least_gains=(0.0,))
    elif len(task.problem.y) >= 3000:
        settings = replace(settings, depth=6, rate=0.07, leaf_weight=40, shrinkage=60)
    settings = replace(settings, rate=options.learning_rate or settings.rate)
    if _brakes.get():
        return settings, Stopping(options.max_rounds, patience=25, tolerance=0.001, warm_up=15)
    return replace(settings, least_gains=(0.0,)), Stopping(options.max_rounds)
