"""The estimator's options as one value, and their checks. Light to import."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from boostcp_core.errors import InputError

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor

BASELINES = ("local", "cqr", "cqr-r", "cqr-m", "residual", "none")
QUANTILE_BASELINES = ("cqr", "cqr-r", "cqr-m")
LEARNERS = ("gbm", "forest", "network")
OBJECTIVES = ("length", "coverage", "balanced", "groups", "label-length")
PRESETS = ("auto", "paper")
SELECTIONS = ("cv", "holdout")
GRADIENTS = ("closed-form", "autograd")


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The arguments of ``BoostedConformalRegressor``, which documents each of them."""

    baseline: str = "local"
    learner: Any = None
    objective: Any = "length"
    alpha: float = 0.1
    preset: str = "auto"
    random_state: int | None = 0
    folds: int | None = None
    max_rounds: int = 500
    selection: str = "cv"
    holdout_share: float = 0.2
    learning_rate: float | None = None
    gradients: str = "closed-form"
    balance: float = 0.5
    group_column: str | int | None = None
    calibrate_by_group: bool = False
    label_cuts: Sequence[float] | None = None
    label_weights: Sequence[float] | None = None
    bounds: tuple[float | None, float | None] | None = None
    n_jobs: int | None = None

    def build(self) -> "BoostedConformalRegressor":
        """An unfitted estimator with these options."""
        from boostcp_core.estimator import BoostedConformalRegressor

        return BoostedConformalRegressor(**{f.name: getattr(self, f.name) for f in fields(self)})

    @property
    def resolved_learner(self) -> Any:
        """The learner, or the preset's where none was chosen."""
        if self.learner is not None:
            return self.learner
        if self.preset == "auto":
            return "gbm"
        return "network" if self.baseline in QUANTILE_BASELINES else "forest"

    @property
    def uses_autograd(self) -> bool:
        return self.gradients == "autograd" or not isinstance(self.objective, str)

    def check(self) -> None:
        """Raise ``InputError`` for the first option that cannot work."""
        _check_choice("baseline", self.baseline, BASELINES)
        _check_choice("preset", self.preset, PRESETS)
        _check_choice("selection", self.selection, SELECTIONS)
        _check_choice("gradients", self.gradients, GRADIENTS)
        if not hasattr(self.resolved_learner, "predict"):
            _check_choice("learner", self.resolved_learner, LEARNERS, "a scikit-learn regressor")
        if not hasattr(self.objective, "for_problem"):
            _check_choice("objective", self.objective, OBJECTIVES, "a TorchObjective")
        check_alpha(self.alpha)
        self._check_numbers()
        self._check_objective()
        self._check_bounds()

    def _check_numbers(self) -> None:
        _check_whole("max_rounds", self.max_rounds, 0)
        for name, least in (("folds", 2), ("random_state", 0)):
            if getattr(self, name) is not None:
                _check_whole(name, getattr(self, name), least)
        if self.n_jobs not in (None, -1):
            _check_whole("n_jobs", self.n_jobs, 1)
        if not (_is_number(self.holdout_share) and 0 < self.holdout_share < 1):
            raise InputError(f"holdout_share must lie between 0 and 1, not {self.holdout_share!r}.")
        if not (_is_number(self.balance) and 0 <= self.balance <= 1):
            raise InputError(
                f"balance must be from 0 (length) to 1 (coverage), not {self.balance!r}."
            )
        rate = self.learning_rate
        if rate is not None and not (_is_number(rate) and rate > 0):
            raise InputError(f"learning_rate must be a positive number or None, not {rate!r}.")

    def _check_objective(self) -> None:
        if self.group_column is None and (self.objective == "groups" or self.calibrate_by_group):
            raise InputError("Working by group needs groups: name their column (group_column).")
        if self.objective == "label-length" and self.label_cuts is None:
            raise InputError(
                "The label-length objective needs ranges of the target: "
                "give at least one cut point (label_cuts)."
            )
        if self.gradients == "autograd" and self.preset != "paper":
            raise InputError(
                "The autograd route differentiates the paper's losses: "
                "choose the paper preset, or closed-form gradients."
            )

    def _check_bounds(self) -> None:
        if self.bounds is None:
            return
        ends = list(self.bounds) if hasattr(self.bounds, "__iter__") else []
        if len(ends) != 2 or not all(
            end is None or (isinstance(end, Real) and not math.isnan(end)) for end in ends
        ):
            raise InputError(
                f"bounds must be (lower, upper), each a number or None, not {self.bounds!r}."
            )
        if ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]:
            raise InputError(
                f"The lower bound ({ends[0]:g}) must be below the upper bound ({ends[1]:g})."
            )


def check_alpha(alpha: Any) -> None:
    """Raise ``InputError`` unless ``alpha`` is a usable miscoverage rate."""
    if not (_is_number(alpha) and 0 < alpha < 1):
        raise InputError(
            f"α must lie strictly between 0 and 1, not {alpha!r}: use 0.1 for 90% intervals."
        )


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _check_choice(name: str, value: Any, choices: tuple[str, ...], other: str = "") -> None:
    if not (isinstance(value, str) and value in choices):
        allowed = ", ".join(choices) + (f", or {other}" if other else "")
        raise InputError(f"Unknown {name} {value!r}: choose one of {allowed}.")


def _check_whole(name: str, value: Any, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
