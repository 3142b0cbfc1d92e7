"""The estimator's options as one plain value, and the checks of their values. Light to import."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.stored import stored

BASELINES = ("local", "cqr", "cqr-r", "cqr-m", "residual", "none")
QUANTILE_BASELINES = ("cqr", "cqr-r", "cqr-m")
SELECTIONS = ("cv", "holdout")
GRADIENTS = ("closed-form", "autograd")
SIDES = ("both", "lower", "upper")

Bounds = tuple[float | None, float | None]


@dataclass(frozen=True)
class Preset:
    """All that differs between the presets, apart from the rounds that each one's engine boosts."""

    name: str
    learner: str
    quantile_learner: str
    forest_trees: int
    robust_scale: bool  # the target is centred, and its wild values are pulled in for learning
    folds: int | None = None  # None goes by the number of rows
    stops_early: bool = True  # False takes any cut and every round, so that overfitting shows


PRESETS = {
    "auto": Preset("auto", "gbm", "gbm", 200, robust_scale=True),
    "paper": Preset("paper", "forest", "network", 1000, robust_scale=False, folds=5),
}


@stored(
    "options",
    "baseline learner objective alpha preset random_state folds max_rounds selection "
    "holdout_share learning_rate gradients balance group_column calibrate_by_group label_cuts "
    "label_weights bounds n_jobs miss_limit whole_numbers",
)
@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of ``BoostedConformalRegressor``, which documents each of them."""

    baseline: str = "local"
    learner: Any = None
    objective: Any = "length"
    alpha: float = 0.1
    preset: str | Preset = "auto"
    random_state: int | None = 0
    folds: int | None = None
    max_rounds: int = 500
    selection: str = "cv"
    holdout_share: float = 0.2
    learning_rate: float | None = None
    gradients: str = "closed-form"
    balance: float = 0.5
    miss_limit: float = 2.0
    group_column: str | int | None = None
    calibrate_by_group: bool = False
    label_cuts: Sequence[float] | None = None
    label_weights: Sequence[float] | None = None
    bounds: Bounds | None = None
    whole_numbers: bool = False
    n_jobs: int | None = None

    @property
    def resolved_preset(self) -> Preset:
        return self.preset if isinstance(self.preset, Preset) else PRESETS[self.preset]

    @property
    def resolved_learner(self) -> Any:
        """The learner, or the preset's where none was chosen."""
        if self.learner is not None:
            return self.learner
        preset = self.resolved_preset
        return preset.quantile_learner if self.baseline in QUANTILE_BASELINES else preset.learner

    @property
    def learns_text(self) -> bool:
        """Whether words and written dates are learnt from, and not only taken as levels.

        :meta private:
        """
        return self.resolved_preset.name != "paper" and isinstance(self.resolved_learner, str)

    @property
    def uses_autograd(self) -> bool:
        return self.gradients == "autograd" or not isinstance(self.objective, str)

    def for_storage(self) -> "Options":
        """With words in place of the user's objects.

        :meta private:
        """
        return replace(
            self,
            learner=self.learner if isinstance(self.learner, str | None) else "own",
            objective=self.objective if isinstance(self.objective, str) else "own",
            preset=self.resolved_preset.name,
            label_cuts=_numbers(self.label_cuts),
            label_weights=_numbers(self.label_weights),
            n_jobs=None,
        )

    def check_values(self) -> None:
        """All but the learner and the objective, which their specifications check.

        :meta private:
        """
        check_choice("baseline", self.baseline, BASELINES)
        if not isinstance(self.preset, Preset):
            check_choice("preset", self.preset, PRESETS)
        check_choice("selection", self.selection, SELECTIONS)
        check_choice("gradients", self.gradients, GRADIENTS)
        check_alpha(self.alpha)
        self._check_numbers()
        self._check_bounds()
        if not isinstance(self.whole_numbers, bool | np.bool_):
            raise InputError(f"whole_numbers must be True or False, not {self.whole_numbers!r}.")
        if self.calibrate_by_group:
            self.require_groups()
        if self.gradients == "autograd" and self.preset != "paper":
            raise InputError(
                "The autograd route differentiates the paper's losses: "
                "choose the paper preset, or closed-form gradients."
            )

    def require_groups(self) -> None:
        """Raise ``InputError`` unless a group column is named.

        :meta private:
        """
        if self.group_column is None:
            raise InputError("Working by group needs groups: name their column (group_column).")

    def _check_numbers(self) -> None:
        check_whole("max_rounds", self.max_rounds, 0)
        for name, least in (("folds", 2), ("random_state", 0)):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), least)
        if self.n_jobs not in (None, -1):
            check_whole("n_jobs", self.n_jobs, 1)
        if not (_is_number(self.holdout_share) and 0 < self.holdout_share < 1):
            raise InputError(f"holdout_share must lie between 0 and 1, not {self.holdout_share!r}.")
        if not (_is_number(self.balance) and 0 <= self.balance <= 1):
            raise InputError(
                f"balance must be from 0 (length) to 1 (coverage), not {self.balance!r}."
            )
        if not (_is_number(self.miss_limit) and self.miss_limit >= 1):
            raise InputError(
                f"miss_limit is a multiple of α and must be at least 1, not {self.miss_limit!r}: "
                "2 lets a region be missed twice as often as the average row."
            )
        rate = self.learning_rate
        if rate is not None and not (_is_number(rate) and rate > 0):
            raise InputError(f"learning_rate must be a positive number or None, not {rate!r}.")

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


def _numbers(values: object) -> tuple[float, ...] | None:
    return None if values is None else tuple(np.asarray(values, dtype=float).ravel().tolist())


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_choice(name: str, value: Any, choices: Collection[str], other: str = "") -> None:
    if not (isinstance(value, str) and value in choices):
        allowed = ", ".join(choices) + (f", or {other}" if other else "")
        raise InputError(f"Unknown {name} {value!r}: choose one of {allowed}.")


def check_whole(name: str, value: Any, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
