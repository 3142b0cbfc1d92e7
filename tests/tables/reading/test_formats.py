"""Encodings, archives, workbooks and Parquet."""

import bz2
import datetime as dt
import decimal
import gzip
import io
import lzma
import pickle
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from boostcp_core import InputError, read_table

CSV = b"a,b\n1,x\n2,y\n"
VALUES = {"a": [1, 2], "b": ["x", "y"]}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


WESTERN = ["Zürich", "Besançon", "São Paulo", "Œuvre “5 €”"]


@pytest.mark.parametrize(
    ("encoding", "towns"),
    [
        *((name, WESTERN) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", WESTERN),
        ("cp1250", ["Łódź", "Białystok", "Wrocław", "Częstochowa", "Świętokrzyskie"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород"]),
        ("cp932", ["東京都の天気", "おおさか", "サッポロ", "名古屋です"]),
        ("gb18030", ["北京市的天气", "上海是一个大城市", "中国人民", "我们在这里"]),
        ("gb18030", ["北京", "上海", "广州", "深圳"]),
        ("gb18030", ["萝卜", "黄瓜", "白菜"]),
        ("cp932", ["年月日", "平均気温(℃)"]),
        ("euc-jp", ["東京都の天気", "おおさか"]),
        ("big5", ["臺北", "高雄", "新竹"]),
        ("cp949", ["서울특별시", "부산광역시", "대구", "인천"]),
    ],
)
def test_encodings(encoding, towns):
    text = "town,n\r\n" + "".join(f"{town},{n}\r\n" for n, town in enumerate(towns))
    table = read_table(text.encode(encoding))
    assert table.frame["town"].tolist() == towns
    assert any("not UTF-8" in note for note in table.notes) != encoding.startswith("utf")


def test_the_note_shows_a_word_in_a_second_code_page_that_fits():
    (note,) = read_table("kind,n\n白菜,1\n黄瓜,2\n".encode("gb18030")).notes
    word, page, other = re.search(r"If '(.+)' looks wrong.* in (\S+) it is '(.+)'", note).groups()
    assert (word, other) == ("白菜", "白菜".encode("gb18030").decode(page))
    assert other != word


def test_a_chosen_encoding_is_used_or_refused():
    content = "a,b\nÜbel,1\n".encode("cp850")
    assert read_table(content, encoding="cp850").frame["a"][0] == "Übel"
    with pytest.raises(InputError, match="Line 2 is not valid utf-8"):
        read_table(content, encoding="utf-8")


def test_a_stray_byte_does_not_spoil_the_rest():
    table = read_table("a,b\nZoë,1\nGaël,2\n".encode() + b"Caf\xe9,3\n")
    assert table.frame["a"].tolist() == ["Zoë", "Gaël", "Café"]


def test_both_forms_of_an_accent_are_one_level():
    assert read_table("a,b\ncafé,1\ncafe\u0301,2\n".encode()).frame["a"].nunique() == 1


@pytest.mark.parametrize(
    "content",
    [
        *(CSV.replace(b"\n", end) for end in (b"\r", b"\r\n", b"\r\r\n")),
        *(module.compress(CSV) for module in (gzip, bz2, lzma)),
        zipped({"README.txt": "long " * 99, "d/t.csv": CSV, "__MACOSX/d/._t.csv": "x" * 99}),
        zipped({"t.xlsx": workbook(S=[["a", "b"], [1, "x"], [2, "y"]])}),
        pd.DataFrame(VALUES, index=[7, 3]).to_parquet(),
    ],
    ids=["cr", "crlf", "crcrlf", "gzip", "bz2", "xz", "zip", "zipped workbook", "parquet"],
)
def test_containers_and_line_ends(content):
    assert read_table(content).frame.to_dict("list") == VALUES


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "wrong name.XLSX"
    path.write_bytes(CSV)
    upload = io.BytesIO(CSV)
    for source in (path, str(path), upload, upload):
        assert read_table(source).frame.to_dict("list") == VALUES
    with pytest.raises(InputError, match="There is no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="Cannot open"):
        read_table(tmp_path)


def test_a_zip_of_several_tables_offers_a_choice():
    content = zipped({"small.csv": CSV, "large.csv": CSV + b"3,z\n"})
    table = read_table(content)
    assert (len(table.frame), table.detected.sheets) == (3, ("small.csv", "large.csv"))
    assert "'small.csv'" in table.notes[0]
    assert len(read_table(content, sheet="small.csv").frame) == 2


def test_a_workbook_keeps_its_types_and_reports_error_cells():
    rows = [
        [],
        [None, "Report"],
        [None, "day", "at", "size", "ok", "code", "typed"],
        [None, dt.date(2024, 3, 4), dt.time(6, 30), 1.234, True, "007", "1,5"],
        [None, dt.datetime(2024, 3, 5, 12), dt.time(7), "#DIV/0!", False, "012", "2,25"],
        [None, dt.date(2024, 3, 6), dt.time(8), "=1+1", False, "100", "3,5"],
    ]
    table = read_table(workbook(Cover=[["Read me"]], Data=rows))
    assert table.frame.iloc[0].tolist() == [
        *(pd.Timestamp("2024-03-04"), pd.Timedelta(hours=6.5), 1.234, True, "007", 1.5)
    ]
    assert table.frame["size"].isna().tolist() == [False, True, True]
    assert (table.detected.sheet, table.detected.header_row) == ("Data", 3)
    assert "1 error cell" in table.notes[0]
    assert "1 formula with no stored result" in table.notes[1]


def test_the_sheet_can_be_chosen():
    content = workbook(One=[["a", "b"], [1, 2]], Two=[["c", "d"], [3, 4]], Blank=[])
    for sheet in ("Two", 2):
        assert list(read_table(content, sheet=sheet).frame.columns) == ["c", "d"]
    with pytest.raises(InputError, match="choose 'One', 'Two' or 'Blank'"):
        read_table(content, sheet="Three")
    with pytest.raises(InputError, match="nothing in sheet 'Blank'"):
        read_table(content, sheet="Blank")


def test_old_excel():
    table = read_table(Path(__file__).with_name("old.xls"))
    assert table.frame.iloc[0].tolist() == [pd.Timestamp("2024-03-04"), 1.234, True, "Zoë"]
    assert table.frame["size"].isna().tolist() == [False, True, False]
    assert table.detected.missing == ("#DIV/0!",)


def test_parquet_types():
    frame = pd.DataFrame(
        {
            "code": pd.Categorical(["1", "2"]),
            "money": [decimal.Decimal("1.234"), None],
            "flag": pd.array([True, None]),
            "when": pd.to_datetime(["2024-01-31 10:00", None]).tz_localize("Asia/Tokyo"),
            "at": [dt.time(6, 30), None],
            "id": pd.array([2**53 + 1, None]),
            "lists": [[1], [2]],
            "n": [5, -999],
        }
    )
    table = read_table(frame.to_parquet())
    assert table.frame.iloc[0].tolist() == [
        *("1", 1.234, True, pd.Timestamp("2024-01-31 10:00"), pd.Timedelta(hours=6.5)),
        *(str(2**53 + 1), 5),
    ]
    assert "'lists'" in table.notes[0]
    changed = read_table(frame.to_parquet(), missing=["-999"], types={"code": "number"}).frame
    assert changed["code"].tolist() == [1, 2]
    assert changed["n"].isna().tolist() == [False, True]
    assert changed["when"].equals(table.frame["when"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(CSV)[:-9], "cut off"),
        (zipped({"t.csv": CSV})[:-30], "cut off"),
        (zipped({}), "no file"),
        (zipped({"t.csv.gz": gzip.compress(CSV)}), "inside an archive"),
        (pd.DataFrame(VALUES).to_parquet()[:-20], "Parquet file is damaged"),
        (zipped({"xl/workbook.xml": "<"}), "workbook is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook is damaged"),
        (b"%PDF-1.7\n1 0 obj", "a PDF"),
        (b'{"a": [1, 2], "b": {"c": 4}}', "not a list of records"),
        (b'{"a": [1, 2], "b": [3]}', "a row that is not valid"),
        (b"-- dump\nSET x = 1;\nINSERT INTO t VALUES (1, 2);", "SQL dump.*export"),
        (b"PRAGMA foreign_keys=OFF;\nCREATE TABLE t(a, b);", "SQL dump"),
        (b'{"a": 1}\n{"a": 2', "damaged or cut off on line 2"),
        (b'{"a":' * 5_000, "nested too deeply"),
        (b"@relation r\n@attribute a {x}\n@data\ny\n", "ARFF.*value y not found"),
        (b"ARROW1\0\0" + bytes(99), "Feather file is damaged"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(2_000), "SAS file is damaged"),
        (gzip.compress(b"X\n\0\0\0\x03" + bytes(50)), "R data.*write.csv"),
        (b"SQLite format 3\0" + bytes(99), "SQLite.*sqlite3 -header -csv"),
        (b"\x89PNG\r\n\x1a\n", "an image"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip archive"),
        (pickle.dumps(VALUES), "pickle"),
        (zipped({"word/document.xml": "<a/>"}), "Word"),
        (np.arange(100.0).tobytes(), "not a table"),
        (np.arange(1_000, dtype="<i2").tobytes(), "not a table"),
        (bytes(500) + b"a,b\n1,2\n" * 20, "not a table"),
        (b"<!DOCTYPE html><p>a,b", "web page"),
        (bytes(range(256)) * 4, "not a table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_for_what_they_are(content, message):
    with pytest.raises(InputError, match=f"^upload: .*{message}"):
        read_table(content, name="upload")
