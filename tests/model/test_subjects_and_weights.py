"""Rows that belong to subjects, and rows that count for more in learning."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import BoostedConformalRegressor, InputError, ModelOptions, Settings
from boostcp_core.runs.preparation import prepare
from tests.generated import CALIBRATION, TEST, TRAIN


def flat():
    model = BoostedConformalRegressor(baseline="none", max_rounds=0)
    return model.fit(np.zeros((50, 1)), np.linspace(-1, 1, 50), subjects=-1 - np.arange(50))


def test_calibration_counts_subjects_so_a_large_one_cannot_outvote_the_rest():
    subjects = np.r_[np.zeros(1000), np.arange(1, 19)]
    y, X = np.r_[np.full(1000, 0.5), np.arange(1, 19)], np.zeros((1018, 1))
    assert flat().calibrate(X, y).predict_interval(X[:1])[0, 1] == pytest.approx(0.5)
    model = flat().calibrate(X, y, subjects=subjects)
    assert model.predict_interval(X[:1])[0, 1] == pytest.approx(17)  # the 18th of 19 subjects
    assert model.predict_cdf(X[:1], 9.5) == pytest.approx(10.5 / 20)
    with pytest.raises(InputError, match="at least 99 calibration subjects and there are 19"):
        model.predict_interval(X[:1], alpha=0.01)


def test_too_few_subjects_still_run_and_say_that_there_is_no_guarantee():
    X, y = np.zeros((100, 1)), np.linspace(0, 3, 100)
    with pytest.warns(UserWarning, match="no guarantee.*need 9 calibration subjects.*only 4"):
        model = flat().calibrate(X, y, subjects=np.arange(100) % 4)
    assert model.predict_interval(X[:1])[0, 1] == pytest.approx(3)


def test_a_subject_on_both_sides_is_pointed_out():
    with pytest.warns(UserWarning, match="2 of the 20 calibration subjects also had train rows"):
        flat().calibrate(np.ones((20, 1)), np.arange(20.0), subjects=np.arange(-2, 18))


def weighted(weights, y=TRAIN.y, **options):
    model = BoostedConformalRegressor(**{"max_rounds": 30, "folds": 3, "n_jobs": 1, **options})
    return model.fit(TRAIN.X, y, sample_weight=weights)


@pytest.mark.parametrize(
    "options",
    [{}, {"learner": "forest"}, {"baseline": "none", "max_rounds": 150, "learning_rate": 0.2}],
    ids=str,
)
def test_heavy_rows_are_learnt_from_and_coverage_stays_a_share_of_rows(options):
    heavy = np.arange(800) % 2 == 0
    y = TRAIN.y + np.where(heavy, 0, 8 * TRAIN.X["z"])  # the light rows tell another story
    lengths = []
    for weights in (None, np.where(heavy, 100, 1)):
        model = weighted(weights, y, **options).calibrate(CALIBRATION.X, CALIBRATION.y)
        lengths.append(np.diff(intervals := model.predict_interval(TEST.X)).mean())
        assert TEST.covered(intervals).mean() == pytest.approx(0.9, abs=0.025)
    assert lengths[1] < 0.85 * lengths[0]
    assert any("share of rows and not of weight" in note for note in model.notes_)


def test_equal_weights_change_nothing_and_a_weight_of_zero_removes_its_row():
    plain = BoostedConformalRegressor(max_rounds=30, folds=3).fit(TRAIN.X[100:], TRAIN.y[100:])
    model = weighted(np.where(np.arange(800) < 100, 0, 7.5))
    np.testing.assert_array_equal(model.predict(TEST.X), plain.predict(TEST.X))


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({5: -1}, "first in row 6, is negative"),
        ({5: None, 9: None}, "2 of them, first in row 6, are missing"),
        ({5: "heavy"}, "no finite number"),
        (dict.fromkeys(range(800), 0), "all zero"),
    ],
)
def test_bad_weights_name_their_fault(bad, message):
    weights = pd.Series([bad.get(row, 1.0) for row in range(800)])
    with pytest.raises(InputError, match=message):
        weighted(weights)
    frame = TRAIN.X.assign(w=weights, y=np.r_[np.nan, TRAIN.y[1:]])
    with pytest.raises(InputError, match=f"'w'.*{message}"):
        prepare(frame, Settings("y", model=ModelOptions(), weight_column="w"))
