"""Numbers, dates, booleans, text and gaps, and the options that overrule them."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, read_table
from boostcp_core.rows.column_readings import require_exact

NAN = float("nan")


def read(cells, separator=",", name="x", **options):
    lines = [f'{row}{separator}"{cell}"' for row, cell in enumerate(cells.split("|"))]
    table = read_table("\n".join([f"row{separator}{name}", *lines]).encode(), **options)
    return table.frame[name], " ".join(table.notes)


@pytest.mark.parametrize(
    ("cells", "values", "noted"),
    [
        ("0.1|1e-300|0.30000000000000004|+5.|-.5", [0.1, 1e-300, 0.1 + 0.2, 5, -0.5], ""),
        ("1,234.5|12|1,000,000", [1234.5, 12, 1e6], ""),
        ("1.234,5|12|0,5", [1234.5, 12, 0.5], ""),
        ("1\xa0234,5|2 000", [1234.5, 2000], ""),
        ("1'234.5|12,34,567", [1234.5, 1234567], ""),
        ("1,234|5", [1234, 5], "taken as 1234, because"),
        ("1.234|5", [1.234, 5], ""),
        ("1.234.567|2.000", [1234567, 2000], ""),
        ("1.5|2,5", [1.5, 2.5], "both"),
        ("$1,200.50|-$3|($4.00)|5", [1200.5, -3, -4, 5], "'$'"),
        ("3,50 €|1.200,00 €", [3.5, 1200], "'€'"),
        ("12%|7.5 %|0", [12, 7.5, 0], "no rescaling"),
        ("12 kg|7kg", [12, 7], "'kg'"),
        ("−3|4-|(5)|１２", [-3, -4, -5, 12], ""),
        ("inf|-Infinity|1", [np.inf, -np.inf, 1], ""),
        ("1|NA|n/a|?|-|None|#DIV/0!|.||2", [1, *[NAN] * 8, 2], "as missing"),
        ("1|2|about 3|4", [1, 2, NAN, 4], "'about 3' on line 4"),
        ("1 kg|2 kg|300 g|4 kg", [1, 2, 0.3, 4], "'300 g' on line 4 to 0.3 kg"),
        ("1|2|0x1A|4", [1, 2, NAN, 4], "0x1A"),
        ("01|02|12", [1, 2, 12], ""),
        ("1|:|[x]|(D)|: c|2", [1, *[NAN] * 4, 2], "as missing"),
        ("6.3 p|5.2 bep|4|: z|1 234 e", [6.3, 5.2, 4, NAN, 1234], "flags"),
        ("6.3 p|5.2 b|4.1 e", [6.3, 5.2, 4.1], "('b', 'e' and 'p')"),
        ("6.3*|5.2#|4(p)|3 [r]|2.5E|1†|7", [6.3, 5.2, 4, 3, 2.5, 1, 7], "flags"),
        ("6,3 p|5,2|4,1", [6.3, 5.2, 4.1], "flags"),
        ("5 s|2 min|30 s", [5, 120, 30], "'2 min'"),
        ("$5.00|$-|$ -|-$2", [5, 0, 0, -2], "'$'"),
        ("5,50 €|- €", [5.5, 0], "'€'"),
        ("Rs 5.5 Lakh|Rs. 1.2 Crore|₹7 lakhs|Rs 8 Lac|Rs 9 Lakh", [5.5, 120, 7, 8, 9], "120 Lakh"),
        ("₹ 95,000|₹ 1.5 Lakh|₹ 2 Cr", [95_000, 150_000, 2e7], "converted 2 cells"),
        ("950|1.2k|3M|2.5B", [950, 1200, 3e6, 2.5e9], "converted"),
        ("900|5|1.2 bn|2 cr", [900, 5, 1.2e9, 2e7], "converted"),
        ("€1.5m|€500k|€2m", [1.5, 0.5, 2], "converted"),
        ("5 Kg|6 kgs|2 lb|7 kg|0", [5, 6, 0.90718474, 7, 0], "converted 1 cell"),
        ("20 °C|212 °F|0 °F|5 °C|7 °C", [20, 100, -160 / 9, 5, 7], "converted"),
        ("1 room|2 rooms|3 rooms", [1, 2, 3], "'rooms'"),
        ("5 kg|6 kg|7", [5, 6, 7], "no unit were taken to be in 'kg'"),
        ("1|2|3|4+|4+", [1, 2, 3, 4, 4], "2 cells as the limit that each names"),
        ("10,000+|1M+|0", [1e4, 1e6, 0], "'10,000+' on line 2"),
        ("1.5|2.5|3|>9.5", [1.5, 2.5, 3, 9.5], "'>9.5' on line 5"),
        ("< 1 year|2 years|3 years|4 years|10+ years", [1, 2, 3, 4, 10], "limit"),
        ("$5|$6|$7|€6", [5, 6, 7, NAN], "'€6' on line 5"),
        ("1|2|3|4 approx", [1, 2, 3, NAN], "'4 approx'"),
    ],
)
def test_numbers(cells, values, noted):
    column, notes = read(cells)
    np.testing.assert_allclose(column.to_numpy(), values, rtol=1e-14 * ("°F" in cells))
    assert noted in notes


@pytest.mark.parametrize(
    ("last", "options", "refusal"),
    [
        (">9.5", {}, "censored in 1 row, such as '>9.5' on line 6.*set its type"),
        ("≤ 0.1", {}, "censored"),
        ("9+", {}, "censored"),
        ("<LOD", {"types": {"x": "number"}}, "censored.*write the limit"),
        (">9.5", {"missing": [">9.5"]}, "censored"),
        ("500 g", {}, "'500 g' on line 6 cannot be converted"),
        (">9.5", {"types": {"x": "number"}}, None),
        ("<NA>", {}, None),
        ("oops", {}, None),
    ],
)
def test_a_target_may_not_lose_its_extremes(last, options, refusal):
    column, _ = read(f"1.5|2.5|3|4|{last}", **options)
    assert column.dtype == float
    with pytest.raises(InputError, match=refusal) if refusal else nullcontext():
        require_exact(column.to_frame().drop_duplicates().reset_index()["x"])


def test_other_columns_settle_the_decimal_mark():
    table = read_table(b"a;b\n1.234;0,5\n2.000;1,25\n")
    assert table.frame["a"].tolist() == [1234, 2000]
    assert "other numbers in the file have a decimal comma" in table.notes[-1]
    assert read_table(b"a;b;c\n1.360E+03;0,5;1,5\n").frame["a"].tolist() == [1360]
    assert read("1,234|5", ";")[0].tolist() == [1.234, 5]
    assert read("1,234|5", decimal=",")[0].tolist() == [1.234, 5]
    assert "two ways" in read("1.234|5", ";")[1]


def test_a_stray_word_far_down_is_found():
    column, notes = read("1.5|" * 3_000 + "oops|2.5")
    assert (column.isna().sum(), column.iloc[-1]) == (1, 2.5)
    assert "'oops' on line 3,002" in notes


def test_amounts_are_not_taken_for_dates():
    assert read("45322|45323", name="sales_to_date")[0].tolist() == [45322, 45323]


def test_long_whole_numbers_stay_exact():
    assert read("9007199254740993|1")[0].tolist() == [2**53 + 1, 1]


@pytest.mark.parametrize(
    ("cells", "noted"),
    [
        ("00501|10001|02134", "leading zeros"),
        ("123456789012345678901|123456789012345678902", "last digits"),
        ("None|Stone|Brick", ""),
        ("NA|EU|APAC", "'NA' was kept"),
        ("<=50K|>50K", ""),
        ("<5|5|>5", ""),
        ("1|2+|2|2-|3+", "read as text"),
        ("$5|€6|$7|€8", "read as text"),
        ("5 kg|6 kg|7 kg|6 km|8 km", "'6 km' on line 5 cannot be converted"),
        ("5%|" * 30 + "0.05", "'0.05' on line 32 cannot be converted"),
        ("1A|1B|2B|3", ""),
        ("4K|2K|8K", ""),
        ("2D|3D", ""),
        ("1 b|1 c|2 e", ""),
        ("1.2.10|1.3.11", ""),
        ("13/01/2020|01/13/2020", "read as text"),
        ("yes|no", ""),
        ("192.168.100.200|192.168.100.201", ""),
        ("Red|red|blue", "'Red' and 'red' were kept as different levels"),
        ("May|June", ""),
        ("A|B|-", ""),
    ],
)
def test_text_stays_as_written(cells, noted):
    column, notes = read(cells)
    assert column.tolist() == cells.split("|")
    assert noted in notes


def test_missing_marks_in_text_can_be_overruled():
    assert read("red|NA|null|?")[0].isna().tolist() == [False, True, True, True]
    assert read("red|NA|None", missing=["None"])[0].isna().tolist() == [False, False, True]
    assert read("-200|-200,0|1,5|?", missing=["-200"])[0].isna().tolist() == [
        True,
        True,
        False,
        True,
    ]


def test_a_missing_mark_can_be_for_one_column():
    content = b"age,change,kind\n-1,-1,NA\n30,2,red\n41,<=0,blue\n52,0,red\n"
    gaps = read_table(content, missing=["age=-1"]).frame.isna()
    assert gaps.iloc[0].tolist() == [True, False, True]
    assert "'<=0' as missing in 'change'" in read_table(content, missing=["<=0"]).notes[0]
    with pytest.raises(InputError, match="'agee'"):
        read_table(content, missing=["agee=-1"])


def test_booleans():
    assert read("TRUE|false")[0].tolist() == [True, False]
    assert read("True||False")[0].tolist() == [True, pd.NA, False]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "31/01/2024", "1/31/2024", "31.01.2024", "31-01-24"),
        *("31 Jan 2024", "31-JAN-24", "31JAN2024", "January 31st, 2024", "Wed, 31 Jan 2024"),
        "2024年1月31日",
    ],
)
def test_spellings_of_a_date(cell):
    column, _ = read(f"{cell}|2023-12-25|25 Dec 2022")
    assert column.tolist() == list(pd.to_datetime(["2024-01-31", "2023-12-25", "2022-12-25"]))


@pytest.mark.parametrize(
    ("cells", "options", "first", "noted"),
    [
        ("03/04/2020|13/04/2020", {}, "2020-04-03", "day-first"),
        ("03/04/2020|04/13/2020", {}, "2020-03-04", "month-first"),
        ("03/04/2020|05/06/2021", {}, "2020-03-04", "taken as month-first, because"),
        ("03/04/2020|05/06/2021", {"separator": ";"}, "2020-04-03", "semicolons"),
        ("03.04.2020|05.06.2021", {}, "2020-04-03", "points"),
        ("03/04/2020|04/04/2020|05/04/2020|06/04/2020", {}, "2020-04-03", "even steps"),
        ("03/04/2020|05/06/2021", {"date_order": "day-first"}, "2020-04-03", ""),
        ("03/04/20|05/06/21", {"date_order": "year-first"}, "2003-04-20", ""),
        ("1/31/2024 6:30 PM|2/1/2024 12:05 AM", {}, "2024-01-31 18:30", ""),
        ("2024-01-31 18:30:15.25|2024-02-01", {}, "2024-01-31 18:30:15.25", ""),
        ("2024-03-30T10:00:00+01:00|2024-03-31T10:00Z", {}, "2024-03-30 10:00", "time zones"),
        ("2024-01-31|2024-02-30|2024-03-01|2024-03-02", {}, "2024-01-31", "'2024-02-30' on line 3"),
        ("20240131|20240201", {"name": "order_date"}, "2024-01-31", ""),
        ("45322|45323.5", {"types": {"x": "date"}}, "2024-01-31", "count of days"),
        ("1577836800000|1577923200000", {"name": "date"}, "2020-01-01", "Unix time"),
        ("45322|45323", {"name": "SaleDate"}, "2024-01-31", "count of days"),
        ("13/05/55|14/05/82", {}, "1955-05-13", "1955 to 1982"),
        ("13/05/44|14/05/45", {"name": "dob"}, "1944-05-13", "century"),
        ("13/05/31|14/05/45|15/05/60|16/05/88", {}, "1931-05-13", "century"),
        ("13/05/45|14/05/24|15/05/35", {}, "2045-05-13", "2024 to 2045"),
        ("13-May-60|14-May-99|15-May-24", {}, "1960-05-13", "1960 to 2024"),
        ("23/05/30|23/05/31|23/06/01|23/06/02", {}, "2023-05-30", "year-first, because the rows"),
        ("23.05.26|23.11.02|24.01.30|23.07.19|23.09.08", {}, "2023-05-26", "closer together"),
        ("23/05/26|14/11/25", {}, "2026-05-23", "usually comes last; if not"),
        ("31/12/05|31/12/06|31/12/07|31/12/08", {}, "2005-12-31", "fits several orders"),
        ("07/01/10|07/01/11|07/01/12|07/01/13|07/01/14", {}, "2010-07-01", "month-first"),
        ("20210708T093015|20210709T1200", {}, "2021-07-08 09:30:15", ""),
        ("202107080930|202107091200", {"name": "date"}, "2021-07-08 09:30", ""),
        ("2024-03|2024-04", {}, "2024-03-01", ""),
    ],
)
def test_dates(cells, options, first, noted):
    column, notes = read(cells, **options)
    assert column[0] == pd.Timestamp(first)
    assert noted in notes


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        ("18.00.00|01.30.00", [18, 1.5]),
        ("6:30 pm|12:00 AM|9:15", [18.5, 0, 9.25]),
        ("4h 30m|3h|45m|1 hr 15 min|2d 6h|PT1H30M|1h30", [4.5, 3, 0.75, 1.25, 54, 1.5, 1.5]),
        ("3h|2h|1h|30m", [3, 2, 1, 0.5]),
        ("36:00:00|1 days 02:00:00", [36, 26]),
    ],
)
def test_times(cells, hours):
    assert (read(cells)[0] / pd.Timedelta(hours=1)).tolist() == hours


def test_a_stopwatch_has_minutes_and_seconds():
    cells, seconds = "1:20.10|59.8|1:05|1:02:03.5|75:00,5", [80.1, 59.8, 65, 3723.5, 4500.5]
    assert read(cells)[0].dt.total_seconds().tolist() == seconds
    assert read(cells, types={"x": "number"})[0].tolist() == seconds


def test_types_can_be_chosen():
    assert read("1h 30m|2h", types={"x": "number"})[0].tolist() == [5400, 7200]
    assert read("1|2.0", types={"x": "text"})[0].tolist() == ["1", "2.0"]
    assert read("007|010", types={"x": "number"})[0].tolist() == [7, 10]
    assert read("Y|no|1", types={"x": "boolean"})[0].tolist() == [True, False, True]
    column, notes = read("1|a|b", types={"x": "number"})
    assert column.isna().sum() == 2
    assert "2 cells" in notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"types": {"x": "date"}}, "'x' should hold dates, but 'a' on line 2"),
        ({"types": {"X": "text"}}, "did you mean 'x'"),
        ({"types": {"x": "float"}}, "must be 'number' or"),
        ({"decimal": ";"}, "decimal mark"),
        ({"encoding": "zlib"}, "not a known encoding"),
        ({"header_row": -1}, "counts from 1"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        read("a|b", **options)
