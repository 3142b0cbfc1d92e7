"""Made-up files in the layouts that surveys, statistics offices and spreadsheets export."""

import io
from dataclasses import asdict
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from boostcp_core import InputError, read_table
from boostcp_core.tables.table import ReadOptions

EXPORTS = Path(__file__).with_name("exports")
NUMBERED = [f"column {index}" for index in range(1, 8)]
MONTHS = list(pd.date_range("2021", periods=12, freq="MS").strftime("%B %Y"))
RATINGS = [f"Rate these {item}" for item in ("Speed", "Price", "Staff", "Range")]


def lines(pattern, rows=8):
    """Rows in which {n} counts from 1, and {x} and {y} are decimals."""
    return "".join(
        pattern.format(n=n, x=n * 3 % 7 + 10.5, y=n * 5 % 9 + 40.25) + "\n"
        for n in range(1, rows + 1)
    )


@pytest.mark.parametrize(
    ("file", "rows", "names"),
    [
        ("series_details.csv", 11, ["Label", "Output index", "Codes"]),
        (
            "survey_two_headers.csv",
            10,
            ["Respondent ID", "What is your age?", "What is your income?", *RATINGS],
        ),
        ("survey_three_headers.csv", 10, ["StartDate", "Duration (in seconds)", "Q1", "Q2"]),
        ("multiindex.csv", 8, ["town", "rent mean", "rent max", "area mean", "area max"]),
        (
            "merged_header.xlsx",
            10,
            ["Shop", "2022 Units", "2022 Sales", "2023 Units", "2023 Sales"],
        ),
        ("merged_rows.xlsx", 12, ["region", "shop", "sales"]),
        ("cover_sheet.xlsx", 10, ["year", "rate", "wage"]),
        ("comment_as_header.txt", 10, NUMBERED[:5]),
        ("comment_refused.txt", 10, NUMBERED[:5]),
        ("station.txt", 8, ["yyyy", "mm", "tmax", "rain"]),
        ("dash_units.csv", 8, ["count", "mass", "y"]),
        ("r_row_names.txt", 10, ["column 1", "len", "area", "rent"]),
        ("backslash_comma.csv", 4, ["title", "year", "score"]),
        ("numbered_footnotes.csv", 12, ["Product groups 3", *MONTHS]),
        ("notes_block_under_table.xlsx", 24, ["Month", "OIL", "VISITS", "RATE"]),
        ("half_blank_header.csv", 2, ["column 1", "var2", "column 3", "var2 (2)"]),
        ("workbook_parts_at_root.xlsx", 6, ["area", "rent"]),
        ("workbook_zip_times_differ.xlsx", 4, ["area", "rent"]),
        ("flats.arff", 10, ["town", "area", "rent"]),
    ],
)
def test_names_and_rows_of_files(file, rows, names):
    frame = read_table(EXPORTS / file).frame
    assert (len(frame), list(frame.columns)) == (rows, names)
    assert frame.notna().all(axis=None)


@pytest.mark.parametrize(
    ("file", "column", "row", "value"),
    [
        ("series_details.csv", "Output index", 0, 101.5),
        ("merged_rows.xlsx", "region", 7, "south"),
        ("station.txt", "rain", 7, 48),
        ("backslash_comma.csv", "title", 3, "Red, white"),
        ("colon_gap.csv", "rate", 3, 5.5),
        ("eurostat_flags.tsv", "2022", 0, 6.3),
        ("accounting_zero.csv", "discount", 1, 0),
        ("lakh_crore.csv", "price", 5, 120),
        ("lap_times.csv", "lap", 0, pd.Timedelta(seconds=80.1)),
        ("long_durations.xls", "took", 2, pd.Timedelta(hours=100)),
        ("long_durations.sav", "t", 2, pd.Timedelta(hours=100)),
        ("long_durations.sav", "qy", 0, pd.Timestamp("2020-03-01")),
        ("numbered_footnotes.csv", "January 2021", 0, 123.3),
        ("cp1251.dta", "city", 1, "Самара"),
        ("short_years.csv", "born", 0, pd.Timestamp("1955-05-13")),
    ],
)
def test_values_of_files(file, column, row, value):
    assert read_table(EXPORTS / file).frame[column][row] == value


