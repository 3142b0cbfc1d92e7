"""Rows to predict mean what they meant in training, however few they are."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, read_table
from boostcp_core.options import Options
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.text_columns import schema_for
from boostcp_core.tables.reader import read_new_rows
from boostcp_core.tables.text_safety import csv_bytes

HEADER = "code;region;day;size;ok\n"
ROWS = ["007;NA;03/04/2020;1.234;true\n", "A1;EU;25/04/2020;0,5;false\n", "1.0;US;26/04/2020;;\n"]
TRAINING = read_table((HEADER + "".join(ROWS)).encode())
SCHEMA = FeatureSchema.learn(TRAINING.frame)


@pytest.mark.parametrize("row", range(len(ROWS)))
def test_one_row_gives_the_features_that_it_gave_in_training(row):
    table = read_new_rows((HEADER + ROWS[row]).encode(), SCHEMA, like=TRAINING.reading)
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
    assert read_new_rows(b"a,b\n-999,3\n", schema, like=training.reading).frame["a"].isna().all()


def test_a_mark_for_one_column_stays_in_that_column():
    training = read_table(b"a,b,y\n-1,-1,9\n2,5,1\n", missing=["a=-1", "y=9"])
    schema = FeatureSchema.learn(training.frame[["a", "b"]])
    new = read_new_rows(b"a,b\n-1,-1\n", schema, like=training.reading).frame
    assert new.iloc[0].isna().tolist() == [True, False]


def test_files_with_no_header():
    schema = FeatureSchema.learn(read_table(b"M,1.5,2\nF,2.5,3\n").frame)
    matrix = schema.matrix(read_new_rows(b"F,,7\n", schema).frame)
    np.testing.assert_array_equal(matrix, [[0, np.nan, 7]])


def as_trained(training, new, name="x", **options):
    """One column of new rows, for a model of a file whose column held the ``training`` cells."""

    def file(cells):
        return "\n".join([f"n|{name}", *(f"1|{cell}" for cell in cells.split(";"))]).encode()

    table = read_table(file(training), **options)
    return read_new_rows(file(new), FeatureSchema.learn(table.frame), like=table.reading).frame[
        name
    ]


@pytest.mark.parametrize(
    ("training", "new", "values"),
    [
        ("5 kg;7 kg", "500 g;2 kg;3;1 t", [0.5, 2, 3, 1000]),
        ("5%;40%", "7%;12;5‰", [7, 12, 0.5]),
        ("0.5%;40%", "0.7", [0.7]),
        ("Rs 5 Lakh;Rs 7 Lakh", "Rs 1.2 Crore;Rs 50,000;6", [120, 0.5, 6]),
        ("950;1.2k", "3.5M;5", [3.5e6, 5]),
        ("$5;$7", "6 USD;$1.5k", [6, 1500]),
        ("5;7", "$6", [6]),
        ("5 °C;7 °C", "32 °F", [0]),
        ("1,5;2,25", "1,234", [1.234]),
    ],
)
def test_numbers_are_brought_to_the_unit_of_training(training, new, values):
    assert as_trained(training, new).tolist() == values


@pytest.mark.parametrize(
    ("training", "new", "message"),
    [
        (
            "5 kg;7 kg",
            "5 kg;" * 30 + "3 km",
            "held numbers in 'kg' in training, and '3 km' on line 32",
        ),
        ("$5;$7", "€6", "'€6'"),
        ("5;7", "500 g", "numbers with no unit in training, and '500 g'"),
        ("0.05;0.3", "5%", "'5%'"),
        ("5;7", "5 Lakh", "'5 Lakh'"),
        ("5%;40%", "0.05;0.12", "'0.05' on line 2 looks like a fraction"),
    ],
)
def test_a_clash_of_units_is_refused_by_name(training, new, message):
    with pytest.raises(InputError, match=f"Column 'x' .*{message}"):
        as_trained(training, new)


def test_a_columns_name_can_state_its_unit():
    assert as_trained("5;7", "500 g", name="weight (kg)").tolist() == [0.5]
    assert as_trained("5;7", "6%", name="discount %").tolist() == [6]


@pytest.mark.parametrize(
    ("training", "new", "value"),
    [
        ("25/04/2020", "03/04/2020", pd.Timestamp("2020-04-03")),
        ("04/25/2020", "03/04/2020", pd.Timestamp("2020-03-04")),
        ("04/25/2020", "25/04/2020", pd.Timestamp("2020-04-25")),
        ("25/04/1931;25/04/1960", "25/04/30", pd.Timestamp("1930-04-25")),
        ("23/05/30;23/05/31;23/06/01;23/06/02", "23/07/04", pd.Timestamp("2023-07-04")),
        ("4h 50m;2h", "5m", pd.Timedelta(minutes=5)),
        ("1:20.10;1:21.5", "1:22", pd.Timedelta(seconds=82)),
        ("1:20.10;1:21.5", "00:01:22.500000", pd.Timedelta(seconds=82.5)),
    ],
)
def test_dates_and_times_are_read_as_in_training(training, new, value):
    assert as_trained(training, new).tolist() == [value]


def test_the_order_of_dates_that_a_data_frame_held_as_text_holds_in_a_file():
    schema = schema_for(pd.DataFrame({"day": ["25/04/2019", "26/04/2019"]}), Options())
    assert read_new_rows(b"day\n03/04/2019\n", schema).frame["day"][0] == pd.Timestamp("2019-04-03")


def test_a_workbooks_percentages_are_fractions():
    exports = Path(__file__).with_name("exports")
    training = read_table(exports / "units_train.xlsx")
    schema = FeatureSchema.learn(training.frame.drop(columns="y"))

    def read(source):
        return read_new_rows(source, schema, like=training.reading).frame

    assert read(exports / "percent_new.csv")["discount"].tolist() == [0.05, 0.12]
    assert read(exports / "unit_new.csv")["weight"].tolist() == [0.5, 0.8]
    with pytest.raises(InputError, match=r"'discount' held fractions .* looks like a percentage"):
        read(b"discount,weight,result\n5,1 kg,-ve\n")

    percents = read_table(b"discount\n5%\n12%\n")
    workbook = read_new_rows(
        exports / "units_train.xlsx", FeatureSchema.learn(percents.frame), like=percents.reading
    )
    assert workbook.frame["discount"][:3].tolist() == [26, 12, 3]


def test_our_own_export_reads_back_the_same():
    frame = pd.DataFrame({"-log10(p)": [1.5, 2.5], "result": ["+ve", "-ve"]})
    new = read_new_rows(csv_bytes(frame), FeatureSchema.learn(frame)).frame
    pd.testing.assert_frame_equal(new, frame)


@pytest.mark.parametrize(
    "file",
    ["multiindex.csv", "survey_two_headers.csv", "survey_three_headers.csv", "series_details.csv"],
)
@pytest.mark.parametrize("rows", [1, 2, 8])
def test_a_few_rows_under_a_long_header(file, rows):
    path = Path(__file__).with_name("exports") / file
    training = read_table(path)
    lines = path.read_bytes().splitlines()[: training.detected.first_data_row - 1 + rows]
    new = read_new_rows(
        b"\n".join(lines), FeatureSchema.learn(training.frame), like=training.reading
    )
    pd.testing.assert_frame_equal(new.frame, training.frame[:rows])


@pytest.mark.parametrize(
    "odd",
    ["# 9 Orchard,1,2", "# 9,,", ",,", "Total,4,6", ",4,6", "(new),,", "a,<LOD,<LOD", "\nb,,"],
)
@pytest.mark.parametrize("place", [0, 1, 30])
def test_no_row_to_predict_is_left_out(odd, place):
    schema = FeatureSchema.learn(pd.DataFrame({"id": ["a"], "x": [1.0], "y": [2.0]}))
    rows = ["a,1,2", "b,3,4", *["c,0,0"] * 28]
    rows.insert(place, odd)
    frame = read_new_rows("\n".join(["id,x,y", *rows, ""]).encode(), schema).frame
    assert frame["id"].fillna("").tolist() == [row.strip().split(",")[0] for row in rows]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('x\n1\n\n3\n""\n\n', [1, 0, 3, 0]),
        ("x,z\n1,2\n\n3,4\n\n", [1, 3]),
        ("x,z\n1,2\n# checked\n3,4\n,\nSource: the shop,\n", [1, 3]),
    ],
)
def test_blank_lines_and_remarks_are_no_rows_to_predict(text, values):
    schema = FeatureSchema.learn(pd.DataFrame({"x": [1.0]}))
    assert read_new_rows(text.encode(), schema).frame["x"].fillna(0).tolist() == values


def test_a_unit_that_was_a_gap_in_training_is_a_gap_again():
    assert as_trained("5 kmpl;6 kmpl;7 kmpl;9 km/kg", "8 km/kg").isna().all()


def test_an_odd_first_row_is_still_a_row_to_predict():
    schema = FeatureSchema.learn(pd.DataFrame({"id": ["a1"], "x": [1.0], "y": [2.0]}))
    rows = b"id,x,y\nnew,,\n" + b"a1,1,2\na2,3,4\n" * 5
    assert len(read_new_rows(rows, schema).frame) == 11
