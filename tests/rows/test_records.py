"""Rows given as a Series, a dict or a list of records."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import BoostedConformalRegressor, InputError
from boostcp_core.rows.features import FeatureSchema
from tests.generated import TEST, fitted

TABLE = pd.DataFrame(
    {
        "area": [50.5, np.nan, 70.0],
        "town": pd.Categorical(["b", "a", None]),
        "sold": pd.to_datetime(["2024-01-05", "2024-03-09", "2024-07-01"]),
        "lift": [True, False, True],
    }
)
SCHEMA, TURNED = FeatureSchema.learn(TABLE), TABLE.iloc[:, ::-1].assign(other=1)


@pytest.mark.parametrize("row", range(3))
def test_one_row_is_read_by_name(row):
    for given in (TURNED.iloc[row], TURNED.iloc[row].to_dict(), [TURNED.iloc[row].to_dict()]):
        np.testing.assert_array_equal(SCHEMA.matrix(given), SCHEMA.matrix(TABLE)[[row]])


def test_several_rows_are_read_by_name():
    rows = [row for _, row in TURNED.iterrows()]
    lists = {name: list(column) for name, column in TURNED.items()}
    for given in (TURNED.to_dict("records"), lists, TURNED.to_dict(), rows):
        np.testing.assert_array_equal(SCHEMA.matrix(given), SCHEMA.matrix(TABLE))


def test_a_row_of_numbered_columns_is_one_row():
    frame = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]])
    for trained_on in (frame, frame.to_numpy()):
        assert FeatureSchema.learn(trained_on).matrix(frame.iloc[1]).tolist() == [[3, 4]]


def test_a_model_scores_one_row():
    model = fitted(baseline="none", max_rounds=10)
    for row in (TEST.X.iloc[5], TEST.X.iloc[5].to_dict()):
        np.testing.assert_array_equal(
            model.predict_interval(row), model.predict_interval(TEST.X[5:6])
        )
        assert model.outside_training_range(row).shape == (1, 3)


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (TABLE["area"], r"to_frame\(\) if it is one column"),
        (np.ones(4), r"reshape\(1, -1\) if it is one row"),
        ({"area": [1, 2], "town": ["a"]}, "lists of one length"),
        ({"Area": 1, "town": "a", "sold": None, "lift": True}, "did you mean 'Area'"),
    ],
)
def test_what_is_no_table_gets_the_right_advice(given, advice):
    with pytest.raises(InputError, match=advice):
        SCHEMA.matrix(given)


def test_one_column_is_not_fitted_as_one_row():
    with pytest.raises(InputError, match="one column"):
        BoostedConformalRegressor().fit(TEST.X["x"], TEST.y)
