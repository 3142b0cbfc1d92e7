"""Boosting under the ``paper`` preset: Algorithm 1, with additive stumps and unit hessians."""

from collections.abc import Callable

import numpy as np

from boostcp_core.boosting.layers import AdditiveLayer, usable_spread
from boostcp_core.boosting.selection import Judge, Task
from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.conformal.scores import Band
from boostcp_core.objectives.autograd import autograd_gradient
from boostcp_core.objectives.base import PaperObjective, SmoothLoss
from boostcp_core.objectives.closed_form import closed_form_gradient
from boostcp_core.progress import Monitor
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.grower import Grower, TreeSettings, binned
from boostcp_core.trees.rounds import Stopping


def boost_paper(
    task: Task, objective: PaperObjective, monitor: Monitor
) -> tuple[AdditiveLayer, np.ndarray]:
    """The refit on all train rows, with every round, and the held-out losses.

    The refit keeps pace with the folds. Its first τ rounds are the paper's final model, and the
    later ones show what choosing τ avoided.
    """
    options = task.training.options
    settings = TreeSettings(
        depth=1,
        rate=options.learning_rate or objective.rate,
        bins=256,
        leaf_weight=1,
        row_share=1.0,
        column_share=1.0,
    )
    data = binned(task.training.inputs.matrix, settings)
    masks = [*task.held_out(), np.zeros(len(task.problem.y), dtype=bool)]
    pairs = [
        [
            Grower(data, np.flatnonzero(~held), settings, seed=0, side_by_side=len(masks))
            for _ in ("centre", "spread")
        ]
        for held in masks
    ]
    judge = Judge(objective, exact=True)
    steps = [
        _round(centre, spread, held, task, objective, judge)
        for (centre, spread), held in zip(pairs, masks, strict=True)
    ]
    losses = task.play(steps, judge, Stopping(options.max_rounds), monitor)
    refit = (TreeAverage.of([grower], options.max_rounds) for grower in pairs[-1])
    return AdditiveLayer(*refit), losses


def _round(
    centre_trees: Grower,
    spread_trees: Grower,
    held: np.ndarray,
    task: Task,
    objective: PaperObjective,
    judge: Judge,
) -> Callable[[], float | None]:
    train, check = task.problem.rows(~held), task.problem.rows(held)

    def centre(index: np.ndarray) -> np.ndarray:
        return (task.estimate.centre + centre_trees.output[:, 0])[index]

    def signed_spread(index: np.ndarray) -> np.ndarray:
        return (task.estimate.spread + spread_trees.output[:, 0])[index]

    def band(index: np.ndarray) -> Band:
        return Band.scaled(centre(index), usable_spread(signed_spread(index)))

    def gradients(loss: SmoothLoss) -> tuple[np.ndarray, np.ndarray]:
        mu, signed = centre(train.index), signed_spread(train.index)
        if task.training.options.uses_autograd:
            by_centre, by_spread = autograd_gradient(loss.tensor, train, mu, usable_spread(signed))
        else:
            by_centre, by_spread = closed_form_gradient(loss, train, mu, usable_spread(signed))
        # Times n, so that one learning rate serves tables of any size.
        return len(mu) * by_centre[:, None], len(mu) * (by_spread * np.sign(signed))[:, None]

    def play() -> float | None:
        current = band(train.index)
        ends = current.ends(capped_quantile(current.scores(train.y), train.alpha))
        loss = objective.smooth(train, *ends)
        spread_trees.grow(gradients(loss)[1])
        centre_trees.grow(gradients(loss)[0])
        return judge.loss(check, band(check.index)) if len(check.index) else None

    return play
