"""The user's regressor, turned into a source of predictions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import xgboost as xgb
from sklearn.base import RegressorMixin

from boostcp_core.baselines.base import Training
from boostcp_core.baselines.own_columns import (
    Encoded,
    Form,
    LearnerInput,
    Texts,
    TrainColumns,
    columns_of_fitted,
    forms_to_try,
)
from boostcp_core.baselines.own_settings import (
    is_fitted,
    refuse_mean_and_variance,
    seeded_copies,
    unfitted_copy,
    weight_argument,
)
from boostcp_core.errors import InputError
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoding import Encoder, Standardiser
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.target import as_predictions

_STAGE = "Fitting your learner"
_CANNOT_FIT = "The learner could not be fitted: {}"
_CHECK_SETTINGS = (
    "Check its settings: it gets rows, targets and weights, but no validation set or groups. "
    "Or fit it yourself, on rows that will not calibrate, and pass it fitted."
)
_PREPARE_TEXT = (
    "Check its settings, or put it in a pipeline that prepares the columns, as "
    "make_column_transformer((TfidfVectorizer(), 'review')) does for free text."
)
_NO_ROWS_HELD_OUT = (
    "The learner came fitted, so cross-conformal calibration could not hold rows out of it. If it "
    "was fitted on any of these rows, the intervals are too short and have no guarantee: pass "
    "sklearn.base.clone(learner), which is refitted for each fold."
)
_CANNOT_PREDICT = (
    "The learner could not predict these rows: {} Give them the columns and types that it was "
    "fitted on, or pass its output as predictions=."
)


class LearnerRefusedError(InputError):
    """The learner raised an error of its own, so another form of the table may do."""


@dataclass(frozen=True, eq=False)
class TableLearner(RegressorMixin):
    """A fitted ``learner`` behind the step that makes its input from the user's table.

    What the learner learnt, such as ``coef_``, is about the columns of ``transform(X)``.
    """

    learner: Any
    transform: Form

    def predict(self, X: Any) -> np.ndarray:
        return _output(self.learner, self.transform(X))

    def __getattr__(self, name: str) -> Any:
        # The learner's names for its columns are not the table's.
        if name in ("learner", "fit") or name.startswith(("_", "feature_name")):
            raise AttributeError(name)
        return getattr(self.learner, name)

    def __repr__(self) -> str:
        return f"TableLearner({self.learner!r}, columns={type(self.transform).__name__})"


class BothEnds(tuple[Any, ...]):
    """The learners of the lower and the upper end."""

    def predict(self, X: Any) -> np.ndarray:
        return np.column_stack([end.predict(X) for end in self])


@dataclass(frozen=True)
class OwnLearner:
    """One fitted regressor, or two for the lower and upper quantile. Works in y's units."""

    models: tuple[Any, ...]
    form: Form
    wrapped: bool  # whether the user needs the form too, to predict from their table
    notes: tuple[str, ...] = ()

    @property
    def for_user(self) -> Any:
        """What ``learner_`` holds: its ``predict`` takes the user's own table."""
        models = [TableLearner(m, self.form) if self.wrapped else m for m in self.models]
        return models[0] if len(models) == 1 else BothEnds(models)

    def predict(self, X: Any) -> np.ndarray:
        given = self.form(X)
        return _predictions(self.models, given, _CANNOT_PREDICT)


def fit_own(
    sample: Sample,
    schema: FeatureSchema,
    encoder: Encoder,
    training: Training,
    monitor: Monitor,
) -> tuple[OwnLearner, np.ndarray]:
    """The learner and its predictions for the train rows: out-of-fold, unless it came fitted."""
    X, learner = sample.X, training.options.learner
    table = TrainColumns.learn(schema, X)
    refuse_mean_and_variance(learner)
    if is_fitted(learner):
        return _adopt_fitted(learner, table, X)
    refusals = []
    for form in forms_to_try(table, X):
        try:
            models, predictions = _cross_fit(form(X), sample, training, monitor)
            return OwnLearner(models, form, wrapped=form is not table), predictions
        except LearnerRefusedError as refusal:
            refusals.append(refusal)
    # The train rows' own matrix, because it holds each text level's mean out of fold.
    matrix = training.rows.matrix
    encoded = Encoded(schema, encoder, Standardiser.learn(matrix))
    try:
        models, predictions = _cross_fit(
            encoded.standardiser.apply(matrix), sample, training, monitor
        )
    except LearnerRefusedError as on_numbers:
        raise _with_advice(refusals[0], on_numbers, schema) from refusals[0].__cause__
    note = (
        f"The learner refused the table as it is ({_reason(refusals[0].__cause__).rstrip('.')}), "
        "so it was fitted on standardised numbers, with text encoded and gaps filled."
    )
    return OwnLearner(models, encoded, wrapped=True, notes=(note,)), predictions


