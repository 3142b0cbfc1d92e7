"""Separators, titles, headers, footers and ragged rows."""

import pandas as pd
import pytest

from boostcp_core import InputError, read_table

ROWS = "Ann,3,1.5\nBo,4,2.25\nCy,5,10.5\nDi,7,0.5\n"
PLAIN = "name,count,price\n" + ROWS
EXPECTED = pd.DataFrame(
    {"name": ["Ann", "Bo", "Cy", "Di"], "count": [3, 4, 5, 7], "price": [1.5, 2.25, 10.5, 0.5]}
)


def read(text, **options):
    return read_table(text.encode(), **options)


SAME_TABLE = {
    "tabs": (PLAIN.replace(",", "\t"), "tabs"),
    "bars": (PLAIN.replace(",", "|"), "bars"),
    "decimal commas": (PLAIN.replace(",", ";").replace(".", ","), "semicolons"),
    "declared": ("sep=:\n" + PLAIN.replace(",", ":"), None),
    "aligned": (PLAIN.replace(",", "   "), "spaces"),
    "padded": (PLAIN.replace(",", " , "), None),
    "padded quotes": (PLAIN.replace("Ann,3", ' "Ann", "3"'), None),
    "title": ("Sales, by person\n\n" + PLAIN, "'Sales'"),
    "padded title": ("Sales,,\n,,\n" + PLAIN, "'Sales'"),
    "details": ("Exported,2024-01-31\nRows,4\n\n" + PLAIN, "2 lines above"),
    "comments": ("# a, b, c\n# made: 1,2,3\n" + PLAIN, "2 lines above"),
    "comment inside": (PLAIN.replace("Cy", "# checked\nCy"), "comments: line 4"),
    "numpy header": ("# " + PLAIN, None),
    "aligned under a title": ("Sales of the shop\n" + PLAIN.replace(",", "  "), "'Sales'"),
    "title with a comma": ("Made 2024-01-05, 10:30, Oslo\n" + PLAIN, "1 line above"),
    "two rows of names": ("name,count,price\nwho,how many,how much\n" + ROWS, "names: line 2"),
    "lines in quotes": ('"' + PLAIN.replace("\n", '"\n"')[:-1], "in quotes as a whole"),
    "group names": ("who,figures,figures\n" + PLAIN, "'who'"),
    "units": ("name,count,price\n,(pieces),$\n" + ROWS, "names: line 2"),
    "empty rows": (PLAIN.replace("Cy", "\n,,\n  \nCy"), "3 empty rows"),
    "empty columns": ("," + PLAIN.replace("\n", ",,\n,"), "3 empty columns"),
    "separator after rows": ("name,count,price\n" + ROWS.replace("\n", ",\n"), "empty column"),
    "separator after header": ("name,count,price,\n" + ROWS, "empty column"),
    "total": (PLAIN + "Total,19,14.75\n", "line 6 ('Total')"),
    "bare total": (PLAIN + ",19,14.75\n", "totals"),
    "mean": (PLAIN + "Total,19,14.75\nAverage,4.75,3.69\n", "Average"),
    "source": (PLAIN + "Total,19,14.75\n\nSource: the shop,,\nPrices vary,,\n", "Source"),
    "padded comment": (PLAIN.replace("Cy", "# checked,,\nCy"), "comments: line 4"),
    "comment in three cells": (PLAIN.replace("Cy", "# seen, by Ann, today\nCy"), "comments"),
    "a footnote": (PLAIN + "1,Counted in the spring,\n", "Counted"),
    "more footnotes than rows": (
        PLAIN + "\nFootnotes\n" + "".join(f"{n},Counted in the spring\n" for n in range(40)),
        "41 lines under the table",
    ),
    "a table of notes": (PLAIN + "\nname,source,unit\ncount,our own books,\n", "2 lines under"),
    "a dash for a unit": ("name,count,price\n,,-\n" + ROWS, "names: line 2"),
    "row count": (PLAIN + "(4 rows)\n", "(4 rows)"),
    "joined files": (PLAIN.replace("Cy", "name,count,price\nCy"), "repeats of the header"),
    "code fence": ("```csv\n" + PLAIN + "```\n", "```"),
    "markdown": (
        "|name|count|price|\n|---|--:|---|\n"
        + ROWS.replace(",", "|").replace("\n", "|\n|").replace("Ann", "|Ann")[:-1],
        "ruled",
    ),
}


