"""Learners from other libraries, and the way back from ``learner_`` to the user's table."""

import io
import pickle
from dataclasses import replace

import catboost
import lightgbm
import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import QuantileRegressor, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from boostcp_core import BoostedConformalRegressor, InputError, load
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.options import Options
from boostcp_core.progress import Monitor
from boostcp_core.rows.sample import Sample

random = np.random.default_rng(0)
NUMBERS = pd.DataFrame(
    {"floor area": random.uniform(0, 10, 600), "lot share": random.uniform(size=600)}
)
y = 3 * NUMBERS["floor area"].to_numpy() + random.normal(size=600)
TEXT = NUMBERS.assign(town=random.choice(list("pqr"), 600))
GAPS = NUMBERS.mask(random.uniform(size=NUMBERS.shape) < 0.02)
BRACKETS = NUMBERS.set_axis(["length [m]", "share"], axis=1)
TRAIN, CALIBRATION, NEW = slice(200), slice(200, 400), slice(400, None)


def cat(**settings):
    quiet = {"verbose": 0, "thread_count": 1, "allow_writing_files": False}
    return catboost.CatBoostRegressor(
        iterations=25, depth=3, learning_rate=0.4, **quiet, **settings
    )


def light():
    return lightgbm.LGBMRegressor(n_estimators=25, verbose=-1, n_jobs=1)


def extreme():
    return xgboost.XGBRegressor(n_estimators=15, n_jobs=1)


def calibrated(learner, X, target=y, **options):
    model = BoostedConformalRegressor(
        **{"baseline": "residual", **options}, learner=learner, max_rounds=0, folds=2, n_jobs=1
    )
    return clone(model).fit(X[TRAIN], target[TRAIN]).calibrate(X[CALIBRATION], target[CALIBRATION])


def assert_learner_predicts_from_the_table(model, X):
    """The manual's way to use a saved model."""
    file = io.BytesIO()
    model.save(file)
    learner = pickle.loads(pickle.dumps(model.learner_))
    np.testing.assert_allclose(
        load(file).predict_interval(X[NEW], predictions=learner.predict(X[NEW])),
        model.predict_interval(X[NEW]),
    )


UNFITTED = {
    "ridge on text": (Ridge(), TEXT, True),
    "ridge on gaps": (Ridge(), GAPS, True),
    "ridge on an array with gaps": (Ridge(), GAPS.to_numpy(), True),
    "xgboost on brackets": (extreme(), BRACKETS, False),
    "lightgbm on brackets": (light(), BRACKETS, False),
    "lightgbm on text": (light(), TEXT, True),
    "lightgbm on categories": (light(), TEXT.astype({"town": "category"}), False),
    "catboost on text": (cat(), TEXT, True),
    "catboost told of the text": (cat(cat_features=["town"]), TEXT, False),
}


@pytest.mark.parametrize("case", UNFITTED)
def test_an_unfitted_learner_fits_and_then_predicts_from_the_users_table(case):
    learner, X, encoded = UNFITTED[case]
    model = calibrated(learner, X)
    assert np.median(np.abs(model.predict(X[NEW]) - y[NEW])) < 1.5
    assert any("standardised numbers" in note for note in model.notes_) == encoded
    assert_learner_predicts_from_the_table(model, X)
    if isinstance(X, pd.DataFrame):
        record = X.iloc[400].to_dict()
        np.testing.assert_allclose(model.predict(record), model.predict(X[NEW])[:1], rtol=1e-6)


def test_a_wrapped_learner_takes_an_array_too_and_shows_what_it_learnt():
    learner = calibrated(Ridge(), GAPS).learner_
    np.testing.assert_allclose(learner.predict(GAPS.to_numpy()), learner.predict(GAPS))
    np.testing.assert_allclose(
        learner.transform(GAPS) @ learner.coef_ + learner.intercept_, learner.predict(GAPS)
    )


