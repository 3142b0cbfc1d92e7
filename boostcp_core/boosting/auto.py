"""Boosting under the ``auto`` preset: unit-free Newton steps, and the folds' average as model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from boostcp_core.boosting.layers import ScaledLayer
from boostcp_core.boosting.selection import Boosted, BoostingTask, CVLoss, lowest_round_beyond_noise
from boostcp_core.conformal.scores import SMALLEST_SPREAD, Band
from boostcp_core.conformal.smooth import harrell_davis
from boostcp_core.objectives.base import Iterate, NewtonObjective
from boostcp_core.objectives.specification import Losses
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.grower import Grower, TreeSettings, binned
from boostcp_core.trees.rounds import Stopping

_LEAST_SPREAD = 0.01  # of the mean: a spread of 0, as CQR gives on ties, could never be widened
# A cut must gain this multiple of the gradients' variance, which falls round by round. Clear
# faults are thus mended in full before trees may fit noise and turn the CV loss upward.
_NOISE_MULTIPLES = np.geomspace(16, 1.5, 40)


def empty_layer(task: BoostingTask) -> ScaledLayer:
    """The layer before its first round."""
    least = _LEAST_SPREAD * float(task.estimate.spread.mean())
    layer = ScaledLayer(TreeAverage((), 2), 1.0, least)
    scores = Band.scaled(task.estimate.centre, layer.start_spread(task.estimate)).scores(
        task.rows.y
    )
    quantile = harrell_davis(scores, task.rows.alpha)
    return replace(layer, start_quantile=max(quantile, SMALLEST_SPREAD))


def first_iterate(task: BoostingTask) -> Iterate:
    layer = empty_layer(task)
    spread = layer.start_spread(task.estimate)
    return Iterate(task.rows.y - task.estimate.centre, spread, layer.start_quantile * spread)


def boost_auto(task: BoostingTask, losses: Losses, monitor: Monitor) -> Boosted:
    """Grow a tree a round in every fold, and choose τ by the held-out loss.

    The trees see a row's columns with μ₀ and σ₀, and add up to two outputs, f₁ and f₂:

        μ = μ₀ + q₀ σ₀ f₁,    σ = σ₀ exp(f₂),

    where q₀ is the 1 − α quantile of the starting scores. So f₁ moves an interval in units of its
    half-length, f₂ stretches it, and neither has the target's units. In each round the objective
    gives a gradient g and a hessian h, both (rows, 2), and a leaf takes the Newton step
    −rate · Σg / (Σh + shrinkage) (Friedman 2001; Chen and Guestrin 2016).

    Xie, Barber and Candès (2024) refit on all train rows for τ rounds; here the model is the mean
    of the folds' trees. Boosting promises nothing by itself: coverage comes from calibration.
    """
    objective, layer = losses.auto, empty_layer(task)
    if losses.groups_only:
        layer = replace(layer, group_order=_groups_by_miss_rate(task, layer))
    settings, stopping = _schedule(task, losses)

    data = binned(layer.matrix(task.rows, task.estimate), settings)
    # One hold-out model has seen too few rows to serve, so a model on all of them keeps pace.
    folds = task.folds if len(task.folds) > 1 else [*task.folds, task.refit]
    growers = [
        Grower(
            data,
            fold.train,
            settings,
            seed=task.seed + 300 + index,
            outputs=2,
            side_by_side=len(folds),
        )
        for index, fold in enumerate(folds)
    ]
    cv_loss = CVLoss(objective, exact=False, floor=task.floor)
    steps = [
        _round(*pair, task, layer, objective, cv_loss) for pair in zip(growers, folds, strict=True)
    ]
    cv_losses = task.cross_validate(steps, cv_loss, stopping, monitor)
    serving = growers if len(task.folds) > 1 else growers[-1:]

    def grown_by(some: list[Grower]) -> ScaledLayer:
        return replace(layer, trees=TreeAverage.of(some, cv_losses.shape[1] - 1))

    best = lowest_round_beyond_noise(cv_losses)
    return Boosted(grown_by(serving), cv_losses, best, cv_loss, lambda k: grown_by([growers[k]]))


def _round(
    grower: Grower,
    fold: Fold,
    task: BoostingTask,
    layer: ScaledLayer,
    objective: NewtonObjective,
    cv_loss: CVLoss,
) -> Callable[[], float | None]:
    train, check = map(task.rows.take, fold)
    centre, spread = task.estimate.centre, layer.start_spread(task.estimate)
    train_start, check_start = ((centre[part], spread[part]) for part in fold)
    move_unit = layer.start_quantile * spread[fold.train]

    def boost_round() -> float | None:
        mu, sigma = layer.shifted(*train_start, grower.output.take(train.index, axis=0))
        step = objective.step(train, Iterate(train.y - mu, sigma, move_unit))
        grower.grow(
            *np.broadcast_arrays(train.weighted(step.gradient), train.weighted(step.hessian))
        )
        if len(check.index) == 0:
            return None
        output = grower.output.take(check.index, axis=0)
        return cv_loss.loss(check, Band.scaled(*layer.shifted(*check_start, output)))

    return boost_round


def _groups_by_miss_rate(task: BoostingTask, layer: ScaledLayer) -> tuple[str, ...]:
    """In this order one cut parts the groups that miss too often from the rest."""
    missed = first_iterate(task).scores > layer.start_quantile
    rates = pd.Series(missed).groupby(task.rows.group_names).mean()
    return tuple(str(name) for name in rates.sort_values(kind="stable").index)


def _schedule(task: BoostingTask, losses: Losses) -> tuple[TreeSettings, Stopping]:
    options = task.options
    noise = float(np.square(losses.auto.step(task.rows, first_iterate(task)).gradient).mean())
    settings = TreeSettings(
        depth=2,
        rate=0.05,
        shrinkage=20,
        largest_step=1,
        least_gains=tuple(noise * _NOISE_MULTIPLES),
    )
    if losses.groups_only:
        settings = replace(settings, depth=4, bins=256, least_gains=(0.0,))
    elif len(task.rows.y) >= 3000:
        settings = replace(settings, depth=6, rate=0.07, leaf_weight=40, shrinkage=60)
    settings = replace(settings, rate=options.learning_rate or settings.rate)
    if options.resolved_preset.stops_early:
        return settings, Stopping(options.max_rounds, patience=25, tolerance=0.001, warm_up=15)
    return replace(settings, least_gains=(0.0,)), Stopping(options.max_rounds)
