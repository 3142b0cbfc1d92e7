"""The estimator's manners: scikit-learn's conventions, tables as they come, and bad input."""

import pickle
import warnings
from dataclasses import asdict

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import check_estimator

from boostcp_core import BoostedConformalRegressor, InputError, ModelOptions
from boostcp_core.errors import Cancelled
from boostcp_core.progress import Monitor
from tests.generated import CALIBRATION, TEST, TRAIN, Sample, fitted, mean_length


@pytest.fixture(scope="module")
def model():
    return fitted(baseline="residual")


def test_scikit_learns_estimator_checks():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = check_estimator(
            BoostedConformalRegressor(max_rounds=2, n_jobs=1),
            expected_failed_checks={
                "check_sample_weight_equivalence_on_dense_data": "copies of a row fall in "
                "different folds, so a weight is not the same as repeating the row"
            },
            on_fail=None,
        )
    assert len(results) > 40
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}


def test_model_options_mirror_the_estimators_arguments():
    assert BoostedConformalRegressor().get_params() == asdict(ModelOptions())


def test_pickling_and_cloning(model):
    copy = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(copy.predict_interval(TEST.X), model.predict_interval(TEST.X))
    assert list(copy.feature_names_in_) == ["x", "z", "region"]
    assert clone(model).get_params() == model.get_params()


def test_calls_in_the_wrong_order_say_what_to_call():
    model = BoostedConformalRegressor(baseline="none", max_rounds=0)
    with pytest.raises(NotFittedError, match=r"call fit\(X, y\) before calibrate"):
        model.calibrate(TRAIN.X, TRAIN.y)
    model.fit(TRAIN.X, TRAIN.y).calibrate(CALIBRATION.X, CALIBRATION.y).fit(TEST.X, TEST.y)
    with pytest.raises(NotFittedError, match=r"Call calibrate\(X, y\)"):
        model.predict_interval(TEST.X)


def test_calibration_that_would_mislead_is_pointed_out():
    model = BoostedConformalRegressor(baseline="none", max_rounds=0).fit(TRAIN.X, TRAIN.y)
    with pytest.warns(UserWarning, match="rows that the model learnt from"):
        model.calibrate(TRAIN.X, TRAIN.y)
    with pytest.raises(InputError, match="alpha has changed since fit"):
        model.set_params(alpha=0.05).calibrate(CALIBRATION.X, CALIBRATION.y)


def test_columns_are_matched_by_name(model):
    shuffled = TEST.X[["region", "z", "x"]].assign(extra=1)
    np.testing.assert_array_equal(model.predict_interval(shuffled), model.predict_interval(TEST.X))
    np.testing.assert_array_equal(model.predict(pa.table(shuffled)), model.predict(TEST.X))
    with pytest.raises(InputError, match=r"'region' \(did you mean 'Region'"):
        model.predict(TEST.X.rename(columns={"region": "Region"}))
    with pytest.raises(InputError, match="'z' held numbers in training, but row 1 holds 'high'"):
        model.predict(TEST.X.assign(z="high"))
    assert model.predict_interval(TEST.X[:0]).shape == (0, 2)


def test_rows_outside_the_training_range_are_flagged(model):
    rows = pd.DataFrame({"x": [0.5, 7, np.nan], "z": [0.5, 0.5, np.inf]})
    outside = model.outside_training_range(rows.assign(region=["east", None, "moon"]))
    assert outside.to_numpy().tolist() == [[0, 0, 0], [1, 0, 1], [1, 1, 1]]


def messy(rows, seed):
    random = np.random.default_rng(seed)
    shop = random.integers(0, 150, rows)
    when = pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 900, rows), unit="D")
    gap = random.uniform(size=rows) < 0.3
    X = pd.DataFrame(
        {
            "a[0] < b": np.where(
                gap, np.nan, random.choice([1.0, 2.0, np.inf], rows, p=[0.5, 0.5, 0])
            ),
            "shop": [f"shop {number}" for number in shop],
            "id": [f"{seed}-{row}" for row in range(rows)],
            "when": when,
            "far": 1e12 + random.integers(0, 2, rows),
            "flag": pd.array(random.choice([True, False, None], rows), dtype="boolean"),
            "huge": random.choice([1e300, -np.inf, 0.0], rows),
            "empty": np.nan,
        }
    )
    signal = 4 * gap + 4 * (shop % 2) + 4 * (when.day_of_week >= 5) + 4 * (X["far"] - 1e12)
    return Sample(X, signal.to_numpy() + 0.3 * random.normal(size=rows))


def test_text_dates_gaps_and_far_numbers_are_all_learnt_from():
    test = messy(1000, 2)
    intervals = fitted(messy(1500, 0), messy(500, 1)).predict_interval(test.X)
    assert test.covered(intervals).mean() > 0.86
    assert mean_length(intervals) < 2.5  # missing any one of the four effects would cost over 4


def test_rows_without_a_target_are_left_out_and_counted():
    y = TRAIN.y.copy()
    y[:7] = np.nan
    with pytest.warns(UserWarning, match="7 of the train rows had no target"):
        gappy = fitted(TRAIN.with_target(y), max_rounds=0)
    complete = fitted(Sample(TRAIN.X[7:], y[7:]), max_rounds=0)
    np.testing.assert_array_equal(gappy.predict(TEST.X), complete.predict(TEST.X))


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({"alpha": 1}, TRAIN.y, "between 0 and 1"),
        ({"alpha": 1e-4}, TRAIN.y, "at least 9,999 calibration rows"),
        ({"baseline": "cqrr"}, TRAIN.y, "choose one of local, cqr"),
        ({"folds": 500}, TRAIN.y, "fewer folds"),
        ({"objective": "groups"}, TRAIN.y, "group_column"),
        ({"objective": "groups", "group_column": "regoin"}, TRAIN.y, "did you mean 'region'"),
        (
            {"objective": "label-length", "label_cuts": [99]},
            TRAIN.y,
            "No train row has target ≥ 99",
        ),
        (
            {"objective": "label-length", "label_cuts": [1], "label_weights": [1]},
            TRAIN.y,
            "2 weights",
        ),
        ({"bounds": (3, 1)}, TRAIN.y, "must be below"),
        ({}, np.ones(800), "is 1 in every train row"),
        ({}, TRAIN.X["region"], "must hold numbers"),
        ({}, pd.Series(pd.date_range("2020", periods=800)), "must hold numbers"),
        ({}, TRAIN.y[:10], "has 10 rows, but X has 800"),
        ({}, np.append(TRAIN.y[1:], np.inf), "infinity in row 800"),
    ],
)
def test_bad_input_names_its_cause(options, y, message):
    with pytest.raises(InputError, match=message):
        fitted(TRAIN.with_target(y), **{"baseline": "none", "max_rounds": 0, **options})


@pytest.mark.parametrize(
    ("learner", "stage"),
    [("gbm", "Fitting"), ("forest", "Fitting"), ("network", "Training"), ("gbm", "Boosting")],
)
def test_cancelling_stops_the_stage_that_is_running(learner, stage):
    seen = []

    def cancel_at_stage(progress):
        seen.append(progress.stage)
        if progress.stage.startswith(stage):
            monitor.stop.set()

    monitor = Monitor(cancel_at_stage)
    with pytest.raises(Cancelled):
        BoostedConformalRegressor(learner=learner, n_jobs=1).fit(TRAIN.X, TRAIN.y, monitor=monitor)
    assert [name.startswith(stage) for name in seen].count(True) == 1
