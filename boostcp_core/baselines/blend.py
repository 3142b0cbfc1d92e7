"""The ``gbm`` and ``blend`` learners: several kinds of model, weighted by their held-out errors.

``gbm`` joins only quick members to its trees. ``blend`` also tries the slow ones, each on a fold
or two at first, and goes on with those that help there.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from boostcp_core.baselines.base import Fitted, Training
from boostcp_core.baselines.cosine_network import fit_cosine_network
from boostcp_core.baselines.kernel import fit_kernel
from boostcp_core.baselines.lopsided import LopsidedScatter, fit_better_scatter
from boostcp_core.baselines.members import CrossFitted, FitMember, Member, Regression, held_rows
from boostcp_core.baselines.ridge import fit_ridge
from boostcp_core.baselines.scatter import Scatter, fit_scatter
from boostcp_core.baselines.target_transform import TargetTransform
from boostcp_core.baselines.tree_members import (
    STAGE,
    fit_extra_trees,
    fit_robust_trees,
    fit_trees,
)
from boostcp_core.conformal.scores import Estimate
from boostcp_core.parallel import one_blas_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.folds import Fold
from boostcp_core.rows.target import single_precision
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
_FAR = 4.5  # the 97.5% point of the errors over their 75% point: 2 if they are normal
_LEAST_WEIGHT = 0.03
_KNEE = 2.0  # in median absolute errors, within which the absolute error is rounded off


@stored("blend-baseline", "taming members scatter", taming="transform")
@dataclass(frozen=True)
class BlendBaseline:
    transform: TargetTransform
    members: tuple[Member, ...]  # their weights sum to 1
    scatter: Scatter | LopsidedScatter

    def estimate(self, rows: EncodedRows) -> Estimate:
        # As steps from the first member, which is how format 1 models rounded.
        transformed = first = self.members[0].predict(rows.view)
        for member in self.members[1:]:
            transformed = transformed + member.weight * (member.predict(rows.view) - first)
        return self.scatter.estimate(rows.view, self.transform.undo(transformed))


def fit_gbm(training: Training, monitor: Monitor) -> Fitted:
    return _fit(training, monitor, thorough=False)


def fit_blend(training: Training, monitor: Monitor) -> Fitted:
    return _fit(training, monitor, thorough=True)


def _fit(training: Training, monitor: Monitor, *, thorough: bool) -> Fitted:
    folds, seed, view = training.splitter.cross_fitting(), training.seed, training.rows.view
    zero = _zero_below_all(training)
    transform, held = TargetTransform.learn(training.y, zero), held_rows(folds)
    rows = Regression(view, transform.apply(training.y), training.weight, np.ones(view.shape[1]))
    trees_end, members_end = (0.2, 0.9) if thorough else (0.6, 0.7)

    trees, gain = fit_trees(rows, folds, seed, monitor.part(0, trees_end))
    rows, fits = replace(rows, gain=gain), {"trees": trees}
    if len(view) <= _QUICK_UP_TO_ROWS:
        fits |= {name: fit(rows, folds, seed, monitor) for name, fit in _QUICK.items()}
    elif thorough:
        fits["ridge"] = fit_ridge(rows, folds, seed, monitor)

    far_rows = _a_few_lie_far_off(_blended(list(fits.values()), rows, held)[1])
    slow = list(_SLOW) if thorough else ["robust trees"] if far_rows else []
    for place, name in enumerate(slow):
        part = monitor.part(trees_end, members_end).part(place / len(slow), (place + 1) / len(slow))
        if fit := _if_helpful(_SLOW[name], list(fits.values()), rows, folds, seed + 400, part):
            fits[name] = fit
    if far_rows and {"kernel", "robust trees"} <= fits.keys():
        bulk = _without_far_rows(rows, held, fits["robust trees"])
        fits["robust kernel"] = fit_kernel(bulk, folds, seed, monitor)

    weights, errors = _blended(list(fits.values()), rows, held)
    members = tuple(
        Member(name, float(weight), fit.models)
        for (name, fit), weight in zip(fits.items(), weights, strict=True)
        if weight
    )
    transformed = rows.y.copy()
    transformed[held] += errors
    point, part = transform.undo(transformed), monitor.part(members_end, 1)
    if zero is not None and transform.kind != "none" and training.wants_spread:
        scatter, estimate = fit_better_scatter(training, point, zero, part)
    else:
        scatter, estimate = fit_scatter(training, point, part)
    return BlendBaseline(transform, members, scatter), estimate


def _zero_below_all(training: Training) -> float | None:
    """Where a target of 0 lies on the learning scale, if every target is clearly above it."""
    zero = float(single_precision(training.rows.scale.apply(np.zeros(1)))[0])
    positive = training.y.min() - zero > 1e-6 * abs(zero)  # beyond y's rounding
    return zero if positive and training.options.resolved_preset.robust_scale else None


def _blended(
    fits: list[CrossFitted], rows: Regression, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The members' weights and the blend's errors, on the ``held`` rows of the first folds."""
    errors = np.column_stack([fit.held_out[: len(held)] for fit in fits]) - rows.y[held, None]
    weights = best_weights(errors, rows.weight[held])
    return weights, (errors * weights).sum(axis=1)


def _a_few_lie_far_off(errors: np.ndarray) -> bool:
    """Whether the errors have a far tail, or lie mostly on one side because of one."""
    median = np.median(errors)
    typical, usual, far = np.quantile(np.abs(errors - median), [0.5, 0.75, 0.975])
    return bool(far > _FAR * usual or abs(median) > typical)


def _without_far_rows(rows: Regression, held: np.ndarray, robust: CrossFitted) -> Regression:
    """The same rows, with next to no weight on those that lie far from the ``robust`` fit."""
    sizes, weight = np.abs(robust.held_out - rows.y[held]), rows.weight.copy()
    weight[held] /= 1 + (sizes / max(_FAR * np.quantile(sizes, 0.75), 1e-3)) ** 4
    return replace(rows, weight=weight / weight.mean())


def _if_helpful(
    fit: FitMember,
    others: list[CrossFitted],
    rows: Regression,
    folds: list[Fold],
    seed: int,
    monitor: Monitor,
) -> CrossFitted | None:
    """The member on all folds, unless it adds nothing to the ``others`` on the first."""
    count = 1 if len(folds[0].held) >= _LOOK_ROWS else 2
    monitor.report(STAGE, 0.0)
    look = fit(rows, folds[:count], seed, monitor.part(0, 0.3))

    held = held_rows(folds[:count])
    without, with_it = (
        (rows.weight[held] * np.abs(_blended(fits, rows, held)[1])).sum()
        for fits in (others, [*others, look])
    )
    if with_it >= (1 - _LEAST_GAIN) * without:
        return None
    if count == len(folds):
        return look
    monitor.report(STAGE, 0.3)
    return look + fit(rows, folds[count:], seed + count, monitor.part(0.3, 1))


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