@pytest.mark.parametrize(("text", "noted"), SAME_TABLE.values(), ids=SAME_TABLE)
def test_the_table_is_found(text, noted):
    table = read(text)
    pd.testing.assert_frame_equal(table.frame, EXPECTED)
    assert noted in " ".join(table.notes) if noted else table.notes == []


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        (ROWS, ["column 1", "column 2", "column 3"], 4),
        ("A report\n\n" + ROWS, ["column 1", "column 2", "column 3"], 4),
        ("1,,,\n2,3,4,5\n6,7,8,9\n1,3,5,7\n", [f"column {i}" for i in (1, 2, 3, 4)], 4),
        ("a,?,?\nb,1,2\nc,3,4\n", ["column 1", "column 2", "column 3"], 3),
        ("land,2019,2020\nPeru,1.5,2.5\nChad,3,4\n", ["land", "2019", "2020"], 2),
        ("2019,2020,2021\n15,25,7\n3,4,9\n", ["2019", "2020", "2021"], 2),
        (
            "Peru,2019,2020\nChad,2001,2005\nMali,1999,2003\n",
            ["column 1", "column 2", "column 3"],
            3,
        ),
        ("0,1,2\n0.5,1.5,7\n3.5,4,9\n", ["0", "1", "2"], 2),
        ("id,10,20,30\n1,5,6,7\n2,8,9,3\n", ["id", "10", "20", "30"], 2),
        ("shop,2024-01-01,2024-02-01\nA,1,2\nB,3,4\n", ["shop", "2024-01-01", "2024-02-01"], 2),
        ("x,x,,x (2)\n1,2,3,4\n", ["x", "x (3)", "column 3", "x (2)"], 1),
        (",value\n0,1.5\n1,2.5\n", ["column 1", "value"], 2),
        ('"a","b"\n"1",2.5,3\n"2",4.5,5\n', ["column 1", "a", "b"], 2),
        ("#,size\n1,2\n2,5\n", ["#", "size"], 2),
        ('a[0] < b,"two\nlines"\n1,2\n', ["a[0] < b", "two lines"], 1),
        ("m,s,g\n1,2,3\n4,5,6\n", ["m", "s", "g"], 2),
        ("name,age\nBo,old\nCy,3\nDi,4\nEd,5\n", ["name", "age"], 4),
        ("Towns\n\ncity,land\nOslo,Norway\nLima,Peru\n", ["city", "land"], 2),
        ("red,big\nblue,big\nred,small\n", ["column 1", "column 2"], 3),
        ("Ann,０．５\nBo,1.5\nCy,2.5\n", ["column 1", "column 2"], 3),
        ("a,b\n1,2\n#####,3\n4,5\n6,7\n", ["a", "b"], 4),
        ("a,b,c\n1,2,3\n4.5,5,6\n", ["a", "b", "c"], 2),
        ("a,b\n2019,2020\n4,5\n", ["a", "b"], 2),
        ("1,2,3\n14,5,6\n", ["column 1", "column 2", "column 3"], 2),
        ("a,b\nx,1\ny,3\nall,2\n", ["a", "b"], 3),
        ("Rows,2\n\nx,y\n1,2\n3,4\n5,6\n", ["x", "y"], 3),
        ("colour,n\n#ff0000,1\n#00ff00,2\n", ["colour", "n"], 2),
        ("full name\nAnn Lee\nBo Park\n", ["full name"], 2),
        ("price\n1,5\n2,25\n", ["price"], 2),
        ("PAR1,PAR2\n1,2\n", ["PAR1", "PAR2"], 1),
        ("id,tags\n1,1|2|3|4\n2,5|6|7|8\n", ["id", "tags"], 2),
        ("a,b,c\nx,1,2\ny,3,4\nz,,\n", ["a", "b", "c"], 3),
        ("a,b,c\n# 1 x,p,2\ny,q,3\nw,q,5\n# 9 z,p,\n", ["a", "b", "c"], 4),
        ("a,b\n1,2\n#2,3\n4,5\n6,7\n", ["a", "b"], 4),
        (PLAIN + "Alien: Covenant,8,\n", ["name", "count", "price"], 5),
        (PLAIN + "Total Recall,8,\n", ["name", "count", "price"], 5),
        (PLAIN + "\nEd,8,\nFay Ann Lee,9,\n", ["name", "count", "price"], 6),
        ("set,use\ninsert into t values (1),2\n", ["set", "use"], 1),
        ("a,b\n1,1\n2,2\n3,3\n6,6.5\n", ["a", "b"], 4),
    ],
)
def test_names_and_row_count(text, names, rows):
    frame = read(text).frame
    assert (list(frame.columns), len(frame)) == (names, rows)


def test_a_company_named_total_is_kept_and_mentioned():
    table = read(PLAIN + "Total,6,3.5\n")
    assert table.frame["name"].iloc[-1] == "Total"
    assert "line 6" in table.notes[0]


