"""Calibration rows that were train rows are noticed; natural twins are not taken for them."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import BoostedConformalRegressor
from boostcp_core.model.overlap import RowPrints, overlap_notes
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.sample import Sample
from tests.generated import CALIBRATION, TRAIN


def table(kind, seed=0, rows=1500):
    random = np.random.default_rng(seed)
    values = {
        "distinct": lambda: random.normal(size=(rows, 3)),
        "one twin": lambda: random.permutation(
            random.normal(size=(rows - 1, 3))[[0, *range(rows - 1)]]
        ),
        "some twins": lambda: random.normal(size=(3 * rows, 3))[
            random.integers(3 * rows, size=rows)
        ],
        "survey": lambda: random.poisson(4, size=(rows, 3)).astype(float),
        "eight kinds": lambda: random.integers(2, size=(rows, 3)).astype(float),
    }
    return pd.DataFrame(values[kind]())


def notes(train, calibration, index):
    def sample(part):
        X = part[[0, 1]]
        return Sample.of(
            {"kept": X, "reset": X.reset_index(drop=True), "none": X.to_numpy()}[index], part[2]
        )

    schema = FeatureSchema.learn(sample(train).X)
    return overlap_notes(RowPrints.of(sample(train), schema), sample(calibration), schema)


@pytest.mark.parametrize("index", ["kept", "reset", "none"])
@pytest.mark.parametrize("kind", ["distinct", "one twin", "some twins", "survey", "eight kinds"])
def test_a_random_split_raises_no_alarm(kind, index):
    for seed, cut in enumerate([100, 750, 1000, 1400] * 10):
        rows = table(kind, seed)
        assert notes(rows[:cut], rows[cut:], index) == ()


@pytest.mark.parametrize(
    ("kind", "index", "shared"),
    [
        ("distinct", "kept", 1),
        ("survey", "kept", 5),
        ("eight kinds", "kept", 10),
        ("distinct", "reset", 15),
        ("distinct", "none", 800),
        ("some twins", "none", 150),
        ("survey", "none", 400),
    ],
)
def test_reused_rows_are_noticed_in_any_order(kind, index, shared):
    rows = table(kind)
    (note,) = notes(rows[:800], rows[800 - shared : 1300].sample(frac=1, random_state=0), index)
    if kind == "distinct" or index == "kept":
        assert note.startswith(f"{shared} of the {500 + shared:,} calibration rows")


def test_the_train_rows_themselves_are_noticed_however_alike():
    rows = table("eight kinds")
    assert notes(rows, rows[::-1], "none")


def test_calibration_rows_far_beyond_the_train_rows_get_a_note():
    model = BoostedConformalRegressor(baseline="none", max_rounds=0).fit(TRAIN.X, TRAIN.y)
    later = CALIBRATION.X.assign(z=CALIBRATION.X["z"] + 1)
    with pytest.warns(UserWarning, match="far beyond the train rows in 'z', where"):
        model.calibrate(later, CALIBRATION.y)
    assert model.calibrate(CALIBRATION.X, CALIBRATION.y).notes_ == []
    drifted = model.calibrate(later, CALIBRATION.y, times=np.arange(1500))
    assert not any("far beyond" in note for note in drifted.notes_)


def test_calibrate_warns():
    model = BoostedConformalRegressor(baseline="none", max_rounds=0).fit(TRAIN.X, TRAIN.y)
    with pytest.warns(UserWarning, match="400 of the 400 calibration rows look like"):
        model.calibrate(TRAIN.X.iloc[::-2, ::-1], TRAIN.y[::-2])
    assert len(model.notes_) == 1
