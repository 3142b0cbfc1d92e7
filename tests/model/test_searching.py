"""Clones, searches and the interval scorer."""

import warnings

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from boostcp_core import BoostedConformalRegressor, InputError, interval_scorer
from tests.generated import CALIBRATION, TEST, TRAIN

X, NEW = TRAIN.X[["x", "z"]], TEST.X[["x", "z"]]


def model(**options):
    plain = {"baseline": "residual", "learner": Ridge(), "max_rounds": 0, "folds": 2, "n_jobs": 1}
    return BoostedConformalRegressor(**{**plain, **options})


def test_a_search_ranks_settings_that_the_default_score_ties_on():
    grid = {"max_rounds": [0, 40]}
    search = GridSearchCV(model(), grid, scoring=interval_scorer, cv=2).fit(X, TRAIN.y)
    unboosted, boosted = search.cv_results_["mean_test_score"]
    assert boosted > 0.9 * unboosted  # both are negative
    with pytest.warns(UserWarning, match="cannot rank max_rounds.*interval_scorer"):
        tied = GridSearchCV(model(), grid, cv=2, refit=False).fit(X, TRAIN.y)
    assert np.ptp(tied.cv_results_["mean_test_score"]) == 0


def test_score_is_still_r2_and_quiet_when_it_can_rank():
    fitted = model().set_params(learner__alpha=2.0).fit(X, TRAIN.y)
    with warnings.catch_warnings(action="error"):
        assert fitted.score(NEW, TEST.y) == r2_score(TEST.y, fitted.predict(NEW))


def test_a_calibrated_model_is_scored_as_it_stands():
    fitted = model(alpha=0.2).fit(X, TRAIN.y).calibrate(CALIBRATION.X, CALIBRATION.y)
    (lower, upper), rows = fitted.predict_interval(NEW[:1])[0], NEW.iloc[[0, 0, 0]]
    found = interval_scorer(fitted, rows, [lower, upper + 1, np.nan])
    assert found == pytest.approx(-(upper - lower + 10 / 2))


def test_no_row_sets_the_width_of_its_own_interval():
    fitted = model().fit(X, TRAIN.y)
    y = fitted.predict(NEW[:15])
    y[0] += 100  # with 12 rows to calibrate on, the largest error is the half-length
    assert interval_scorer(fitted, NEW[:15], y) == pytest.approx(-(12 * 200 + 20 * 100) / 15)
    with pytest.raises(NotFittedError, match="calibrate"):
        fitted.predict_interval(NEW)


def test_a_pipeline_on_arrays_is_scored():
    pipeline = make_pipeline(StandardScaler(), model())
    scores = cross_val_score(pipeline, X.to_numpy(), TRAIN.y, scoring=interval_scorer, cv=2)
    assert scores == pytest.approx([-9, -9], abs=1.5)


def test_what_cannot_be_scored_is_refused():
    with (
        pytest.raises(InputError, match="at least 9 calibration rows"),
        warnings.catch_warnings(action="ignore"),
    ):
        interval_scorer(model().fit(X, TRAIN.y), NEW[:8], TEST.y[:8])
    with pytest.raises(InputError, match="not Ridge"):
        interval_scorer(Ridge().fit(X, TRAIN.y), NEW, TEST.y)


def test_the_scorer_works_in_a_dict_of_scorers_with_weights():
    weights, scoring = np.linspace(1, 2, len(X)), {"interval": interval_scorer, "r2": "r2"}
    with warnings.catch_warnings(action="ignore"):  # that the interval score is not weighted
        named, alone = (
            GridSearchCV(model(), {}, scoring=each, refit=False, cv=2, error_score="raise")
            .fit(X, TRAIN.y, sample_weight=weights)
            .cv_results_
            for each in (scoring, interval_scorer)
        )
    assert named["mean_test_interval"] == alone["mean_test_score"]


def test_a_search_on_given_predictions_is_refused_with_a_way_that_works():
    mine = Ridge().fit(NEW, TEST.y)
    search = GridSearchCV(model(), {}, scoring=interval_scorer, cv=2, error_score="raise")
    with pytest.raises(InputError, match=r"interval_scorer cannot.*predictions=.*as learner="):
        search.fit(X, TRAIN.y, predictions=mine.predict(X))
    search.set_params(estimator=model(learner=mine)).fit(X, TRAIN.y)
    assert search.best_score_ == pytest.approx(-9, abs=1.5)


def test_a_clone_never_changes_the_callers_fitted_learner():
    mine = make_pipeline(StandardScaler(), Ridge()).fit(NEW, TEST.y)
    before = mine.predict(NEW)
    with pytest.warns(UserWarning, match="never refitted"):
        twin = clone(model(learner=mine)).set_params(learner__standardscaler__with_mean=False)
    twin.fit(X, TRAIN.y)
    assert not twin.learner[0].with_mean
    np.testing.assert_array_equal(mine.predict(NEW), before)