FITTED = {
    "lightgbm": lambda: light().fit(NUMBERS, y),
    "lightgbm in a pipeline": lambda: make_pipeline(light()).fit(NUMBERS, y),
    "lightgbm's booster": lambda: light().fit(NUMBERS, y).booster_,
    "xgboost": lambda: extreme().fit(NUMBERS, y),
    "xgboost's booster": lambda: extreme().fit(NUMBERS, y).get_booster(),
    "catboost": lambda: cat().fit(NUMBERS, y),
}


@pytest.mark.parametrize("case", FITTED)
def test_a_fitted_model_gets_its_columns_in_its_own_order(case):
    mine, turned = FITTED[case](), TEXT.iloc[:, ::-1]
    model = calibrated(mine, turned)
    rows = xgboost.DMatrix(NUMBERS[NEW]) if isinstance(mine, xgboost.Booster) else NUMBERS[NEW]
    np.testing.assert_allclose(model.predict(turned[NEW]), mine.predict(rows), rtol=1e-6)
    assert_learner_predicts_from_the_table(model, turned)


def test_a_wrapped_learner_can_be_the_learner_of_another_model():
    first = calibrated(light().fit(NUMBERS, y), TEXT)
    np.testing.assert_allclose(calibrated(first.learner_, TEXT).predict(TEXT), first.predict(TEXT))


@pytest.mark.parametrize("make", [light, cat, extreme])
def test_a_model_fitted_on_an_array_goes_by_position(make):
    mine = make().fit(NUMBERS.to_numpy(), y)
    found = calibrated(mine, NUMBERS).predict(NUMBERS)
    np.testing.assert_allclose(found, mine.predict(NUMBERS.to_numpy()), rtol=1e-6)


def test_a_column_that_a_fitted_model_needs_is_asked_for_by_name():
    with pytest.raises(InputError, match="fitted on 'lot_share', which X lacks"):
        calibrated(light().fit(NUMBERS, y), NUMBERS.rename(columns={"lot share": "other"}))


@pytest.mark.parametrize("already_fitted", [False, True])
def test_a_text_pipeline_gets_the_documents(already_fitted):
    words = np.random.default_rng(1).choice(["red", "green", "blue", "tall"], (600, 6))
    reviews = pd.DataFrame({"review": [" ".join(row) for row in words]})
    tall = (words == "tall").sum(axis=1) + y / 100
    learner = make_pipeline(TfidfVectorizer(), Ridge())
    if already_fitted:
        learner.fit(reviews["review"], tall)
    model = calibrated(learner, reviews, tall)
    assert np.corrcoef(model.predict(reviews[NEW]), tall[NEW])[0, 1] > 0.9
    assert_learner_predicts_from_the_table(model, reviews)
    with pytest.raises(InputError, match=r"make_column_transformer|predictions="):
        calibrated(learner, reviews.assign(stars=1), tall)


@pytest.mark.parametrize(
    ("learner", "X"),
    [
        (cat(loss_function="MultiQuantile:alpha=0.05,0.95"), NUMBERS),
        (cat(loss_function="Quantile:alpha=0.5"), NUMBERS),
        (QuantileRegressor(alpha=0), TEXT),
    ],
)
def test_a_learner_of_quantiles_gives_both_ends(learner, X):
    model = calibrated(learner, X, baseline="cqr")
    lower, upper = model.learner_.predict(X[NEW]).T
    assert np.mean(y[NEW] < lower) < 0.25
    assert np.mean(y[NEW] > upper) < 0.25
    assert_learner_predicts_from_the_table(model, X)


@pytest.mark.parametrize(
    ("loss", "remedy"),
    [
        ("MultiQuantile:alpha=0.05,0.5,0.95", "3 values for each row: set it to predict one"),
        ("RMSEWithUncertainty", "a mean and a variance"),
    ],
)
def test_outputs_that_are_not_two_ends_are_refused(loss, remedy):
    with pytest.raises(InputError, match=remedy):
        calibrated(cat(loss_function=loss), NUMBERS, baseline="cqr")


