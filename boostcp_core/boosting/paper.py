"""Boosting under the ``paper`` preset: Algorithm 1, with additive stumps and unit hessians."""

from collections.abc import Callable

import numpy as np

from boostcp_core.boosting.layers import AdditiveLayer, usable_spread
from boostcp_core.boosting.selection import Boosted, BoostingTask, CVLoss, lowest_round
from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.conformal.scores import Band
from boostcp_core.objectives.autograd import autograd_gradient
from boostcp_core.objectives.base import PaperObjective, SmoothLoss
from boostcp_core.objectives.closed_form import closed_form_gradient
from boostcp_core.objectives.specification import Losses
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.grower import Grower, TreeSettings, binned
from boostcp_core.trees.rounds import Stopping

_RUNAWAY = 100  # times the starting length, or mean |y| if that is more


def boost_paper(task: BoostingTask, losses: Losses, monitor: Monitor) -> Boosted:
    """The layer is the refit on all train rows.

    The refit keeps pace with the folds. Its first τ rounds are the paper's final model, and the
    later ones show what choosing τ avoided.
    """
    options, objective = task.options, losses.paper
    settings = TreeSettings(
        depth=1,
        rate=options.learning_rate or objective.rate,
        bins=256,
        leaf_weight=1,
        row_share=1.0,
        column_share=1.0,
    )
    data = binned(task.rows.matrix, settings)
    folds = [*task.folds, task.refit]
    pairs = [
        [
            Grower(data, fold.train, settings, seed=0, side_by_side=len(folds))
            for _ in ("centre", "spread")
        ]
        for fold in folds
    ]
    cv_loss = CVLoss(objective, exact=True, floor=task.floor)
    refit_lengths: list[float] = []
    steps = [
        _round(centre, spread, fold, task, objective, cv_loss, refit_lengths)
        for (centre, spread), fold in zip(pairs, folds, strict=True)
    ]
    cv_losses = task.cross_validate(steps, cv_loss, Stopping(options.max_rounds), monitor)
    rounds = rounds_before_runaway(refit_lengths)
    cv_losses = cv_losses[:, : rounds + 1]

    def layer_of(fold: int) -> AdditiveLayer:
        return AdditiveLayer(*(TreeAverage.of([grower], rounds) for grower in pairs[fold]))

    return Boosted(layer_of(-1), cv_losses, lowest_round(cv_losses), cv_loss, layer_of)


def rounds_before_runaway(lengths: list[float]) -> int:
    """The last round with a sane train length, given that length from round 0 on.

    An additive σ can land on 0, where the gradient explodes. If only the refit's does, the folds'
    losses give no warning.
    """
    sane = np.flatnonzero(np.array(lengths) <= _RUNAWAY * max(lengths[0], 1))
    return int(sane.max(initial=0))


def _round(
    centre_trees: Grower,
    spread_trees: Grower,
    fold: Fold,
    task: BoostingTask,
    objective: PaperObjective,
    cv_loss: CVLoss,
    refit_lengths: list[float],
) -> Callable[[], float | None]:
    train, check = map(task.rows.take, fold)

    def centre(index: np.ndarray) -> np.ndarray:
        return (task.estimate.centre + centre_trees.output[:, 0])[index]

    def signed_spread(index: np.ndarray) -> np.ndarray:
        return (task.estimate.spread + spread_trees.output[:, 0])[index]

    def band(index: np.ndarray) -> Band:
        return Band.scaled(centre(index), usable_spread(signed_spread(index)))

    def gradients(loss: SmoothLoss) -> tuple[np.ndarray, np.ndarray]:
        mu, signed = centre(train.index), signed_spread(train.index)
        if task.options.uses_autograd:
            by_centre, by_spread = autograd_gradient(loss.tensor, train, mu, usable_spread(signed))
        else:
            by_centre, by_spread = closed_form_gradient(loss, train, mu, usable_spread(signed))
        # Times n, so that one learning rate serves tables of any size.
        by_centre, by_spread = train.weight * by_centre, train.weight * by_spread
        return len(mu) * by_centre[:, None], len(mu) * (by_spread * np.sign(signed))[:, None]

    def ends() -> tuple[np.ndarray, np.ndarray]:
        current = band(train.index)
        return current.ends(capped_quantile(current.scores(train.y), train.alpha))

    def note_refit_length() -> None:
        lower, upper = ends()
        refit_lengths.append(float((upper - lower).mean()))

    def boost_round() -> float | None:
        loss = objective.smooth(train, *ends())
        spread_trees.grow(gradients(loss)[1])
        centre_trees.grow(gradients(loss)[0])
        if len(check.index):
            return cv_loss.loss(check, band(check.index))
        note_refit_length()
        return None

    if not len(check.index):
        note_refit_length()
    return boost_round
