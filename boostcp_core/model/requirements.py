"""What a fit needs, checked before any work. Light to import."""

import numpy as np

from boostcp_core.baselines.network_support import network_problem
from boostcp_core.errors import InputError
from boostcp_core.objectives.autograd import autograd_problem
from boostcp_core.objectives.label_length import LabelLength
from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.options import ModelOptions

_FEWEST_ROWS = 10


def train_rows_needed(options: ModelOptions) -> int:
    """Two held-out rows a fold: one cannot be calibrated and judged."""
    folds = options.folds if options.selection == "cv" else None
    return max(_FEWEST_ROWS, 2 * (folds or 0))


def check_fit(options: ModelOptions, target: np.ndarray, *, has_predictions: bool) -> None:
    """Raise ``InputError`` if these options cannot be fitted to these train targets."""
    needed = train_rows_needed(options)
    if len(target) < needed:
        remedy = "add rows or use fewer folds" if needed > _FEWEST_ROWS else "add rows"
        raise InputError(
            f"Fitting needs at least {needed} train rows and got {len(target)} sample(s): {remedy}."
        )
    if has_predictions and options.baseline == "none":
        raise InputError(
            'The baseline "none" starts from nothing and would ignore your predictions: '
            "choose another baseline."
        )
    if options.objective == "label-length":
        ranges = LabelRanges(options.label_cuts, options.label_weights)
        LabelLength(ranges).require_rows_in_each_range(target)
    learns = not has_predictions and options.baseline != "none"
    if learns and options.resolved_learner == "network" and (problem := network_problem()):
        raise InputError(problem)
    if options.uses_autograd and (problem := autograd_problem()):
        raise InputError(problem)
