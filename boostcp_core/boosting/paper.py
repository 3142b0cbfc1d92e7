"""Boosting under the ``paper`` preset: Algorithm 1, with additive stumps and unit hessians."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from boostcp_core.boosting.layers import AdditiveLayer, usable_spread
from boostcp_core.boosting.selection import Boosted, BoostingTask, CVLoss, lowest_round
from boostcp_core.conformal.quantile import capped_quantile
from boostcp_core.conformal.scores import BANDS, Band
from boostcp_core.objectives.autograd import autograd_gradient
from boostcp_core.objectives.base import PaperObjective, SmoothLoss
from boostcp_core.objectives.closed_form import closed_form_gradient
from boostcp_core.objectives.specification import Losses
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.folds import Fold
from boostcp_core.trees.rounds import Stopping

if TYPE_CHECKING:
    from boostcp_core.trees.stumps import Stumps

_RUNAWAY = 100  # times the starting length, or mean |y| if that is more


def boost_paper(task: BoostingTask, losses: Losses, monitor: Monitor) -> Boosted:
    """Algorithm 1 of Xie, Barber and Candès (2024), "Boosted Conformal Prediction Intervals".

    The score is |y − μ(x)| / σ(x), starting from the baseline's μ₀ and σ₀, each (n,). With ℓ the
    objective's smooth loss of the ends μ ± Qˢσ, and η its rate, a round takes two steps::

        σ ← σ − η · (a stump fitted to n ∂ℓ/∂σ)      σ is used as |σ| + 10⁻⁶
        μ ← μ − η · (a stump fitted to n ∂ℓ/∂μ)      with the gradient at the new σ

    Each fold notes the exact loss on its held-out rows after every round, which gives the CV
    losses, (folds, rounds + 1). τ is the round with the least mean loss. Unlike the paper, we pass
    over rounds whose intervals outgrow the objective's ``most_growth``.

    The layer is the refit on all train rows, which keeps pace with the folds. Its first τ rounds
    are the paper's final model, and the later ones show what choosing τ avoided. Only train rows
    are seen, so calibrating on other exchangeable rows covers at least 1 − α, whatever was learnt.
    """
    from boostcp_core.trees.stumps import Bins, Stumps  # brings in numba

    options, objective = task.options, losses.paper
    bins, folds = Bins(task.rows.matrix), [*task.folds, task.refit]
    pairs = [
        [
            Stumps(bins, train, options.learning_rate or objective.rate(len(train)))
            for _ in ("centre", "spread")
        ]
        for train, _ in folds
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
        return AdditiveLayer(*(stumps.first(rounds) for stumps in pairs[fold]))

    # Round 0 stands for the baseline's own score, which under CQR is not |y − μ| / σ.
    lower, upper = _calibrated(BANDS[options.baseline](task.estimate), task.rows)
    start = float((upper - lower).mean())
    too_long = np.array([start, *refit_lengths[1 : rounds + 1]]) > objective.most_growth * start
    best = lowest_round(np.where(too_long, np.inf, cv_losses))
    return Boosted(layer_of(-1), cv_losses, best, cv_loss, layer_of)


def rounds_before_runaway(lengths: list[float]) -> int:
    """The last round with a sane train length, given that length from round 0 on.

    An additive σ can land on 0, where the gradient explodes. If only the refit's does, the folds'
    losses give no warning.
    """
    sane = np.flatnonzero(np.array(lengths) <= _RUNAWAY * max(lengths[0], 1))
    return int(sane.max(initial=0))


def _calibrated(band: Band, rows: EncodedRows) -> tuple[np.ndarray, np.ndarray]:
    return band.ends(capped_quantile(band.scores(rows.y), rows.alpha))


def _round(
    centre_trees: "Stumps",
    spread_trees: "Stumps",
    fold: Fold,
    task: BoostingTask,
    objective: PaperObjective,
    cv_loss: CVLoss,
    refit_lengths: list[float],
) -> Callable[[], float | None]:
    train, check = map(task.rows.take, fold)

    def centre(index: np.ndarray) -> np.ndarray:
        return (task.estimate.centre + centre_trees.output)[index]

    def signed_spread(index: np.ndarray) -> np.ndarray:
        return (task.estimate.spread + spread_trees.output)[index]

    def band(index: np.ndarray) -> Band:
        return Band.scaled(centre(index), usable_spread(signed_spread(index)))

    def gradients(loss: SmoothLoss) -> tuple[np.ndarray, np.ndarray]:
        mu, signed = centre(train.index), signed_spread(train.index)
        if task.options.uses_autograd:
            by_centre, by_spread = autograd_gradient(loss.tensor, train, mu, usable_spread(signed))
        else:
            by_centre, by_spread = closed_form_gradient(loss, train, mu, usable_spread(signed))
        # Times n, so that one learning rate serves tables of any size.
        factor = len(mu) * train.weight
        return factor * by_centre, factor * by_spread * np.sign(signed)

    def note_refit_length() -> None:
        lower, upper = _calibrated(band(train.index), train)
        refit_lengths.append(float((upper - lower).mean()))

    def boost_round() -> float | None:
        loss = objective.smooth(train, *_calibrated(band(train.index), train))
        spread_trees.grow(gradients(loss)[1])
        centre_trees.grow(gradients(loss)[0])
        if len(check.index):
            return cv_loss.loss(check, band(check.index))
        note_refit_length()
        return None

    if not len(check.index):
        note_refit_length()
    return boost_round
