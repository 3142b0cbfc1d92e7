"""``BoostedConformalRegressor``: the method on one screen, with scikit-learn's manners."""

import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags

from boostcp_core.errors import InputError
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.cross_fits import cross_fit_model
from boostcp_core.model.effects import START_NAMES
from boostcp_core.model.predictive import Predictive
from boostcp_core.model.searching import SearchableRegressor
from boostcp_core.options import Bounds, Options
from boostcp_core.progress import Monitor
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.sample import Sample
from boostcp_core.storage.model_file import File, read_model, write_model


class BoostedConformalRegressor(SearchableRegressor):
    """Prediction intervals with a coverage guarantee, boosted to be short or evenly covering.

    1. ``fit`` learns a baseline centre μ₀(x) and spread σ₀(x) from the train rows.
    2. It boosts them for the objective, and cross-validation chooses the number of rounds τ.
    3. ``calibrate`` takes Q, the conformal quantile of ``|y − μ| / σ`` on other rows.
    4. ``predict_interval`` returns μ ± Qσ, which holds a new target with probability at least
       1 − α if its row is exchangeable with the calibration rows.

    Parameters
    ----------
    baseline
        The intervals that boosting starts from: "local", "cqr", "cqr-r", "cqr-m", "residual"
        (σ₀ = 1) or "none" (μ₀ = 0, σ₀ = 1).
    learner
        "gbm", "blend" (stronger and slower), "forest", "network", or a scikit-learn regressor,
        which is used as it is if already fitted. None is "gbm", or under the paper preset "forest"
        (for CQR, "network").
    objective
        What boosting aims at: "length", "guarded" (short, but giving up on no region), "coverage",
        "balanced", "groups", "label-length", or a ``TorchObjective``.
    alpha
        The share of targets that intervals may miss.
    preset
        "auto", or "paper" for Algorithm 1 of Xie, Barber and Candès (2024).
    random_state
        One seed gives one result on any number of cores. None draws a seed.
    folds
        The number of folds that choose τ. None is 5; under "auto" it is 4 from 3,000 train rows,
        and 3 in each fit of ``fit_calibrate``.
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
    miss_limit
        For "guarded": no region should be missed more than about this many times α.
    group_column
        The name or position of the column of X that holds each row's group.
    calibrate_by_group
        Gives each group its own Q, and so its own guarantee.
    label_cuts, label_weights
        For "label-length": where to cut the target into ranges, and a weight for each range.
        None weighs them equally.
    bounds
        (lower, upper) that no target can pass, either of them None. Results are clipped to them.
    whole_numbers
        Promises that every target is a whole number. Ends and quantiles then are too.
    n_jobs
        The number of cores to use. None or -1 is all.

    Attributes
    ----------
    best_round_
        τ. At 0 the intervals are the baseline's.
    cv_losses_, loss_name_
        The held-out losses, folds x (rounds boosted + 1), and what they measure.
    notes_
        Sentences on rows left out, and on a guarantee that is weaker or absent.
    trust_
        Whether the intervals can be relied on: a ``status`` and its ``reasons``. It comes from
        ``run_experiment``'s test and is saved with the model; without one it says "untested".
    member_weights_
        For "gbm" and "blend", each kind of model's share of the prediction, by name; else empty.
    learner_
        Your own learner, fitted, or None. Its ``predict`` takes your own table.
    needs_predictions_
        How many columns of ``predictions`` new rows must come with: 0 to 3.

    Examples
    --------
    >>> model = BoostedConformalRegressor(objective="guarded", max_rounds=10, folds=2)
    >>> model = model.fit(X[:500], y[:500]).calibrate(X[500:800], y[500:800])
    >>> lower, upper = model.predict_interval(X_new).T
    >>> print(f"{y_new.between(lower, upper).mean():.1f} of the new targets are covered")
    0.9 of the new targets are covered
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
        miss_limit: float = 2.0,
        group_column: str | int | None = None,
        calibrate_by_group: bool = False,
        label_cuts: Sequence[float] | None = None,
        label_weights: Sequence[float] | None = None,
        bounds: Bounds | None = None,
        whole_numbers: bool = False,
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
        self.miss_limit = miss_limit
        self.group_column = group_column
        self.calibrate_by_group = calibrate_by_group
        self.label_cuts = label_cuts
        self.label_weights = label_weights
        self.bounds = bounds
        self.whole_numbers = whole_numbers
        self.n_jobs = n_jobs

    def fit(
        self,
        X: Any,
        y: Any,
        *,
        predictions: Any = None,
        subjects: Any = None,
        times: Any = None,
        sample_weight: Any = None,
        monitor: Monitor | None = None,
    ) -> Self:
        """Learn the baseline and boost it. Any earlier calibration is dropped.

        Parameters
        ----------
        X, y
            The train rows and their targets. Rows with no target are left out.
        predictions
            (n,) points or (n, 2) ends from a model that did not train on these rows. They take
            the learner's place.
        subjects
            The patient, shop or the like of each row. A subject's rows stay in one fold.
        times
            The date or number that puts the rows in time order. Folds are then unbroken blocks,
            and columns that only tell the time are not learnt from.
        sample_weight
            How much each row counts in learning. Coverage stays a share of rows.
        monitor
            Receives progress, and can cancel the fit.

        Returns
        -------
        BoostedConformalRegressor
            This model.

        Examples
        --------
        >>> model = BoostedConformalRegressor(max_rounds=5, folds=2).fit(X[:300], y[:300])
        >>> model.predict(X_new[1:3]).round(-1), y_new[1:3].tolist()  # to the nearest 10 MPa
        (array([60., 30.]), [62.5, 26.23])
        """
        sample = Sample.of(
            X, y, predictions=predictions, subjects=subjects, times=times, weights=sample_weight
        )
        model = ConformalModel.fit(sample, self._options(), monitor or Monitor())
        return self._adopt(model, model.training.notes)

    def calibrate(
        self, X: Any, y: Any, *, predictions: Any = None, subjects: Any = None, times: Any = None
    ) -> Self:
        """Score rows that ``fit`` did not see, for the baseline and the boosted intervals.

        Parameters
        ----------
        X, y, predictions
            As for ``fit``.
        subjects
            Calibration then counts subjects, and covers a row of a new subject.
        times
            The rows should be later than the train rows. The intervals then start from the latest
            of them, and ``update`` keeps them current.

        Returns
        -------
        BoostedConformalRegressor
            This model.

        Examples
        --------
        >>> model.calibrate(X_new, y_new).trust_.status  # the new intervals have not been tested
        'caution'
        """
        model = self._fitted("calibrate")
        for name in ("alpha", "calibrate_by_group"):
            if getattr(self, name) != getattr(model.options, name):
                raise InputError(f"{name} has changed since fit: call fit again, then calibrate.")
        sample = Sample.of(X, y, predictions=predictions, subjects=subjects, times=times)
        model = model.calibrated(sample)
        return self._adopt(model, model.calibration_notes)

    def fit_calibrate(
        self,
        X: Any,
        y: Any,
        *,
        predictions: Any = None,
        subjects: Any = None,
        times: Any = None,
        sample_weight: Any = None,
        monitor: Monitor | None = None,
    ) -> Self:
        """Fit and calibrate on the same rows, cross-conformally, for tables too small to split.

        It makes five whole fits, and each scores the rows that it never saw. About 1 − 2α is
        guaranteed; in practice the intervals cover 1 − α or a little more.

        Parameters
        ----------
        X, y, predictions, subjects, sample_weight, monitor
            As for ``fit``.
        times
            Refused: rows in time order need ``fit`` and ``calibrate``.

        Returns
        -------
        BoostedConformalRegressor
            This model.

        Examples
        --------
        >>> model = BoostedConformalRegressor(max_rounds=0, folds=2).fit_calibrate(X[:150], y[:150])
        >>> lower, upper = model.predict_interval(X_new).T
        >>> print(f"{y_new.between(lower, upper).mean():.1f} of the new targets are covered")
        0.9 of the new targets are covered
        """
        sample = Sample.of(
            X, y, predictions=predictions, subjects=subjects, times=times, weights=sample_weight
        )
        model, *_ = cross_fit_model(sample, self._options(), monitor or Monitor())
        return self._adopt(model, model.training.notes + model.calibration_notes)

    def update(
        self, X: Any, y: Any, *, predictions: Any = None, times: Any = None, issued: Any = None
    ) -> Self:
        """Recalibrate with one batch of rows whose outcomes have arrived, or with one row.

        This is adaptive conformal inference. If updates keep coming, the issued intervals cover at
        least 1 − α in the long run even as the rows drift, but there is no finite-sample guarantee.

        Parameters
        ----------
        X, y, predictions
            As for ``fit``, oldest first. A target beyond the bounds is skipped with a warning.
        times
            Puts the rows in order, and warns of rows earlier than the model's latest.
        issued
            The (n, 2) intervals that ``predict_interval(X)`` gave these rows, at the model's own
            level. Pass them if the model has been updated since. Rows without them, or with NaN,
            are counted against the intervals that they would get now.

        Returns
        -------
        BoostedConformalRegressor
            This model.

        Examples
        --------
        >>> issued = model.predict_interval(X_new[:50])  # before the outcomes are known
        >>> model = model.update(X_new[:50], y_new[:50] + 10, issued=issued)  # 10 MPa stronger
        >>> rise = model.predict_interval(X_new[:50]) - issued
        >>> print(rise.mean().round(-1))
        10.0
        """
        sample = Sample.of(X, y, predictions=predictions, times=times)
        model, _ = self._calibrated("update").updated(sample, issued=issued)
        return self._adopt(model, model.update_notes)

    def predict(self, X: Any, *, predictions: Any = None) -> np.ndarray:
        """The baseline's point prediction, which boosting does not change.

        Parameters
        ----------
        X, predictions
            As for ``predict_interval``.

        Returns
        -------
        ndarray of shape (n,)
            The predictions, in the target's units.

        Examples
        --------
        >>> model.predict(X_new[:1]).round(-1)  # the strength, to the nearest 10 MPa
        array([40.])
        """
        return self._fitted("predict").points(Sample.unlabelled(X, predictions))

    def predict_mean(self, X: Any, *, predictions: Any = None) -> np.ndarray:
        """Each row's expected target, which may be added up to a total.

        ``predict`` is a typical value, and its total falls short if the target is skewed. The ends
        of intervals cannot be added either: their sums are no interval for the total.

        Parameters
        ----------
        X, predictions
            As for ``predict_interval``.

        Returns
        -------
        ndarray of shape (n,)
            The mean of each row's calibrated distribution, in the target's units.

        Examples
        --------
        >>> print(model.predict_mean(X_new).sum().round(-3), y_new.sum().round(-3))
        8000.0 8000.0
        """
        return self._predictive("predict_mean", X, predictions).mean()

    def predict_interval(
        self,
        X: Any,
        boosted: bool = True,
        *,
        alpha: float | None = None,
        side: str = "both",
        predictions: Any = None,
    ) -> np.ndarray:
        """Intervals at any level, with no refit. Those of a higher level hold those of a lower.

        Parameters
        ----------
        X
            The new rows.
        boosted
            False gives the calibrated baseline's intervals.
        alpha
            The share of targets that may be missed. None is the level that ``fit`` tuned for.
        side
            "both", "upper" for an upper limit alone, or "lower" for a lower one. The open end is
            infinite, or the bound if there is one.
        predictions
            Your own model's output for these rows, if ``fit`` was given it.

        Returns
        -------
        ndarray of shape (n, 2)
            The lower and upper ends, in the target's units.

        Examples
        --------
        >>> model.predict_interval(X_new[:2]).round(-1)  # to the nearest 10 MPa
        array([[20., 70.],
               [30., 70.]])
        >>> model.predict_interval(X_new[1:2], alpha=0.05).round(-1)
        array([[30., 80.]])
        >>> model.predict_interval(X_new[1:2], side="upper").round(-1)
        array([[-inf,  70.]])
        """
        if not (isinstance(boosted, bool | np.bool_ | Integral) and boosted in (0, 1)):
            raise InputError(
                f"The second argument is boosted, True or False, not {boosted!r}: "
                "for another level write predict_interval(X, alpha=...)."
            )
        predictive = self._predictive("predict_interval", X, predictions, bool(boosted))
        if alpha is None and self.alpha != predictive.options.alpha:
            raise InputError(
                f"alpha has changed since fit: call predict_interval(X, alpha={self.alpha!r}), "
                "which needs no refit, or fit and calibrate again."
            )
        intervals = predictive.interval(alpha, side)
        if alpha is not None and not predictive.notes():  # or fit has said so already
            for note in predictive.notes(alpha):
                warnings.warn(note, stacklevel=2)
        return intervals

    def predict_quantiles(
        self, X: Any, levels: Sequence[float], *, predictions: Any = None
    ) -> np.ndarray:
        """Quantiles of each row's target, which never cross.

        Parameters
        ----------
        X, predictions
            As for ``predict_interval``.
        levels
            Shares between 0 and 1. From 0.5 up, the target lies at or below its quantile with at
            least that probability; under 0.5, it lies below with at most that probability.

        Returns
        -------
        ndarray of shape (n, len(levels))
            A column for each level, in the target's units.

        Examples
        --------
        >>> model.predict_quantiles(X_new[1:2], [0.05, 0.5, 0.9]).round(-1)  # to the nearest 10 MPa
        array([[30., 50., 70.]])
        """
        return self._predictive("predict_quantiles", X, predictions).quantiles(levels)

    def predict_cdf(self, X: Any, values: Any, *, predictions: Any = None) -> np.ndarray:
        """The probability that each row's target is at most a value.

        Parameters
        ----------
        X, predictions
            As for ``predict_interval``.
        values
            One value, or one for each row.

        Returns
        -------
        ndarray of shape (n,)
            With m calibration rows these move in steps of 1 / (m + 1), and stay half a step from
            0 and 1 except beyond the bounds. Where many targets lie on a floor or a cap, the
            probability jumps there.

        Examples
        --------
        >>> chance_of_weak = model.predict_cdf(X_new, 30)  # P(strength ≤ 30)
        >>> print(chance_of_weak.mean().round(1), (y_new <= 30).mean().round(1))
        0.4 0.4
        """
        return self._predictive("predict_cdf", X, predictions).cdf(values)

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
        """The intervals after each of some rounds of boosting, each calibrated afresh.

        Parameters
        ----------
        X, predictions
            As for ``predict_interval``.
        X_calibration, y_calibration, calibration_predictions
            Rows that ``fit`` did not see, as for ``calibrate``.
        rounds
            The numbers of rounds, where 0 is the baseline. A loaded model holds them up to τ.

        Returns
        -------
        ndarray of shape (len(rounds), n, 2)
            The lower and upper ends after each number of rounds.

        Examples
        --------
        >>> rounds = [0, model.best_round_]
        >>> before, after = model.staged_intervals(X_new[:30], X_new[30:], y_new[30:], rounds)
        >>> print((np.diff(after).mean() / np.diff(before).mean()).round(1))  # of the length
        0.9
        """
        model = self._fitted("staged_intervals")
        last, ascending = model.lead.layer.rounds, sorted({int(count) for count in rounds})
        if not ascending or ascending[0] < 0 or ascending[-1] > last:
            raise InputError(f"This model holds the rounds 0 to {last}: choose among those.")
        calibration = Sample.of(X_calibration, y_calibration, predictions=calibration_predictions)
        staged = model.staged_intervals(Sample.unlabelled(X, predictions), calibration, ascending)
        return np.array(list(staged))[np.searchsorted(ascending, rounds)]

    def loss_by_round(
        self, X: Any, y: Any, *, predictions: Any = None, monitor: Monitor | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cross-validation loss's formula on other rows, as boosting goes on.

        Parameters
        ----------
        X, y, predictions, monitor
            As for ``fit``.

        Returns
        -------
        tuple of two ndarrays
            Some rounds, τ among them, and the loss at each. A loaded model ends at τ.

        Examples
        --------
        >>> rounds, losses = model.loss_by_round(X_new, y_new)
        >>> model.best_round_ in rounds
        True
        """
        model = self._fitted("loss_by_round")
        return model.loss_by_round(Sample.of(X, y, predictions=predictions), monitor or Monitor())

    def feature_effects(self) -> pd.DataFrame:
        """Each column's share in how boosting moved the intervals, and in how it widened them.

        Returns
        -------
        DataFrame
            A row for each feature, and for the baseline's own centre and spread.

        Examples
        --------
        >>> model.feature_effects().loc[X.columns, "move"].nlargest(2).index.tolist()
        ['cement', 'age']
        """
        effects = self._fitted("feature_effects").lead.effects
        names = [*self.schema_.columns, *START_NAMES]
        return pd.DataFrame(effects.T, index=names, columns=["move", "widen"])

    def outside_training_range(self, X: Any) -> pd.DataFrame:
        """For each cell of the feature columns, whether it lies beyond what the train rows held.

        Parameters
        ----------
        X
            The new rows.

        Returns
        -------
        DataFrame
            True where a value lies beyond the train rows, or is a gap in a column that had none,
            so that the model has to guess.

        Examples
        --------
        >>> bool(model.outside_training_range(X_new.assign(age=5000))["age"].all())
        True
        """
        known = self._fitted("outside_training_range").lead.training_range
        return known.outside(self.schema_, self.schema_.select(X))

    def save(self, file: File) -> None:
        """Write a .boostcp file. Your own learner is left out; its predictions are asked for.

        Parameters
        ----------
        file
            A path, or a file open in binary mode.

        Examples
        --------
        >>> model.save("concrete.boostcp")
        >>> load("concrete.boostcp").predict(X_new[:1]).round(-1)  # to the nearest 10 MPa
        array([40.])
        """
        write_model(self._fitted("save"), file)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.string = True
        return tags

    def _adopt(self, model: ConformalModel, warnings_due: Sequence[str] = ()) -> Self:
        self._model = model
        fit, own = model.lead, model.lead.preprocessor.own
        self.schema_: FeatureSchema = fit.preprocessor.schema
        self.reading_ = model.reading
        self.n_features_in_ = len(self.schema_.columns)
        self.__dict__.pop("feature_names_in_", None)
        if self.schema_.named:
            self.feature_names_in_ = np.array(self.schema_.columns, dtype=object)
        self.best_round_ = fit.best_round
        self.cv_losses_, self.loss_name_ = fit.cv_losses, fit.loss_name
        self.target_name_, self.prediction_names_ = (
            model.training.target_name,
            model.training.prediction_names,
        )
        self.trust_ = model.trust
        if model.calibration is not None:
            self.trust_ = model.guarantee.added_to(model.trust, model.options.alpha)
        self.member_weights_ = model.member_weights
        self.notes_ = [*model.training.notes, *model.calibration_notes, *model.remarks]
        self.learner_ = own and own.for_user
        self.needs_predictions_ = 0 if own else fit.preprocessor.prediction_columns
        for note in warnings_due:
            warnings.warn(note, stacklevel=3)
        return self

    def _options(self) -> Options:
        return Options(**self.get_params(deep=False))

    def _calibrated(self, call: str) -> ConformalModel:
        model = self._fitted(f"calibrate and {call}")
        if model.calibration is None:
            raise NotFittedError(
                f"Call calibrate(X, y), with rows that fit did not see, before {call}."
            )
        return model

    def _predictive(self, call: str, X: Any, predictions: Any, boosted: bool = True) -> Predictive:
        return self._calibrated(call).predictive(Sample.unlabelled(X, predictions), boosted)

    def _fitted(self, call: str) -> ConformalModel:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This model is not fitted yet: call fit(X, y) before {call}.")
        return replace(self._model, options=replace(self._model.options, n_jobs=self.n_jobs))


def load(file: File) -> BoostedConformalRegressor:
    """Read a model that ``save`` wrote. Loading runs no code from the file.

    Parameters
    ----------
    file
        A path, or a file open in binary mode.

    Returns
    -------
    BoostedConformalRegressor
        The model, with its calibration and its trust summary.

    Raises
    ------
    InputError
        If the file is damaged, or comes from a newer BoostCP.

    Examples
    --------
    >>> model.save("concrete.boostcp")
    >>> loaded = load("concrete.boostcp")
    >>> np.allclose(loaded.predict_interval(X_new), model.predict_interval(X_new))
    True
    """
    return read_model(file, estimator_of)


def estimator_of(model: ConformalModel) -> BoostedConformalRegressor:
    arguments = {field.name: getattr(model.options, field.name) for field in fields(model.options)}
    return BoostedConformalRegressor(**arguments)._adopt(model)


def model_of(estimator: BoostedConformalRegressor) -> ConformalModel:
    """The inverse of ``estimator_of``, for the layers above, which work on samples."""
    return estimator._fitted("using it")
