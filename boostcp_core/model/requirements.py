"""What a fit needs, checked before any work. Light to import."""

import math

import numpy as np

from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.conformal.quantile import require_rows, rows_needed
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import require_as_promised
from boostcp_core.objectives.autograd import autograd_problem
from boostcp_core.objectives.registry import OBJECTIVES, objective_of
from boostcp_core.options import Options, check_choice
from boostcp_core.rows.folds import Fold, Splitter, selection_folds
from boostcp_core.rows.sample import Sample

_FEWEST_ROWS = 10
CROSS_FOLDS = 5
MOST_CROSS_ROWS = 10_000  # a new row's interval costs a sort of them all
_NEARLY_ALWAYS = 0.9


def check_options(options: Options) -> None:
    """Raise ``InputError`` for the first option that cannot work with any table."""
    options.check_values()
    if not hasattr(options.resolved_learner, "predict"):
        check_choice("learner", options.resolved_learner, LEARNERS, "a scikit-learn regressor")
    if not hasattr(options.objective, "specification"):
        check_choice("objective", options.objective, OBJECTIVES, "a TorchObjective")
    objective_of(options).check(options)


def train_rows_needed(options: Options) -> int:
    """Two held-out rows a fold: one cannot be calibrated and judged."""
    folds = options.folds if options.selection == "cv" else None
    return max(_FEWEST_ROWS, 2 * (folds or 0))


def check_fit(options: Options, train: Sample) -> None:
    """Raise ``InputError`` if these options cannot be fitted to these rows."""
    needed, train = train_rows_needed(options), train.for_learning()
    if len(train) < needed:
        remedy = "add rows or use fewer folds" if needed > _FEWEST_ROWS else "add rows"
        raise InputError(
            f"Fitting needs at least {needed} train rows and got {len(train)} sample(s): {remedy}."
        )
    if train.predictions is not None and options.baseline == "none":
        raise InputError(
            'The baseline "none" starts from nothing and would ignore your predictions: '
            "choose another baseline."
        )
    if (given := train.predictions) is not None and given.shape[1] == 3:
        outside = (given[:, 0] < given[:, 1]) | (given[:, 0] > given[:, 2])
        if outside.mean() > _NEARLY_ALWAYS:
            raise InputError(
                "The first of the three prediction columns nearly always lies outside the other "
                "two: name them in the order prediction, lower end, upper end."
            )
    if ranges := objective_of(options).ranges(options):
        ranges.require_rows_in_each(train.y)
    if options.uses_autograd and (problem := autograd_problem()):
        raise InputError(problem)
    require_as_promised(train.y, options)
    if train.subject is not None or train.time is not None:
        selection_folds(Splitter.draw(train, 0), options)


def cross_folds(options: Options, sample: Sample) -> list[Fold]:
    """The folds of a cross-conformal fit, each of which has been checked."""
    if sample.time is not None:
        raise InputError(
            "Cross-conformal calibration cannot respect time order, as later rows would help to "
            "predict earlier ones: use the split."
        )
    if len(sample) > MOST_CROSS_ROWS:
        raise InputError(
            f"Cross-conformal calibration takes at most {MOST_CROSS_ROWS:,} rows, not "
            f"{len(sample):,}. With so many, the split loses next to nothing: use that."
        )
    fewest = max(train_rows_needed(options), rows_needed(options.alpha))
    if len(sample) < (needed := math.ceil(fewest * CROSS_FOLDS / (CROSS_FOLDS - 1))):
        raise InputError(
            f"Cross-conformal calibration at α = {options.alpha:g} needs at least {needed:,} rows "
            f"and there are {len(sample):,}: add rows or raise α."
        )
    seed = int(np.random.default_rng(options.random_state).integers(2**31))
    folds = Splitter.draw(sample, seed).folds(CROSS_FOLDS)
    for fold in folds:
        require_rows(len(fold.train), options.alpha)
        check_fit(options, sample.take(fold.train))
    return folds
