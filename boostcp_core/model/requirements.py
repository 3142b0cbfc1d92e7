"""What a fit needs, checked before any work. Light to import."""

from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import require_within
from boostcp_core.objectives.autograd import autograd_problem
from boostcp_core.objectives.registry import OBJECTIVES, objective_of
from boostcp_core.options import Options, check_choice
from boostcp_core.rows.sample import Sample

_FEWEST_ROWS = 10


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
    needed = train_rows_needed(options)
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
    if ranges := objective_of(options).ranges(options):
        ranges.require_rows_in_each(train.y)
    learner = options.resolved_learner
    learns = train.predictions is None and options.baseline != "none" and isinstance(learner, str)
    if learns and (problem := LEARNERS[learner].problem()):
        raise InputError(problem)
    if options.uses_autograd and (problem := autograd_problem()):
        raise InputError(problem)
    require_within(train.y, options.bounds)
