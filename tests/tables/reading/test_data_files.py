"""Stata, SPSS, SAS, ARFF, ODS, Feather and JSON."""

import datetime as dt
import gzip
import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyreadstat
import pytest

from boostcp_core import InputError, read_table
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.tables.reader import read_new_rows
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.files.statistics_dates import as_dates

VALUES = {"town": ["Zürich", "Oslo"], "area": [40, 45], "rent": [1.234, 540.5]}
FRAME = pd.DataFrame(VALUES)
RECORDS = FRAME.to_dict("records")
SURVEY = pd.DataFrame(
    {
        "sex": [1.0, 2.0, None],
        "age": [30.0, -9.0, 90.0],
        "day": [dt.date(2024, 3, 4), None, dt.date(1950, 1, 2)],
    }
)
LABELS = {"sex": {1: "man", 2: "woman"}, "age": {-9: "Refused", 90: "90 or older"}}


def feather(table, **options):
    buffer = io.BytesIO()
    pyarrow.feather.write_feather(table, buffer, **options)
    return buffer.getvalue()


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        r if r.startswith("<table:table-row") else f"<table:table-row>{r}</table:table-row>"
        for r in rows
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            '<table:table table:name="One">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def cell(value, kind="float", more=""):
    typed = '"string"' if isinstance(value, str) else f'"{kind}" office:value="{value}"'
    text = f"<text:p>{value}</text:p>"
    return f"<table:table-cell office:value-type={typed} {more}>{text}</table:table-cell>"


ARFF = """% Flats, made up
@RELATION 'two flats'
@ATTRIBUTE 'town' {'Zürich', Oslo}
@attribute area\tinteger
@attribute rent REAL [0, 999]
@data
'Zürich', 40, 1.234
% sparse
{0 Oslo, 1 45, 2 540.5}
"""
FILES = {
    "Feather": feather(FRAME),
    "Feather in Zstandard": feather(FRAME.astype({"town": "category"}), compression="zstd"),
    "JSON": json.dumps(RECORDS, indent=1).encode(),
    "JSON in UTF-16": json.dumps(RECORDS).encode("utf-16"),
    "JSON in a fence": f"```json\n// flats\n{json.dumps(RECORDS)}\n```\n".encode(),
    "JSON Lines": gzip.compress(FRAME.to_json(orient="records", lines=True).encode()),
    "JSON with a wrapper": json.dumps({"total": 2, "result": {"rows": RECORDS}}).encode(),
    **{
        f"JSON by {orient}": FRAME.to_json(orient=orient).encode()
        for orient in ("columns", "index", "split")
    },
    "JSON of lists": json.dumps(VALUES).encode(),
    "SAS": (Path(__file__).with_name("exports") / "flats.sas7bdat.gz").read_bytes(),
    "ARFF": ARFF.encode(),
    "spreadsheet": ods("".join(map(cell, row)) for row in [VALUES, *FRAME.to_numpy()]),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_table(name):
    table = read_table(FILES[name])
    pd.testing.assert_frame_equal(table.frame, FRAME)
    assert table.detected.format == name.split()[0]


@pytest.mark.parametrize("kind", ["por", "xport"])
def test_transport_files(kind, tmp_path):
    frame = FRAME.assign(town=["Lima", "Oslo"])
    getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "flats")
    pd.testing.assert_frame_equal(
        read_table(tmp_path / "flats").frame.rename(columns=str.lower), frame
    )


def test_a_stata_file_written_by_pandas():
    frame = read_table(Path(__file__).with_name("exports") / "stata118.dta").frame
    assert (frame.shape, frame.iloc[0].tolist()) == ((10, 4), [0, "north", 40, 500.5])


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_value_labels(kind, tmp_path):
    file = tmp_path / "survey"
    getattr(pyreadstat, f"write_{kind}")(SURVEY, file, variable_value_labels=LABELS)
    table = read_table(file)
    assert table.frame.iloc[0].tolist() == ["man", 30, pd.Timestamp("2024-03-04")]
    assert table.frame.isna().sum().tolist() == [1, 1, 1]
    assert "-9 ('Refused') were read as missing" in " ".join(table.notes)
    assert "90 ('90 or older') were kept" in " ".join(table.notes)

    schema = FeatureSchema.learn(table.frame[["sex", "age"]])
    new = read_new_rows(b"sex,age\n2,-9\nman,5\n", schema, like=table.reading).frame
    assert (new["sex"].tolist(), new["age"].isna().tolist()) == (["woman", "man"], [True, False])


def test_codes_can_be_kept_and_limits_hold(tmp_path, monkeypatch):
    pyreadstat.write_sav(SURVEY, tmp_path / "survey", variable_value_labels=LABELS, compress=True)
    assert read_table(tmp_path / "survey", types={"sex": "number"}).frame["sex"][1] == 2
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_table(tmp_path / "survey")


