"""Files past the limits are refused before they are held in memory."""

import gzip
import io
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest

from boostcp_core import InputError, read_table
from boostcp_core.tables.reading import limits


@pytest.fixture
def one_megabyte_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)


def xlsx(cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for address, value in cells.items():
        book.active[address] = value
    book.save(buffer)
    return buffer.getvalue()


def test_a_large_file_is_refused_unread(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="200 MB"):
        read_table(path)


def test_a_gzip_bomb_is_never_held(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**26)
    bomb = gzip.compress((b"x" * 1023 + b"\n") * 1024) * 100
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="Unpacked"):
            read_table(bomb)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


def test_a_zip_bomb(one_megabyte_unpacked):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", b"1,2\n" * 2**19)
    with pytest.raises(InputError, match="Unpacked"):
        read_table(buffer.getvalue())


def test_more_cells_than_fit_as_numbers(one_megabyte_unpacked):
    with pytest.raises(InputError, match="Unpacked"):
        read_table(gzip.compress((b"0," * 999 + b"0\n") * 200))


def test_parquet_that_repeats_a_long_text(one_megabyte_unpacked):
    content = pd.DataFrame({"a": pd.Categorical(["x" * 2_000] * 1_000)}).to_parquet()
    with pytest.raises(InputError, match="Unpacked"):
        read_table(content)


@pytest.mark.parametrize(("corner", "message"), [("XFD1048576", "columns"), ("ALL999999", "1 GB")])
def test_a_workbook_with_one_far_cell(corner, message):
    with pytest.raises(InputError, match=message):
        read_table(xlsx({"A1": 1, corner: 2}))


def test_too_many_rows():
    with pytest.raises(InputError, match="2,000,000 rows"):
        read_table(b"a\n" + b"1\n" * 2_100_000)


def test_the_row_limit_is_exact_and_counts_rows_not_lines(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 600)
    row = b'1,"a\nb\nc\nd"\n'
    assert len(read_table(b"x,y\n" + row * 600).frame) == 600
    for content in (b"x,y\n" + row * 601, pd.DataFrame({"a": range(601)}).to_parquet()):
        with pytest.raises(InputError, match="600 rows"):
            read_table(content)


@pytest.mark.parametrize("separator", [",", " "])
def test_too_many_columns(separator):
    line = separator.join(["1"] * 2_001) + "\n"
    with pytest.raises(InputError, match="2,001 columns, over the limit of 2,000"):
        read_table(line.encode() * 2)


def test_an_endless_line():
    with pytest.raises(InputError, match="A line of the file is over"):
        read_table(b"1," * 2**22)