def weighted(learner):
    """Half of the targets are off by 50, and weigh next to nothing."""
    wrong = np.arange(600) % 2
    sample = replace(Sample.of(NUMBERS, y + 50 * wrong), weight=1.0 - 0.999 * wrong)
    options = Options(baseline="residual", learner=learner, max_rounds=0, n_jobs=1)
    return ConformalModel.fit(sample, options, Monitor()).points(sample)


SCALED = make_pipeline(StandardScaler(), Ridge())
AROUND_A_PIPELINE = [TransformedTargetRegressor(SCALED), GridSearchCV(SCALED, {}, cv=2)]


@pytest.mark.parametrize("learner", [SCALED, *AROUND_A_PIPELINE, light(), cat()])
def test_weights_reach_the_learner(learner):
    assert np.abs(weighted(learner) - y).mean() < 2


def test_a_learner_that_takes_no_weights_says_so():
    with pytest.raises(InputError, match="KNeighborsRegressor takes no weights"):
        weighted(make_pipeline(StandardScaler(), KNeighborsRegressor()))


CODES = random.choice([10, 20, 30], 600)
WAYS_TO_WRITE_A_CODE = {
    "numbers": lambda codes: codes,
    "floats": lambda codes: codes.astype(float),
    "text": lambda codes: codes.astype(str),
    "objects": lambda codes: codes.astype(object),
    "categories of numbers": lambda codes: codes.astype("category"),
    "categories of text": lambda codes: codes.astype(str).astype("category"),
    "objects of text": lambda codes: codes.astype(str).astype(object),
}


def one_hot():
    columns = (OneHotEncoder(handle_unknown="ignore"), [2])
    return make_pipeline(make_column_transformer(columns, remainder="passthrough"), Ridge())


def with_codes(way, codes=CODES):
    return NUMBERS.assign(store=WAYS_TO_WRITE_A_CODE[way](pd.Series(codes)))


@pytest.mark.parametrize(
    ("make", "trained_on"),
    [
        (light, "categories of numbers"),
        (light, "categories of text"),
        (lambda: cat(cat_features=["store"]), "categories of numbers"),
        (one_hot, "categories of numbers"),
        (one_hot, "text"),
        (one_hot, "objects of text"),
    ],
)
def test_a_code_means_the_same_category_however_it_is_written(make, trained_on):
    model = calibrated(make(), with_codes(trained_on), y + CODES)
    assert model.notes_ == []
    codes = np.where(np.arange(600) == 599, 40, CODES)  # the last is a level that it never saw
    expected = model.predict(with_codes(trained_on)[NEW])[:-1]
    assert np.median(np.abs(expected - (y + CODES)[NEW][:-1])) < 2
    for way in WAYS_TO_WRITE_A_CODE:
        rows = with_codes(way, codes)[NEW]
        for request in (rows, rows.to_dict("records")):
            np.testing.assert_allclose(model.predict(request)[:-1], expected, err_msg=way)


def test_codes_in_an_array_mean_the_same_too():
    model = calibrated(one_hot(), with_codes("text").to_numpy(), y + CODES)
    as_text, as_numbers = (with_codes(way).to_numpy() for way in ("text", "numbers"))
    np.testing.assert_allclose(model.predict(as_numbers), model.predict(as_text))


@pytest.mark.parametrize("X", [NUMBERS, TEXT.astype({"town": "category"}), GAPS])
def test_a_fault_in_the_settings_gets_no_advice_about_text(X):
    learner = xgboost.XGBRegressor(early_stopping_rounds=5, enable_categorical=True, n_jobs=1)
    with pytest.raises(InputError, match=r"early stopping.*no validation set") as refusal:
        calibrated(learner, X)
    assert "text" not in str(refusal.value)


def test_a_fault_that_the_text_hides_is_named_too():
    with pytest.raises(InputError, match=r"town.*numbers it failed too.*early stopping"):
        calibrated(xgboost.XGBRegressor(early_stopping_rounds=5, n_jobs=1), TEXT)