def cross_conformal_notes(learner: Any, own: OwnLearner | None) -> tuple[str, ...]:
    """Which rows a fitted learner saw cannot be known, and other rows would do no harm."""
    return (_NO_ROWS_HELD_OUT,) if own and is_fitted(learner) else ()


def _with_advice(on_table: Exception, on_numbers: Exception, schema: FeatureSchema) -> InputError:
    """The columns cannot be the cause if plain numbers fail in the same way."""
    if str(on_table) == str(on_numbers):
        return InputError(f"{on_table} {_CHECK_SETTINGS}")
    advice = _PREPARE_TEXT if schema.categorical.any() else _CHECK_SETTINGS
    again = f"On standardised numbers it failed too: {_reason(on_numbers.__cause__)}"
    return InputError(f"{on_table} {again} {advice}")


def _adopt_fitted(learner: Any, table: TrainColumns, X: Any) -> tuple[OwnLearner, np.ndarray]:
    own_columns = columns_of_fitted(learner, table)
    wrapped = isinstance(learner, xgb.Booster) or not (
        own_columns is None or _checks_names(learner)
    )
    own = OwnLearner((learner,), own_columns or table, wrapped)
    try:
        return own, own.predict(X)
    except LearnerRefusedError:
        if table.schema.categorical.tolist() != [True]:
            raise
    own = OwnLearner((learner,), Texts(table.schema), wrapped=True)
    return own, own.predict(X)


def _checks_names(learner: Any) -> bool:
    """Whether it refuses columns in the wrong order, as scikit-learn's own models do."""
    if hasattr(learner, "steps"):
        return _checks_names(learner[0])
    if hasattr(learner, "best_estimator_"):
        return _checks_names(learner.best_estimator_)
    return type(learner).__module__.startswith("sklearn.") and not hasattr(learner, "estimator")


def _cross_fit(
    given: LearnerInput, sample: Sample, training: Training, monitor: Monitor
) -> tuple[tuple[Any, ...], np.ndarray]:
    ends = training.quantile_levels[[0, -1]] if training.wants_quantiles else None
    templates = seeded_copies(training.options.learner, training.seed, ends)
    folds = training.splitter.cross_fitting()
    weights = {} if sample.weight is None else {weight_argument(templates[0]): sample.weight}

    def fit_on(rows: np.ndarray) -> tuple[Any, ...]:
        models = tuple(unfitted_copy(template) for template in templates)
        arguments = {name: values[rows] for name, values in weights.items()}
        with _as_refusal(_CANNOT_FIT):
            for model in models:
                model.fit(given.take(rows, axis=0), sample.y[rows], **arguments)
        return models

    parts = []
    for index, (train, held) in enumerate(folds):
        monitor.report(_STAGE, index / (len(folds) + 1))
        parts.append(_predictions(fit_on(train), given.take(held, axis=0), _CANNOT_FIT))
    predictions = np.full((len(sample), parts[0].shape[1]), np.nan)
    for fold, part in zip(folds, parts, strict=True):
        predictions[fold.held] = part
    monitor.report(_STAGE, len(folds) / (len(folds) + 1))
    return fit_on(np.arange(len(sample))), predictions


def _predictions(models: tuple[Any, ...], given: LearnerInput, message: str) -> np.ndarray:
    with _as_refusal(message):
        output = np.column_stack([_output(model, given) for model in models])
        if len(output) != len(given):
            raise ValueError(f"It gave {len(output):,} predictions for {len(given):,} rows.")
    if output.shape[1] > 2:
        raise InputError(
            f"The learner predicts {output.shape[1]} values for each row: set it to predict one "
            "point, or just the lower and the upper end."
        )
    return as_predictions(output, len(given))


def _output(model: Any, given: LearnerInput) -> np.ndarray:
    if isinstance(model, xgb.Booster):  # its predict takes nothing but a DMatrix
        return model.inplace_predict(given)
    return model.predict(given)


@contextmanager
def _as_refusal(message: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, Warning):
        raise
    except Exception as error:  # LightGBM and CatBoost each have an error class of their own
        raise LearnerRefusedError(message.format(_reason(error))) from error


def _reason(error: BaseException | None) -> str:
    """The first line of the learner's own message, as a sentence."""
    first, *_ = str(error).strip().splitlines() or [type(error).__name__]
    return f"{first.rstrip('.: ')}."