ABOUT = (
    "Unit,Index,Percent\nType,Original,Trend\nFrequency,Month,Month\nCollected,1,1\n"
    "Start,Jan-2020,Jan-2020\nEnd,Aug-2020,Aug-2020\nID,A12K,A13L\nNo. Obs,8,8\n"
)
STATION = """Hilltop
Location: 1000E 2000N, Lat 50.1, Lon -1.2, 30 metres
Estimated data is marked with a * after the value.
Missing data, more than 2 days, is marked by  ---.
Figures are not final
   yyyy  mm   tmax    rain     sun
              degC      mm   hours
"""
ALIGNED = "   2001  {n:2}   {x}   {y}    {x}"
MESSIER = {
    "quarters": (
        "Label;Index;Codes\nNo;001565183;\nUpdated;05/03/2024 09:00;\nPeriod;;\n"
        + lines("2023-T{n};{x};A"),
        ["Label", "Index", "Codes"],
    ),
    "a number alone": ("Label;Index\nNo;001565183\n" + lines("2023-0{n};{x}"), ["Label", "Index"]),
    "more details than rows": (
        ",Prices,Change\n" + ABOUT + lines("2020-0{n}-01,{x},{y}"),
        ["column 1", "Prices", "Change"],
    ),
    "details over years": (
        "Title,GDP\nCode,ABMI\nPreUnit,£\nUnit,m\nRelease date,30-06-2023\nImportant notes,\n"
        + lines("199{n},{x}"),
        ["Title", "GDP"],
    ),
    "tickers": (
        "Price,Close,High\nTicker,ACME,ACME\nDate,,\n" + lines("2020-01-0{n},{x},{y}"),
        ["Price", "Close", "High"],
    ),
    "logger": (
        '"TOA5","site","CR1000","1234","OS32","prog.CR1","555","Hourly"\n'
        '"TIME","RECORD","Temp","Wind"\n"TS","RN","Deg C","m/s"\n"","","Avg","Max"\n'
        + lines('"2020-01-01 0{n}:00:00",{n},{x},{y}'),
        ["TIME", "RECORD", "Temp", "Wind"],
    ),
    "column formats": (
        "# Daily flow\n#\nagency\tsite\tday\tflow\n5s\t15s\t20d\t14n\n"
        + lines("USGS\t1646500\t2020-01-0{n}\t{x}"),
        ["agency", "site", "day", "flow"],
    ),
    "types": ("id,size,town\nint,float,string\n" + lines("{n},{x},Oslo"), ["id", "size", "town"]),
    "years over names": (
        "Report,,,,\nShop,2022,,2023,\n,Units,Sales,Units,Sales\n" + lines("S{n},{n},{x},{n},{y}"),
        ["Shop", "2022 Units", "2022 Sales", "2023 Units", "2023 Sales"],
    ),
    "names over years": (
        "Shop,Sales,,Cost,\n,2022,2023,2022,2023\n" + lines("S{n},{x},{y},{x},{y}"),
        ["Shop", "Sales 2022", "Sales 2023", "Cost 2022", "Cost 2023"],
    ),
    "three levels": (
        ",Men,,,,Women,,,\n,Town,,Land,,Town,,Land,\nAge,n,%,n,%,n,%,n,%\n"
        + lines("{n}" + ",{n},{x}" * 4),
        [
            "Age",
            *(f"{a} {b} {c}" for a in ("Men", "Women") for b in ("Town", "Land") for c in "n%"),
        ],
    ),
    "two index levels": (
        ",,rent,rent,area\n,,mean,max,mean\ntown,kind,,,\n" + lines("T{n},flat,{x},{y},{x}"),
        ["town", "kind", "rent mean", "rent max", "area mean"],
    ),
    "levels with no index": (
        "rent,rent,area,area\nmean,max,mean,max\n" + lines("{x},{y},{x},{y}"),
        ["rent mean", "rent max", "area mean", "area max"],
    ),
    "answers in words": (
        "ID,Age?,Which do you own?,,Happy?\n,Response,Car,Bike,Response\n"
        + lines("{n},2{n},Car,,Yes", 4)
        + lines("1{n},3{n},,Bike,No", 4),
        ["ID", "Age?", "Which do you own? Car", "Which do you own? Bike", "Happy?"],
    ),
    "a title over a blank name": (
        "Sales,,\n,a,b\n" + lines("S{n},{x},{y}"),
        ["column 1", "a", "b"],
    ),
    "details over a blank name": (
        "Source,Our shop,\n,a,b\n" + lines("S{n},{x},{y}"),
        ["column 1", "a", "b"],
    ),
    "repeated names over units": (
        "t,size,size\ns,cm,in\n" + lines("{n},{x},{y}"),
        ["t", "size cm", "size in"],
    ),
    "units and a rule": ("a,b,c\nkg,-,m\n---,---,---\n" + lines("{n},{x},{y}"), ["a", "b", "c"]),
    "a first row under the limit": (
        "id,lead,zinc\nA,<LOD,<LOD\n" + lines("B,{x},{y}", 6) + "C,<LOD,<LOD\n",
        ["id", "lead", "zinc"],
    ),
    "a first row with a slip": ("k,a,b\nred,,oops\n" + lines("red,{x},{y}", 7), ["k", "a", "b"]),
    "a first row of gaps": ("id,a,b\nA,-,-\n" + lines("B,{x},{y}", 7), ["id", "a", "b"]),
    "a first row with no code": (
        "id,a,b\nother,1.5,2\n" + lines("B{n},{x},{y}", 7),
        ["id", "a", "b"],
    ),
    "flags and margin notes": (
        STATION
        + "   2000  12    ---   41.00*   12.5#\n"
        + lines(ALIGNED, 6)
        + "   2001   7   11.5*  41.25    12.5#  Provisional\nSite closed\n",
        ["yyyy", "mm", "tmax", "rain", "sun"],
    ),
    "prose and no header": (
        "Counts of birds in the park\nCollected by the club\n" + lines("{n} {x} {y} 7"),
        NUMBERED[:4],
    ),
    "a comment as long as a row": (
        "# Readings of the day\n" + lines("{n} {x} {y} 7"),
        NUMBERED[:4],
    ),
    "names in a comment": (
        "# Please cite this file\n#\n# year  mean  error\n" + lines("  199{n}  {x}  {y}"),
        ["year", "mean", "error"],
    ),
    "a comment with commas": ("# Made by Ann, Bo, Cy, Di\n" + lines("{n},{x},{y}"), NUMBERED[:3]),
    "row names with spaces": ('"a" "b"\n' + lines('"St. {n}, x" {x} {y}'), ["column 1", "a", "b"]),
    "escaped separators": ("t;n\n" + lines("a\\;b\\;c{n};{n}"), ["t", "n"]),
    "folders": ("t,n\n" + lines("C:\\d{n}\\,{n}"), ["t", "n"]),
    "flags in every row": (
        "geo\t2020 \t2021 \n" + lines("G{n}\t{x} e\t: c", 2) + lines("H{n}\t{x} p\t{y} ", 6),
        ["geo", "2020", "2021"],
    ),
}


