"""A scorer with which scikit-learn's searches can rank settings by their intervals."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from boostcp_core.diagnostics.measures import interval_score
from boostcp_core.errors import InputError
from boostcp_core.estimator import BoostedConformalRegressor, model_of
from boostcp_core.rows.folds import Splitter
from boostcp_core.rows.sample import Sample

_PARTS = 5


def interval_scorer(estimator: Any, X: Any, y: Any) -> float:
    """Minus the mean interval score, for ``scoring=`` in ``GridSearchCV`` or ``cross_val_score``.

    A row's interval score is its interval's length plus 2/α times the distance of a miss (Gneiting
    and Raftery, 2007), so intervals cannot win by being too short. Scores at different α cannot be
    compared.

    A search fits a model but does not calibrate it. Each fifth of the rows is then scored by a copy
    that was calibrated on the other four, so no row sets the width of its own interval.

    Parameters
    ----------
    estimator
        A fitted ``BoostedConformalRegressor``, or a pipeline that ends in one. It is not changed.
    X, y
        Rows that it was neither fitted nor calibrated on. Those without a target are left out,
        and the others count alike, whatever weights the fit had.

    Returns
    -------
    float
        A number of at most 0, in the target's units. Higher is better.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> random = np.random.default_rng(0)
    >>> X = random.uniform(size=(600, 1))
    >>> y = X[:, 0] ** 3 * random.normal(size=600)
    >>> model = BoostedConformalRegressor(max_rounds=0, n_jobs=1)
    >>> grid = {"baseline": ["residual", "local"]}
    >>> GridSearchCV(model, grid, scoring=interval_scorer, cv=2).fit(X, y).best_params_
    {'baseline': 'local'}
    """
    while isinstance(estimator, Pipeline):
        X = estimator[:-1].transform(X) if len(estimator) > 1 else X
        estimator = estimator[-1]
    if not isinstance(estimator, BoostedConformalRegressor):
        raise InputError(
            "interval_scorer needs a BoostedConformalRegressor, or a pipeline that ends in one, "
            f"not {type(estimator).__name__}."
        )
    model, (sample, _) = model_of(estimator), Sample.of(X, y).labelled("scored")
    if estimator.needs_predictions_:
        raise InputError(
            "interval_scorer cannot score a model that builds on predictions=, because a search "
            "hands its scorer only X and y: pass the fitted model that made them as learner=."
        )
    if model.calibration is not None:
        ends = model.predictive(sample).interval()
    else:
        ends = np.empty((len(sample), 2))
        for fold in Splitter.draw(sample, seed=0).folds(min(_PARTS, len(sample))):
            calibrated = model.calibrated(sample.take(fold.train))
            ends[fold.held] = calibrated.predictive(sample.take(fold.held)).interval()
    return -interval_score(ends, sample.y, model.options.alpha)


# Given weights, a search asks this of each scorer in a dict, though plain functions lack it.
vars(interval_scorer)["_accept_sample_weight"] = lambda: False
