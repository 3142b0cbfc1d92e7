"""The user's scikit-learn regressor, turned into a source of predictions."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import QuantileRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from boostcp_core.baselines.base import Training
from boostcp_core.errors import InputError
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoding import Standardiser
from boostcp_core.rows.target import as_predictions

Table: TypeAlias = pd.DataFrame | np.ndarray


@dataclass(frozen=True)
class OwnLearner:
    """One fitted regressor, or two for the lower and upper quantile. Works in y's units."""

    models: tuple[Any, ...]
    standardiser: Standardiser | None = None  # set if they take encoded columns, not the table

    def predict(self, table: Table, matrix: np.ndarray) -> np.ndarray:
        if self.standardiser is not None:
            table = self.standardiser.apply(matrix)
        try:
            columns = [model.predict(_columns_for(model, table)) for model in self.models]
        except (ValueError, TypeError, KeyError) as error:
            raise InputError(f"The learner could not predict these rows: {error}") from error
        return as_predictions(np.column_stack(columns), len(matrix))


def is_fitted(learner: Any) -> bool:
    if learner is None or isinstance(learner, str):
        return False
    if not hasattr(learner, "fit"):
        return True
    if not hasattr(learner, "__sklearn_tags__"):
        return any(name.endswith("_") and not name.startswith("__") for name in vars(learner))
    try:
        check_is_fitted(learner)
    except NotFittedError:
        return False
    return True


def fit_own(
    table: Table, y: np.ndarray, training: Training, monitor: Monitor
) -> tuple[OwnLearner, np.ndarray]:
    """The learner and its predictions for the train rows: out-of-fold, unless it came fitted."""
    learner, matrix = training.options.learner, training.inputs.matrix
    if is_fitted(learner):
        own = OwnLearner((learner,))
        return own, own.predict(table, matrix)
    try:
        models, predictions = _cross_fit(table, y, training, monitor)
        return OwnLearner(models), predictions
    except (ValueError, TypeError) as error:
        refusal = error
    # Most regressors refuse text, dates and gaps, which the encoded columns are free of.
    standardiser = Standardiser.learn(matrix)
    try:
        models, predictions = _cross_fit(standardiser.apply(matrix), y, training, monitor)
    except (ValueError, TypeError):
        raise InputError(f"The learner could not be fitted: {refusal}") from refusal
    return OwnLearner(models, standardiser), predictions


def _cross_fit(
    table: Table, y: np.ndarray, training: Training, monitor: Monitor
) -> tuple[tuple[Any, ...], np.ndarray]:
    templates, folds = _templates(training), training.splitter.cross_fitting()
    predictions = np.empty((len(y), len(templates)))
    for index, (train, held) in enumerate(folds):
        monitor.report("Fitting your learner", index / (len(folds) + 1))
        for column, template in enumerate(templates):
            model = clone(template).fit(table.take(train, axis=0), y[train])
            predictions[held, column] = np.ravel(model.predict(table.take(held, axis=0)))
    monitor.report("Fitting your learner", len(folds) / (len(folds) + 1))
    models = tuple(template.fit(table, y) for template in templates)
    return models, as_predictions(predictions, len(y))


def _templates(training: Training) -> list[Any]:
    """Seeded copies of the learner: one per end where CQR meets a quantile regressor."""
    learner = clone(training.options.learner)
    unseeded = [
        name
        for name, value in learner.get_params().items()
        if name.split("__")[-1] == "random_state" and value is None
    ]
    learner.set_params(**dict.fromkeys(unseeded, training.seed % 2**31))
    parameter = _quantile_parameter(learner) if training.wants_quantiles else None
    if parameter is None:
        return [learner]
    ends = training.quantile_levels[[0, -1]]
    return [clone(learner).set_params(**{parameter: float(level)}) for level in ends]


def _quantile_parameter(learner: Any) -> str | None:
    if isinstance(learner, Pipeline):
        name, last = learner.steps[-1]
        inner = _quantile_parameter(last)
        return inner and f"{name}__{inner}"
    parameters = learner.get_params(deep=False)
    if parameters.get("objective") == "reg:quantileerror":
        return "quantile_alpha"
    if isinstance(learner, QuantileRegressor) or "quantile" in (
        parameters.get("loss"),
        parameters.get("objective"),
    ):
        return "quantile" if "quantile" in parameters else "alpha"
    return None


def _columns_for(model: Any, table: Table) -> Table:
    """A model that came fitted may know fewer columns, in another order."""
    names = getattr(model, "feature_names_in_", None)
    if names is not None and isinstance(table, pd.DataFrame) and set(names) <= set(table.columns):
        return table[list(names)]
    return table
