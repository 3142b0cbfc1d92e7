"""What a model file does and does not give away."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from boostcp_core import BoostedConformalRegressor, load
from boostcp_core.estimator import estimator_of, model_of
from boostcp_core.model.overlap import rows_seen
from boostcp_core.rows.sample import Sample
from boostcp_core.storage.disclosure import what_it_reveals
from tests.generated import CALIBRATION, TRAIN, fitted
from tests.model.test_overlap import table
from tests.storage.test_model_file import FIXTURES, saved


def arrays_in(content):
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        return [np.load(io.BytesIO(file.read(name))) for name in file.namelist() if ".npy" in name]


def hashes_in(content):
    return sum(array.size for array in arrays_in(content) if array.dtype == np.uint64)


def flat(X, y, **facts):
    return BoostedConformalRegressor(baseline="none", max_rounds=0).fit(X, y, **facts)


def seen_after_a_save(model, rows):
    loaded = model_of(load(io.BytesIO(saved(estimator_of(model)))))
    return rows_seen(loaded.training.rows, Sample.of(rows[[0, 1]], rows[2]), loaded.schema)


def test_a_file_holds_no_hash_of_a_row_or_a_subject():
    model = flat(TRAIN.X, TRAIN.y, subjects=np.arange(800) // 4)
    content = saved(model)
    assert hashes_in(content) == 0
    with pytest.warns(UserWarning, match="train rows had subjects"):
        load(io.BytesIO(content)).calibrate(CALIBRATION.X, CALIBRATION.y)
    with pytest.warns(UserWarning, match="100 of the 100 calibration rows look like"):
        model.calibrate(TRAIN.X[:100], TRAIN.y[:100])  # saving took nothing from memory


def test_an_older_file_loses_its_hashes_when_saved_again_and_still_knows_its_table():
    old, rows = FIXTURES / "format-2-seen-rows.boostcp", pd.read_csv(FIXTURES / "rows.csv")
    twice = saved(load(io.BytesIO(again := saved(load(old)))))
    assert hashes_in(old.read_bytes()) > hashes_in(again) == 0
    with pytest.warns(UserWarning, match=f"{len(rows)} of the {len(rows)} calibration rows"):
        load(io.BytesIO(twice)).calibrate(rows[["x", "region"]], rows["a"], subjects=rows["shop"])


@pytest.mark.parametrize("kind", ["distinct", "survey", "eight kinds"])
def test_a_file_recognises_its_table_as_a_whole(kind):
    rows, fresh = table(kind), table(kind, seed=1)
    train = rows[::2]
    model = model_of(flat(train[[0, 1]], train[2])).drawn_from(Sample.of(rows[[0, 1]], rows[2]))
    for known in (train[::-1], rows[::-1], pd.concat([rows, fresh])):
        assert seen_after_a_save(model, known) == 750
    for other in (fresh, fresh[:750], rows[1::2]):
        assert seen_after_a_save(model, other) == 0


def test_a_table_of_few_distinct_rows_is_not_taken_for_another():
    rows = pd.DataFrame({0: 0.0, 1: np.arange(60) % 2, 2: np.arange(60) % 2})
    assert seen_after_a_save(model_of(flat(rows[[0, 1]], rows[2])), rows[::-1]) == 0


def test_a_file_does_not_keep_the_calibration_errors_in_the_order_of_their_rows():
    content = saved(flat(TRAIN.X, TRAIN.y).calibrate(CALIBRATION.X, CALIBRATION.y))
    by_row = [a for a in arrays_in(content) if a.shape == (1500,) and a.dtype == float]
    assert max(abs(np.corrcoef(array, CALIBRATION.y)[0, 1]) for array in by_row) < 0.1


def test_the_sentence_names_what_this_model_holds():
    plain = what_it_reveals(model_of(flat(TRAIN.X[["x"]], TRAIN.y)))
    assert plain.startswith("The model file reveals each column's range.")
    forest = what_it_reveals(model_of(fitted(baseline="cqr", learner="forest", max_rounds=0)))
    assert all(part in forest for part in ("train rows' targets", "'region'", "row's error"))
    assert "the features of" in what_it_reveals(model_of(load(FIXTURES / "format-2-blend.boostcp")))