@pytest.mark.parametrize(
    ("program", "shown", "stored", "meant"),
    [
        ("Stata", "%tdDD/NN/CCYY", 21_975, "2020-03-01"),
        ("Stata", "%tcDDmonCCYY_HH:MM:SS", 1_898_640_060_000, "2020-03-01 00:01"),
        ("Stata", "%tw", 3_121, "2020-01-08"),
        ("Stata", "%tm", 722, "2020-03-01"),
        ("Stata", "%tq", -1, "1959-10-01"),
        ("Stata", "%ty", 2020, 2020),
        ("SPSS", "MOYR8", 13_802_400_000, "2020-03-01"),
        ("SPSS", "MONTH3", 3, 3),
        ("SAS", "MONYY7", 21_975, "2020-03-01"),
        ("SAS", "E8601DT19.", 1_898_640_000, "2020-03-01"),
        ("SAS", "TIME8", 360_000, dt.timedelta(hours=100)),
        ("SAS", "YEARGRP", 2, 2),
    ],
)
def test_a_display_format_says_what_a_number_counts(program, shown, stored, meant):
    meant = pd.Timestamp(meant) if isinstance(meant, str) else meant
    assert as_dates(pa.array([stored, None]), program, shown).to_pylist() == [meant, None]


def test_a_chosen_encoding_holds_in_every_format():
    stata = (Path(__file__).with_name("exports") / "cp1251.dta").read_bytes()
    for content in (stata, '[{"city": "Омск"}]'.encode("cp1251")):
        table = read_table(content, encoding="koi8-r")
        assert (table.frame["city"][0], table.detected.encoding) == ("нЛЯЙ", "koi8-r")


def test_labels_that_are_numbers_give_numbers(tmp_path):
    labels = {"same": {8: "8", 12: "12"}, "coded": {1: "8", 2: "12"}}
    frame = pd.DataFrame({"same": [8.0, 12.0], "coded": [1.0, 2.0]})
    pyreadstat.write_sav(frame, tmp_path / "years", variable_value_labels=labels)
    table = read_table(tmp_path / "years")
    new = read_new_rows(tmp_path / "years", FeatureSchema.learn(table.frame), like=table.reading)
    for read in (table, new):
        assert read.frame.to_dict("list") == {"same": [8, 12], "coded": [8, 12]}


@pytest.mark.parametrize("write", ["to_parquet", "to_json"])
def test_an_index_of_dates_is_a_column(write):
    frame = FRAME.set_axis(pd.to_datetime(["2020-01-01", "2020-01-02"]))
    content = (
        frame.to_parquet() if write == "to_parquet" else frame.to_json(date_format="iso").encode()
    )
    assert read_table(content).frame["index"].tolist() == frame.index.tolist()


@pytest.mark.parametrize("orient", ["records", "columns", "lines", "table"])
def test_json_with_too_many_rows_is_refused_before_it_is_parsed(orient, monkeypatch):
    frame = pd.DataFrame({"a": ['x\\", {[', "y"] * 25, "b": 1})
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    content = frame.to_json(**options).encode()
    monkeypatch.setattr(limits, "MAX_ROWS", 50)
    assert len(read_table(content).frame) == 50
    monkeypatch.setattr(limits, "MAX_ROWS", 49)
    monkeypatch.delattr(json, "JSONDecoder")
    with pytest.raises(InputError, match="49 rows"):
        read_table(content)


def test_records_that_differ_and_nest():
    content = b'{"a": 1, "at": {"day": "2024-03-04"}, "tags": [1]}\n{"b": true, "a": null}\n'
    table = read_table(content)
    assert list(table.frame.columns) == ["a", "at.day", "b"]
    assert table.frame.isna().to_numpy().tolist() == [[False, False, True], [True, True, False]]
    assert table.frame["at.day"][0] == pd.Timestamp("2024-03-04")
    assert "'tags'" in table.notes[0]


def test_arff_keeps_nominal_codes_and_reads_dates_and_gaps():
    head = '@relation r\n@attribute k {1,2}\n@attribute d date "dd/MM/yyyy"\n@attribute n integer\n'
    frame = read_table(f"{head}@data\n1,04/03/2024,1.5\n?,?,?\n".encode()).frame
    assert frame.iloc[0].tolist() == ["1", pd.Timestamp("2024-03-04"), 1.5]
    assert frame.iloc[1].isna().all()


def test_ods_merges_and_percentages():
    rows = [
        cell("region") + cell("share"),
        cell("north", more='table:number-rows-spanned="2"') + cell(0.05, "percentage"),
        "<table:covered-table-cell/>" + cell(0.5, "percentage"),
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>',
    ]
    table = read_table(ods(rows))
    assert table.frame.to_dict("list") == {"region": ["north", "north"], "share": [0.05, 0.5]}
    assert table.reading.columns["share"].unit == "fraction"


@pytest.mark.parametrize(
    "content",
    [
        ods([f'<table:table-row table:number-rows-repeated="99999">{cell(1)}</table:table-row>']),
        ods([cell('<text:s text:c="9999999"/>')]),
        feather(pa.table({"a": ["x" * 2**21]})),
        feather(pd.DataFrame({"a": pd.Categorical(["x" * 2_000] * 1_000)})),
        json.dumps([{"a": 1}] * 20_000).encode(),
        (
            "@relation r\n"
            + "".join(f"@attribute a{n} real\n" for n in range(200))
            + "@data\n"
            + "{}\n" * 2_000
        ).encode(),
    ],
    ids=["ODS repeats", "ODS spaces", "Feather", "Feather levels", "JSON", "sparse ARFF"],
)
def test_small_files_that_unpack_past_the_limit(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="Unpacked"):
        read_table(content)


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_a_cut_off_file_is_not_read_in_part(kind, tmp_path):
    frame = pd.DataFrame({"a": range(300), "b": 0.5, "c": 1.5})
    getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "whole")
    with pytest.raises(InputError, match="cut off"):
        read_table((tmp_path / "whole").read_bytes()[:-1_003])
