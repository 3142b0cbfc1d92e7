"""What differs between libraries when the user's learner is copied and set up for a fit."""

import copy
from inspect import Parameter, signature
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import QuantileRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from boostcp_core.errors import InputError


def is_fitted(learner: Any) -> bool:
    if learner is None or isinstance(learner, str):
        return False
    if not hasattr(learner, "fit"):
        return True
    if isinstance(learner, Pipeline):
        return is_fitted(learner[-1])
    if callable(getattr(learner, "is_fitted", None)):  # CatBoost
        return bool(learner.is_fitted())
    if not hasattr(learner, "__sklearn_tags__"):
        return any(name.endswith("_") and not name.startswith("__") for name in vars(learner))
    try:
        check_is_fitted(learner)
    except NotFittedError:
        return False
    return True


def unfitted_copy(learner: Any) -> Any:
    try:
        return clone(learner)
    except (
        RuntimeError,
        TypeError,
    ):  # CatBoost copies a list that it is given, which clone rejects
        return copy.deepcopy(learner)


def seeded_copies(learner: Any, seed: int, ends: np.ndarray | None) -> list[Any]:
    """One copy, or one for each of the levels ``ends`` if the learner is a quantile regressor."""
    learner = unfitted_copy(learner)
    if not hasattr(learner, "get_params"):
        return [learner]
    unseeded = [
        name
        for name, value in learner.get_params().items()
        if name.split("__")[-1] == "random_state" and value is None
    ]
    learner.set_params(**dict.fromkeys(unseeded, seed % 2**31))
    settings = [] if ends is None else [_for_quantile(learner, float(level)) for level in ends]
    copies = [(unfitted_copy(learner), setting) for setting in settings if setting]
    for end, setting in copies:
        end.set_params(**setting)
    return [end for end, _ in copies] or [learner]


def weight_argument(learner: Any) -> str:
    """The argument of the learner's ``fit`` that takes the rows' weights."""
    if isinstance(learner, Pipeline):
        name, last = learner.steps[-1]
        inner = weight_argument(last)
        return inner if get_config()["enable_metadata_routing"] else f"{name}__{inner}"
    if isinstance(learner, TransformedTargetRegressor) and learner.regressor is not None:
        return weight_argument(learner.regressor)
    if hasattr(learner, "refit") and hasattr(learner, "estimator"):  # a search hands them on too
        return weight_argument(learner.estimator)
    arguments = signature(learner.fit).parameters.values()
    if not any(a.name == "sample_weight" or a.kind is Parameter.VAR_KEYWORD for a in arguments):
        raise InputError(
            f"{type(learner).__name__} takes no weights: choose a learner whose fit has "
            "sample_weight, or leave the weights out."
        )
    return "sample_weight"


def refuse_mean_and_variance(learner: Any) -> None:
    """Such a pair of outputs would be taken for the two ends."""
    last = learner[-1] if isinstance(learner, Pipeline) else learner
    if _catboost_loss(last)[1] == "RMSEWithUncertainty":
        raise InputError(
            "This learner predicts a mean and a variance, not a point or two ends: choose the "
            "loss RMSE, or MultiQuantile with two levels."
        )


def _for_quantile(learner: Any, level: float) -> dict[str, Any]:
    """The settings that aim a quantile regressor at ``level``; none for any other learner."""
    if isinstance(learner, Pipeline):
        name, last = learner.steps[-1]
        return {f"{name}__{key}": value for key, value in _for_quantile(last, level).items()}
    settings = learner.get_params(deep=False)
    argument, loss = _catboost_loss(learner)
    if loss == "Quantile":
        return {argument: f"Quantile:alpha={level}"}
    if settings.get("objective") == "reg:quantileerror":
        return {"quantile_alpha": level}
    if isinstance(learner, QuantileRegressor) or "quantile" in (
        settings.get("loss"),
        settings.get("objective"),
    ):
        return {"quantile" if "quantile" in settings else "alpha": level}
    return {}


def _catboost_loss(learner: Any) -> tuple[str, str]:
    """Which of its two arguments names CatBoost's loss, and that name less its parameters."""
    settings = learner.get_params() if hasattr(learner, "get_params") else {}
    argument = "objective" if "objective" in settings else "loss_function"
    return argument, str(settings.get(argument)).partition(":")[0]