@pytest.mark.parametrize(("text", "names"), MESSIER.values(), ids=MESSIER)
def test_messier_layouts(text, names):
    frame = read_table(text.encode()).frame
    assert (len(frame), list(frame.columns)) == (8, names)
    assert len(frame.select_dtypes("number").columns) > 0 or "<LOD" in text


def test_a_wide_table_under_two_lines_of_header():
    groups = "".join(f",G{group}," for group in range(50))
    text = f"Title\n{groups}\nid{',a,b' * 50}\n" + lines("S{n}" + ",{x},{y}" * 50) + "Source: us\n"
    frame = read_table(text.encode()).frame
    assert frame.shape == (8, 101)
    assert list(frame.columns[[0, 1, 50, 100]]) == ["id", "G0 a", "G24 b", "G49 b"]


def workbook(merges=(), **sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merges:
        sheet.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


def test_merged_titles_groups_and_remarks():
    rows = [
        [None, "Sales by shop"],
        [None, "Region", 2022, None, 2023, None, "Staff"],
        [None, None, "Units", "Sales", "Units", "Sales"],
        *([None, {0: "north", 3: "south"}.get(n), n, n + 0.5, n, n + 1.5, 4] for n in range(6)),
        [None, "Source: our tills"],
    ]
    merges = ["B1:G1", "B2:B3", "C2:D2", "E2:F2", "G2:G3", "B4:B6", "B7:B9", "B10:G10"]
    frame = read_table(workbook(merges, Data=rows)).frame
    assert list(frame.columns) == [
        "Region",
        "2022 Units",
        "2022 Sales",
        "2023 Units",
        "2023 Sales",
        "Staff",
    ]
    assert frame["Region"].tolist() == ["north"] * 3 + ["south"] * 3


def test_contents_and_small_summaries_are_passed_over():
    data = [["a", "b"], *([n, n / 2] for n in range(40))]
    contents = [["Table", "Title"], *([n, "About it"] for n in range(30))]
    totals = [["what", "value"], ["mean", 2.5], ["rows", 40]]
    assert read_table(workbook(Contents=contents, Key=totals, T1=data)).detected.sheet == "T1"
    assert read_table(workbook(First=data[:20], Long=data * 9)).detected.sheet == "First"
    assert read_table(workbook(Summary=data, Notes=contents)).detected.sheet == "Summary"


def test_a_plain_table_is_no_close_call():
    assert not read_table(EXPORTS / "colon_gap.csv").detected.close_call
    assert not read_table(EXPORTS / "dash_units.csv").detected.close_call
    assert read_table(b"name,age\nwho,years old\nCy,3\nDi,4\nEd,5\n").detected.close_call


@pytest.mark.parametrize(
    ("number", "role", "roles", "second_name"),
    [
        (2, "header", "hhlld", "Output index 012345678"),
        (4, "header", "lllhd", "column 2"),
        (3, "data", "hlddd", "Output index"),
        (1, "data", "ddd", "column 2"),
        (1, "left out", "lllld", "column 2"),
        (5, "left out", "hllll", "Output index"),
    ],
)
def test_a_line_can_be_given_another_role(number, role, roles, second_name):
    found = read_table(EXPORTS / "series_details.csv").detected
    assert found.close_call
    assert found.first_lines[1].cells == ("Series no", "012345678", "")
    options = ReadOptions().with_role(found.first_lines, number, role)
    table = read_table(EXPORTS / "series_details.csv", **asdict(options))
    assert "".join(line.role[0] for line in table.detected.first_lines[:5]) == roles
    assert table.frame.columns[1] == second_name


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first_data_row": 99}, "ends before line 99"),
        ({"header_row": 2, "first_data_row": 2}, "not under the header"),
        ({"last_header_row": 2}, "needs a header row"),
        ({"first_data_row": 0}, "from 1"),
    ],
)
def test_impossible_rows_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_table(EXPORTS / "multiindex.csv", **options)
