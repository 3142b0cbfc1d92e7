"""The user's own estimator, and the user's own predictions."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from boostcp_core import BoostedConformalRegressor, InputError
from tests.generated import CALIBRATION, TEST, TRAIN, fitted, mean_length


def pipeline():
    columns = make_column_transformer((OneHotEncoder(), ["region"]), remainder="passthrough")
    return make_pipeline(columns, Ridge())


def test_a_pipeline_gets_the_table_as_it_is():
    learner = pipeline()
    model = fitted(learner=learner)
    assert not hasattr(learner[-1], "coef_")
    np.testing.assert_allclose(
        model.predict(TEST.X), pipeline().fit(TRAIN.X, TRAIN.y).predict(TEST.X), atol=1e-9
    )


@pytest.mark.parametrize("baseline", ["local", "cqr", "residual"])
def test_a_plain_regressor_works_on_text_columns(baseline):
    intervals = fitted(baseline=baseline, learner=LinearRegression()).predict_interval(TEST.X)
    assert TEST.covered(intervals).mean() == pytest.approx(0.9, abs=0.025)
    assert mean_length(intervals) < 4.6


def test_a_fitted_model_is_used_as_it_is_even_by_a_clone():
    learner = LinearRegression().fit(TRAIN.X[["z", "x"]], 5 + TRAIN.y)
    expected = learner.predict(TEST.X[["z", "x"]])
    model = clone(BoostedConformalRegressor(learner=learner, max_rounds=5)).fit(TRAIN.X, TRAIN.y)
    assert model.learner_ is learner
    np.testing.assert_allclose(model.predict(TEST.X), expected)


def test_a_learner_that_memorises_is_cross_fitted_and_seeded():
    first, second = (fitted(learner=ExtraTreesRegressor(5), max_rounds=0) for _ in range(2))
    assert first.cv_losses_.min() > 3  # in-sample errors would be 0
    np.testing.assert_array_equal(first.predict(TEST.X), second.predict(TEST.X))


def test_a_quantile_regressor_is_fitted_at_both_ends():
    learner = HistGradientBoostingRegressor(loss="quantile", quantile=0.5, max_iter=2, max_depth=1)
    model = fitted(baseline="cqr", learner=learner, alpha=0.2, max_rounds=0)
    assert [end.quantile for end in model.learner_] == [0.1, 0.9]


def test_a_learner_that_cannot_fit_gives_its_own_reason():
    with pytest.raises(InputError, match=r"could not be fitted.*'alpha' parameter"):
        fitted(learner=Ridge(alpha=-1))


def ends(part):
    return 2 * part.X[["z"]].to_numpy() + [-1.0, 1.0]


def crossed(part):
    values = ends(part)
    values[::2] = values[::2, ::-1]
    return values


def on_predictions(given, **options):
    model = BoostedConformalRegressor(max_rounds=40, n_jobs=1, **options)
    model.fit(TRAIN.X, TRAIN.y, predictions=given(TRAIN))
    return model.calibrate(CALIBRATION.X, CALIBRATION.y, predictions=given(CALIBRATION))


def test_given_ends_are_boosted_and_crossed_ones_put_in_order():
    model = on_predictions(ends, baseline="cqr")
    before, after = (
        model.predict_interval(TEST.X, b, predictions=ends(TEST)) for b in (False, True)
    )
    np.testing.assert_allclose(before.mean(axis=1), 2 * TEST.X["z"], atol=1e-9)
    assert mean_length(after) < 0.8 * mean_length(before)
    other = on_predictions(crossed, baseline="cqr")
    np.testing.assert_array_equal(other.predict_interval(TEST.X, predictions=crossed(TEST)), after)


def test_predictions_are_asked_for_and_never_ignored():
    model = on_predictions(lambda part: 2 * part.X["z"])
    assert (model.needs_predictions_, model.prediction_names_) == (1, ("z",))
    for wrong in (None, ends(TEST)):
        with pytest.raises(InputError, match="one column of point predictions"):
            model.predict_interval(TEST.X, predictions=wrong)
    with pytest.raises(InputError, match="missing in 3,000 of the rows"):
        model.predict(TEST.X, predictions=np.full(3000, np.nan))
    with pytest.raises(InputError, match="makes its own predictions"):
        fitted(max_rounds=0).predict(TEST.X, predictions=TEST.y)
    with pytest.raises(InputError, match="would ignore your predictions"):
        on_predictions(ends, baseline="none")


def test_fit_calibrate_warns_that_a_fitted_learner_may_have_seen_its_rows():
    X, y, new = TRAIN.X[["x", "z"]][:200], TRAIN.y[:200], TEST.X[["x", "z"]]
    memoriser = ExtraTreesRegressor(10, max_depth=12, random_state=0).fit(X, y)
    model = BoostedConformalRegressor("residual", memoriser, max_rounds=0, n_jobs=1)
    with pytest.warns(UserWarning, match=r"came fitted.*no guarantee.*clone\(learner\)"):
        model.fit_calibrate(X, y)
    assert TEST.covered(model.predict_interval(new)).mean() < 0.85

    model.set_params(learner=clone(memoriser)).fit_calibrate(X, y)
    assert not any("came fitted" in note for note in model.notes_)
    assert TEST.covered(model.predict_interval(new)).mean() > 0.87
