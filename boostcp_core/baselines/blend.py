"""The ``gbm`` and ``blend`` learners: several kinds of model, weighted by their held-out errors.

``gbm`` joins only quick members to its trees. ``blend`` also tries the slow ones, each on a fold
or two at first, and goes on with those that help there.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from boostcp_core.baselines.base import Fitted, Inputs, Training
from boostcp_core.baselines.cosine_network import fit_cosine_network
from boostcp_core.baselines.kernel import fit_kernel
from boostcp_core.baselines.members import CrossFitted, FitMember, Member, TamedRows, held_rows
from boostcp_core.baselines.ridge import fit_ridge
from boostcp_core.baselines.scatter import Scatter, fit_scatter
from boostcp_core.baselines.taming import Taming
from boostcp_core.baselines.tree_members import (
    STAGE,
    fit_extra_trees,
    fit_robust_trees,
    fit_trees,
)
from boostcp_core.conformal.scores import Estimate
from boostcp_core.parallel import one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.stored import stored

_QUICK: dict[str, FitMember] = {"kernel": fit_kernel, "ridge": fit_ridge}
_SLOW: dict[str, FitMember] = {
    "network": fit_cosine_network,
    "extra trees": fit_extra_trees,
    "robust trees": fit_robust_trees,
}
_QUICK_UP_TO_ROWS = 10_000
_LOOK_ROWS = 500  # with fewer in a fold, a quick look takes two folds
_LEAST_GAIN = 0.003  # of the loss, which a member must save at its quick look
_LEAST_WEIGHT = 0.03
_KNEE = 2.0  # in median absolute errors, within which the absolute error is rounded off


@stored("blend-baseline", "taming members scatter")
@dataclass(frozen=True)
class BlendBaseline:
    taming: Taming
    members: tuple[Member, ...]  # their weights sum to 1
    scatter: Scatter

    def estimate(self, inputs: Inputs) -> Estimate:
        # As steps from the first member, which is how format 1 models rounded.
        tamed = first = self.members[0].predict(inputs.view)
        for member in self.members[1:]:
            tamed = tamed + member.weight * (member.predict(inputs.view) - first)
        return self.scatter.estimate(inputs.view, self.taming.undo(tamed))


def fit_gbm(training: Training, monitor: Monitor) -> Fitted:
    return _fit(training, monitor, thorough=False)


def fit_blend(training: Training, monitor: Monitor) -> Fitted:
    return _fit(training, monitor, thorough=True)


def _fit(training: Training, monitor: Monitor, *, thorough: bool) -> Fitted:
    folds, seed, view = training.splitter.cross_fitting(), training.seed, training.inputs.view
    taming, held = Taming.learn(training.y), held_rows(folds)
    rows = TamedRows(view, taming.apply(training.y), training.weight, np.ones(view.shape[1]))
    trees_end, members_end = (0.2, 0.9) if thorough else (0.6, 0.7)

    trees, gain = fit_trees(rows, folds, seed, monitor.part(0, trees_end))
    rows, fits = replace(rows, gain=gain), {"trees": trees}
    if len(view) <= _QUICK_UP_TO_ROWS:
        fits |= {name: fit(rows, folds, seed, monitor) for name, fit in _QUICK.items()}
    elif thorough:
        fits["ridge"] = fit_ridge(rows, folds, seed, monitor)

    slow = list(_SLOW) if thorough else []
    if not thorough and _drawn_off_the_bulk(rows.y[held] - trees.held_out):
        slow = ["robust trees"]
    for place, name in enumerate(slow):
        part = monitor.part(trees_end, members_end).part(place / len(slow), (place + 1) / len(slow))
        if fit := _if_helpful(_SLOW[name], list(fits.values()), rows, folds, seed + 400, part):
            fits[name] = fit

    predictions = np.column_stack([fit.held_out for fit in fits.values()])
    weights = best_weights(predictions - rows.y[held, None], rows.weight[held])
    members = tuple(
        Member(name, float(weight), fit.models)
        for (name, fit), weight in zip(fits.items(), weights, strict=True)
        if weight
    )
    tamed = np.empty(len(view))
    tamed[held] = (predictions * weights).sum(axis=1)
    scatter, estimate = fit_scatter(training, taming.undo(tamed), monitor.part(members_end, 1))
    return BlendBaseline(taming, members, scatter), estimate


def _drawn_off_the_bulk(errors: np.ndarray) -> bool:
    """Whether most rows lie on one side of the mean, as when a few lie far out on the other."""
    low, median, high = np.quantile(errors, [0.25, 0.5, 0.75])
    return bool(abs(median) > (high - low) / 2)


def _if_helpful(
    fit: FitMember,
    others: list[CrossFitted],
    rows: TamedRows,
    folds: list[Fold],
    seed: int,
    monitor: Monitor,
) -> CrossFitted | None:
    """The member on all folds, unless it adds nothing to the ``others`` on the first."""
    count = 1 if len(folds[0].held) >= _LOOK_ROWS else 2
    monitor.report(STAGE, 0.0)
    look = fit(rows, folds[:count], seed, monitor.part(0, 0.3))

    held = held_rows(folds[:count])
    errors = np.column_stack([each.held_out[: len(held)] for each in [*others, look]])
    errors -= rows.y[held, None]
    without, with_it = (_blended_error(e, rows.weight[held]) for e in (errors[:, :-1], errors))
    if with_it >= (1 - _LEAST_GAIN) * without:
        return None
    if count == len(folds):
        return look
    monitor.report(STAGE, 0.3)
    return look + fit(rows, folds[count:], seed + count, monitor.part(0.3, 1))


def _blended_error(errors: np.ndarray, row_weight: np.ndarray) -> float:
    blended = (errors * best_weights(errors, row_weight)).sum(axis=1)
    return float((row_weight * np.abs(blended)).sum())


@one_blas_thread
def best_weights(errors: np.ndarray, row_weight: np.ndarray) -> np.ndarray:
    """The weights, none negative and summing to 1, with the least smoothed absolute error.

    ``errors`` is rows x members. Each pass is a least-squares fit in which a row counts by one
    over the size of its error, which converges on the least Σ √(error² + knee²).
    """
    count = errors.shape[1]
    sizes = np.abs(errors)
    knee = max(_KNEE * np.median(sizes, axis=0).min(), 0.05 * sizes.mean(axis=0).min(), 1e-12)
    weights = np.full(count, 1 / count)
    for _ in range(12):
        scaled = errors * np.sqrt(row_weight / np.hypot(errors @ weights, knee))[:, None]
        scaled /= np.linalg.norm(scaled @ weights) or 1.0
        # The least |Ew|² with Σw = 1 is, up to its scale, the least |Ew|² + (Σw − 1)².
        design = np.vstack([np.linalg.qr(scaled, mode="r"), np.ones(count)])
        weights = nnls(design, np.eye(len(design))[-1])[0]
        weights /= weights.sum()
    weights[weights < _LEAST_WEIGHT] = 0
    return weights / weights.sum()
