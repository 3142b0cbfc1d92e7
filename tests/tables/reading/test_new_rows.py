"""Rows to predict mean what they meant in training, however few they are."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, read_table
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.tables.reader import read_new_rows

HEADER = "code;region;day;size;ok\n"
ROWS = ["007;NA;03/04/2020;1.234;true\n", "A1;EU;25/04/2020;0,5;false\n", "1.0;US;26/04/2020;;\n"]
TRAINING = read_table((HEADER + "".join(ROWS)).encode())
SCHEMA = FeatureSchema.learn(TRAINING.frame)


@pytest.mark.parametrize("row", range(len(ROWS)))
def test_one_row_gives_the_features_that_it_gave_in_training(row):
    table = read_new_rows((HEADER + ROWS[row]).encode(), SCHEMA, like=TRAINING.detected)
    np.testing.assert_array_equal(SCHEMA.matrix(table.frame)[0], SCHEMA.matrix(TRAINING.frame)[row])


def test_other_columns_and_their_order_are_kept():
    table = read_new_rows(b"note,size,code,id\n,2.5,12,0042\n", SCHEMA)
    assert list(table.frame.columns) == ["note", "size", "code", "id"]
    assert table.frame.iloc[0].tolist()[1:] == [2.5, "12", "0042"]


def test_a_word_for_a_number_is_refused():
    with pytest.raises(InputError, match="'size' held numbers in training, but 'big' on line 2"):
        read_new_rows((HEADER + "A1;EU;25/04/2020;big;true\n").encode(), SCHEMA)


def test_a_name_with_stray_spaces_is_found_again():
    schema = FeatureSchema.learn(pd.DataFrame({" size ": [1.0], "b": [2.0]}))
    assert schema.matrix(read_new_rows(b"b, size \n4,3\n", schema).frame).tolist() == [[3, 4]]


def test_levels_are_found_as_the_model_spells_them():
    schema = FeatureSchema.learn(pd.DataFrame({"a": [" red", "blue"], "b": pd.Categorical([3, 4])}))
    assert schema.matrix(read_new_rows(b"a,b\n red,4.0\n", schema).frame).tolist() == [[0, 1]]


def test_the_training_files_missing_marks_still_hold():
    training = read_table(b"a,b\n1,-999\n2,5\n", missing=["-999"])
    schema = FeatureSchema.learn(training.frame)
    assert read_new_rows(b"a,b\n-999,3\n", schema, like=training.detected).frame["a"].isna().all()


def test_a_mark_for_one_column_stays_in_that_column():
    training = read_table(b"a,b,y\n-1,-1,9\n2,5,1\n", missing=["a=-1", "y=9"])
    schema = FeatureSchema.learn(training.frame[["a", "b"]])
    new = read_new_rows(b"a,b\n-1,-1\n", schema, like=training.detected).frame
    assert new.iloc[0].isna().tolist() == [True, False]


def test_files_with_no_header():
    schema = FeatureSchema.learn(read_table(b"M,1.5,2\nF,2.5,3\n").frame)
    matrix = schema.matrix(read_new_rows(b"F,,7\n", schema).frame)
    np.testing.assert_array_equal(matrix, [[0, np.nan, 7]])
