"""``BoostedConformalRegressor``: the method on one screen, with scikit-learn's manners."""

import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags

from boostcp_core.baselines.base import Inputs
from boostcp_core.baselines.own import is_fitted
from boostcp_core.conformal.calibration import Calibration
from boostcp_core.conformal.scores import Band
from boostcp_core.errors import InputError
from boostcp_core.model.calibrated import (
    Bounds,
    Calibrated,
    clipped,
    intervals,
    require_within,
    small_group_notes,
)
from boostcp_core.model.effects import START_NAMES
from boostcp_core.model.labelled import Labelled
from boostcp_core.model.requirements import check_fit
from boostcp_core.model.state import State
from boostcp_core.model.training import train
from boostcp_core.options import ModelOptions
from boostcp_core.parallel import using_cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.target import column_names
from boostcp_core.storage.model_file import File, read_model, write_model

_CURVE_POINTS = 50


class BoostedConformalRegressor(RegressorMixin, BaseEstimator):
    """Prediction intervals with a coverage guarantee, boosted to be short or evenly covering.

    1. ``fit`` learns a baseline centre μ₀(x) and spread σ₀(x) from the train rows.
    2. It boosts them for the objective, and cross-validation chooses the number of rounds τ.
    3. ``calibrate`` takes Q, the conformal quantile of |y − μ| / σ on other rows.
    4. ``predict_interval`` returns μ ± Qσ, which holds a new target with probability at least
       1 − α if its row is exchangeable with the calibration rows.

    Parameters
    ----------
    baseline
        "local", "cqr", "cqr-r", "cqr-m", "residual" (σ₀ = 1) or "none" (μ₀ = 0, σ₀ = 1).
    learner
        "gbm", "forest", "network", or a scikit-learn regressor, which is used as it is if already
        fitted. None is "gbm", or under the paper preset "forest" (for CQR, "network").
    objective
        "length", "coverage", "balanced", "groups", "label-length", or a ``TorchObjective``.
    alpha
        The share of targets that intervals may miss.
    preset
        "auto", or "paper" for Algorithm 1 of Xie, Barber and Candès (2024).
    random_state
        One seed gives one result on any number of cores. None draws a seed.
    folds
        For the choice of τ. None is 5, or under "auto" 4 from 3,000 train rows.
    max_rounds
        The most rounds of boosting.
    selection, holdout_share
        τ is chosen by "cv", or by one "holdout" of that share of the train rows.
    learning_rate
        Boosting's step size. None is the preset's.
    gradients
        "closed-form", or "autograd" to differentiate the paper preset's losses with PyTorch.
    balance
        For "balanced": from 0, length alone, to 1, coverage alone.
    group_column
        The name or position of the column of X that holds each row's group.
    calibrate_by_group
        Gives each group its own Q, and so its own guarantee.
    label_cuts, label_weights
        For "label-length": cut points of the target, and a weight per range (None: equal).
    bounds
        (lower, upper) that no target can pass, either of them None. Results are clipped to them.
    n_jobs
        Cores to use. None or -1 is all.

    Attributes
    ----------
    best_round_
        τ. At 0 the intervals are the baseline's.
    cv_losses_, loss_name_
        The held-out losses, folds x (rounds played + 1), and what they measure.
    notes_
        Sentences on rows left out and on groups too small to calibrate.
    learner_
        Your own learner, fitted (a pair for the two ends of a quantile regressor); else None.
    needs_predictions_
        How many columns of ``predictions`` new rows must come with: 0, 1 or 2.

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> X = random.uniform(size=(600, 2))
    >>> y = X[:, 0] + X[:, 1] * random.normal(size=600)
    >>> model = BoostedConformalRegressor().fit(X[:300], y[:300]).calibrate(X[300:500], y[300:500])
    >>> model.predict_interval(X[500:]).shape
    (100, 2)
    """

    def __init__(
        self,
        baseline: str = "local",
        learner: Any = None,
        objective: Any = "length",
        alpha: float = 0.1,
        preset: str = "auto",
        random_state: int | None = 0,
        *,
        folds: int | None = None,
        max_rounds: int = 500,
        selection: str = "cv",
        holdout_share: float = 0.2,
        learning_rate: float | None = None,
        gradients: str = "closed-form",
        balance: float = 0.5,
        group_column: str | int | None = None,
        calibrate_by_group: bool = False,
        label_cuts: Sequence[float] | None = None,
        label_weights: Sequence[float] | None = None,
        bounds: Bounds | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.baseline = baseline
        self.learner = learner
        self.objective = objective
        self.alpha = alpha
        self.preset = preset
        self.random_state = random_state
        self.folds = folds
        self.max_rounds = max_rounds
        self.selection = selection
        self.holdout_share = holdout_share
        self.learning_rate = learning_rate
        self.gradients = gradients
        self.balance = balance
        self.group_column = group_column
        self.calibrate_by_group = calibrate_by_group
        self.label_cuts = label_cuts
        self.label_weights = label_weights
        self.bounds = bounds
        self.n_jobs = n_jobs

    def fit(
        self,
        X: Any,
        y: Any,
        *,
        predictions: Any = None,
        subjects: Any = None,
        monitor: Monitor | None = None,
    ) -> Self:
        """Learn the baseline and boost it. Any earlier calibration is dropped.

        ``predictions``, (n,) points or (n, 2) ends from a model that did not train on these rows,
        take the learner's place. Rows with the same value in ``subjects`` stay in one fold.
        """
        options = ModelOptions(**self.get_params(deep=False))
        options.check()
        rows = Labelled.of(X, y, predictions, subjects)
        check_fit(options, rows.target, has_predictions=predictions is not None)
        require_within(rows.target, options.bounds)
        with using_cores(self.n_jobs):
            trained = train(rows, options, monitor or Monitor())
        self._own, self._judge, self._train_rows = trained.own, trained.judge, rows.fingerprint
        target_name = next(iter(column_names(y)), None)
        notes = _announced(rows.notes("train"))
        return self._adopt(
            State(options, trained.model, target_name, column_names(predictions), notes)
        )

    def calibrate(self, X: Any, y: Any, *, predictions: Any = None) -> Self:
        """Set Q on rows that ``fit`` did not see, for the baseline and the boosted intervals."""
        state, rows = self._fitted("calibrate"), Labelled.of(X, y, predictions)
        for name in ("alpha", "calibrate_by_group"):
            if getattr(self, name) != getattr(state.options, name):
                raise InputError(f"{name} has changed since fit: call fit again, then calibrate.")
        require_within(rows.target, state.options.bounds)
        calibrations, groups = self._calibrations(rows, [0, state.model.best_round])
        notes = rows.notes("calibration")
        if rows.fingerprint == self._train_rows:
            notes.append("These look like the rows that fit saw, which give no guarantee.")
        if groups is not None:
            notes += small_group_notes(groups, state.model.groups, state.options.alpha)
        calibrated = Calibrated(*calibrations)
        return self._adopt(
            replace(state, calibrated=calibrated, calibration_notes=_announced(notes))
        )

    def predict(self, X: Any, *, predictions: Any = None) -> np.ndarray:
        """The baseline's point prediction, (n,)."""
        state = self._fitted("predict")
        with using_cores(self.n_jobs):
            estimate = state.model.baseline.estimate(self._inputs(X, predictions))
        return clipped(state.model.preparation.scale.undo(estimate.point), state.options.bounds)

    def predict_interval(
        self, X: Any, boosted: bool = True, *, predictions: Any = None
    ) -> np.ndarray:
        """Lower and upper ends in y's units, (n, 2); the calibrated baseline's if not boosted."""
        state = self._fitted("calibrate and predict_interval")
        if state.calibrated is None:
            raise NotFittedError(
                "Call calibrate(X, y), with rows that fit did not see, before predict_interval."
            )
        calibration = state.calibrated.boosted if boosted else state.calibrated.baseline
        rounds = [state.model.best_round if boosted else 0]
        return self._intervals(X, predictions, rounds, [calibration])[0]

    def staged_intervals(
        self,
        X: Any,
        X_calibration: Any,
        y_calibration: Any,
        rounds: Sequence[int],
        *,
        predictions: Any = None,
        calibration_predictions: Any = None,
    ) -> np.ndarray:
        """The intervals after each of ``rounds``, each calibrated afresh: (len(rounds), n, 2)."""
        last = self._fitted("staged_intervals").model.layer.rounds
        ascending = sorted({int(count) for count in rounds})
        if not ascending or ascending[0] < 0 or ascending[-1] > last:
            raise InputError(f"This model holds the rounds 0 to {last}: choose among those.")
        rows = Labelled.of(X_calibration, y_calibration, calibration_predictions)
        staged = self._intervals(X, predictions, ascending, self._calibrations(rows, ascending)[0])
        return staged[np.searchsorted(ascending, rounds)]

    def loss_by_round(
        self, X: Any, y: Any, *, predictions: Any = None, monitor: Monitor | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Some rounds, τ among them, and the CV loss's formula at each on these rows."""
        state, rows = self._fitted("loss_by_round"), Labelled.of(X, y, predictions)
        if self._judge is None:
            raise InputError("A model file ends at τ: fit the model again to see every round.")
        model, monitor = state.model, monitor or Monitor()
        spaced = np.linspace(0, model.layer.rounds, _CURVE_POINTS + 1).round().astype(int)
        rounds, losses = np.union1d(spaced, [model.best_round]), []
        with using_cores(self.n_jobs):
            inputs = self._inputs(rows.X, rows.predictions)
            judged = model.preparation.problem(inputs, rows.target, state.options.alpha).rows()
            for band in model.bands(inputs, model.baseline.estimate(inputs), rounds.tolist()):
                monitor.check()
                losses.append(self._judge.loss(judged, band))
        return rounds, np.array(losses)

    def feature_effects(self) -> pd.DataFrame:
        """Each column's share in how boosting moved the intervals, and in how it widened them."""
        model = self._fitted("feature_effects").model
        names = [*model.preparation.schema.columns, *START_NAMES]
        return pd.DataFrame(model.effects.T, index=names, columns=["move", "widen"])

    def outside_training_range(self, X: Any) -> pd.DataFrame:
        """For each cell of the feature columns, whether it lies beyond what the train rows held."""
        model = self._fitted("outside_training_range").model
        schema = model.preparation.schema
        return model.training_range.outside(schema, schema.select(X))

    def save(self, file: File) -> None:
        """Write a .boostcp file. Your own learner is left out; its predictions are asked for."""
        write_model(self._fitted("save"), file)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_state")

    def __sklearn_clone__(self) -> Self:
        copy: Self = super().__sklearn_clone__()
        if is_fitted(self.learner):  # a clone would forget what it learnt, and be refitted
            copy.learner = self.learner
        return copy

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.string = True
        return tags

    def _adopt(self, state: State) -> Self:
        self._state = state
        model, own = state.model, self._own
        self.schema_: FeatureSchema = model.preparation.schema
        self.n_features_in_ = len(self.schema_.columns)
        self.__dict__.pop("feature_names_in_", None)
        if self.schema_.named:
            self.feature_names_in_ = np.array(self.schema_.columns, dtype=object)
        self.best_round_ = model.best_round
        self.cv_losses_, self.loss_name_ = model.cv_losses, model.loss_name
        self.target_name_, self.prediction_names_ = (
            state.target_name,
            state.prediction_names,
        )
        self.notes_ = [*state.fit_notes, *state.calibration_notes]
        self.learner_ = own and (own.models[0] if len(own.models) == 1 else own.models)
        self.needs_predictions_ = 0 if own else model.preparation.prediction_columns
        return self

    def _fitted(self, call: str) -> State:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This model is not fitted yet: call fit(X, y) before {call}.")
        return self._state

    def _inputs(self, X: Any, predictions: Any) -> Inputs:
        return self._state.model.preparation.inputs(X, predictions, self._own)

    def _bands(
        self, X: Any, predictions: Any, rounds: list[int]
    ) -> tuple[list[Band], np.ndarray | None]:
        """The band after each round, and the groups if each has its own calibration."""
        model = self._state.model
        with using_cores(self.n_jobs):
            inputs = self._inputs(X, predictions)
            bands = list(model.bands(inputs, model.baseline.estimate(inputs), rounds))
        return bands, inputs.groups if self._state.options.calibrate_by_group else None

    def _calibrations(
        self, rows: Labelled, rounds: list[int]
    ) -> tuple[list[Calibration], np.ndarray | None]:
        bands, groups = self._bands(rows.X, rows.predictions, rounds)
        y, alpha = (
            self._state.model.preparation.scale.apply(rows.target),
            self._state.options.alpha,
        )
        return [Calibration.learn(band.scores(y), alpha, groups) for band in bands], groups

    def _intervals(
        self,
        X: Any,
        predictions: Any,
        rounds: list[int],
        calibrations: list[Calibration],
    ) -> np.ndarray:
        bands, groups = self._bands(X, predictions, rounds)
        scale, bounds = self._state.model.preparation.scale, self._state.options.bounds
        return np.array(
            [
                intervals(band, calibration.quantiles(groups), scale, bounds)
                for band, calibration in zip(bands, calibrations, strict=True)
            ]
        )


def load(file: File) -> BoostedConformalRegressor:
    """Read a model that ``save`` wrote. Loading runs no code from the file."""
    state = read_model(file)
    model = BoostedConformalRegressor(
        **{field.name: getattr(state.options, field.name) for field in fields(state.options)}
    )
    model._own, model._judge, model._train_rows = None, None, b""
    return model._adopt(state)


def _announced(notes: list[str]) -> tuple[str, ...]:
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return tuple(notes)