def test_a_subtotal_is_told_from_a_title_by_its_numbers():
    assert read(PLAIN + "Total Recall,6,3.5\n" + ROWS).notes == []
    assert "'Total South'" in read(PLAIN + "Total South,12,11\n" + ROWS).notes[0]


def test_the_header_row_can_be_chosen():
    assert list(read("1,2\n3,4\n", header_row=1).frame.columns) == ["1", "2"]
    assert len(read(PLAIN, header_row=0).frame) == 5
    table = read("x,y\n\n" + PLAIN, header_row=3)
    assert table.frame.equals(EXPECTED)
    assert table.detected.header_row == 3
    with pytest.raises(InputError, match="Line 9 is empty or past the end"):
        read(PLAIN, header_row=9)


def test_the_separator_can_be_chosen():
    assert read("a:b\n1:22\n", separator=":").frame.to_dict("list") == {"a": [1], "b": [22]}


def test_aligned_text_with_spaces_and_blanks_in_cells():
    frame = read(
        "city       rain  sun\nNew York   12.5    3\nOslo               4\nLa Paz      3.0    5\n"
    ).frame
    assert frame["city"].tolist() == ["New York", "Oslo", "La Paz"]
    assert frame["rain"].isna().tolist() == [False, True, False]
    assert frame["sun"].tolist() == [3, 4, 5]


def test_spaces_inside_quotes_part_nothing():
    frame = read(
        'n  town  nail\n1  "New  York"  5"\n2  "San Jose"  "a ""b"""\n3  La Paz  x\n'
    ).frame
    assert frame["town"].tolist() == ["New  York", "San Jose", "La Paz"]
    assert frame["nail"].tolist() == ['5"', 'a "b"', "x"]


@pytest.mark.parametrize("index", [False, True])
def test_a_printed_data_frame(index):
    frame = EXPECTED.assign(name=["New York", "Oslo", "La Paz", "Rome"])
    frame.insert(2, "at", pd.date_range("2020-01-01 10:00", periods=4, unit="us"))
    pd.testing.assert_frame_equal(read(frame.to_string(index=index)).frame[frame.columns], frame)


@pytest.mark.parametrize("many", [1, 2_500])
def test_short_rows_are_filled_up_and_named(many):
    table = read(PLAIN + "Ed,8\n" * many + ROWS * 700)
    assert table.frame["price"].isna().to_numpy().nonzero()[0].tolist() == list(range(4, 4 + many))
    assert "Too few cells in line" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "Lee, Ed,8,1.5\n" + ROWS, "Line 6 has 4 cells where the table has 3"),
        (PLAIN + ROWS * 60 + "Ed,8,1,5\n", "Line 246 has 4 cells"),
        ("a,b\n1,2,5\n2,3,5\n2,4,5\n", "Line 2 has 3 cells"),
        ('a,b\n"x\ny",1\nz,2,3\nw,4\n', "Line 4 has 3 cells"),
        ("a b c\n1 2 3\n44 5\n6 7 8\n9 1 2\n", "Line 3 has 2 cells"),
        ('a,b\n1,"open\n2,x\n3,y\n', "Line 2 opens a quote"),
        ('a,b\n1,"open\n2,"x"\n3,y\n', "Line 2 opens a quote"),
        ("x,y\n1,2\n3,4\n\nu,v\n5,6\n7,8\n", "Line 5 looks like the header of a second table"),
        ("a,b\n", "no rows"),
        ("", "empty"),
        (" \n,,\n", "empty"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_quotes_inside_cells():
    frame = read('a,b\n"x, ""y""\nz",1\n5" nail,2\n').frame
    assert frame["a"].tolist() == ['x, "y"\nz', '5" nail']


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"say \"hi\", then go"', 'say "hi", then go'),
        (r'"5\" nail"', '5" nail'),
        (r'"nail of 5\""', 'nail of 5"'),
        (r'"a\\b \"c\""', 'a\\b "c"'),
        (r'"C:\data\"', "C:\\data\\"),
        (r'"a \""b"" c"', 'a \\"b" c'),
    ],
)
def test_a_backslash_escapes_a_quote_only_where_csv_fails(written, meant, separator):
    rows = [["a", "b", "c"], ["1", written, '"x"'], ["2", '"plain"', '"y"'], ["3", "z", "z"]]
    table = read("".join(separator.join(row) + "\n" for row in rows))
    assert table.frame["b"].tolist() == [meant, "plain", "z"]
    assert table.frame["c"].tolist() == ["x", "y", "z"]
