"""Any style reads back equal, and any bytes give a table or our own error."""

import contextlib
import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, read_table
from boostcp_core.tables.reading.columns import assembly

WORDS = ["red", "Zürich", "a, b", 'say "hi"', "x;y", "None", "São Paulo", "p|q", "=1+1"]
DATE_STYLES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y"]
PIECES = [*'",;\t|\n\n\r #-.:/0123456789e%$(', "NA", "Total", "2020-01-02", "é", "\0", "true", "x"]


def random_table(random):
    rows = int(random.integers(4, 40))
    days = pd.to_timedelta([0, *random.integers(-9_000, 9_000, rows - 1)], "D")
    frame = pd.DataFrame(
        {
            "größe": random.normal(size=rows) * 10.0 ** random.integers(-8, 12, rows),
            "count": random.integers(-(10**7), 10**7, rows),
            "a[0] < b": random.choice(WORDS, rows),
            "day": (pd.Timestamp("2020-01-25") + days).as_unit("us"),
            "ok": random.random(rows) < 0.5,
            "price": random.integers(0, 10**7, rows) / 100,
        }
    )
    frame.loc[random.integers(rows), "größe"] = np.nan
    return frame[random.permutation(frame.columns)]


def written(frame, random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    marks = pick({}, str.maketrans(".,", ",."))
    grouping, gap, money = pick("", ","), pick("", "NA", "?", "n/a"), pick("{}", "${}", "{} €")
    date_style, pad = pick(*DATE_STYLES), pick("", " ")
    styles = {
        "größe": lambda v: gap if np.isnan(v) else repr(v).translate(marks),
        "count": lambda v: f"{v:{grouping}}".translate(marks),
        "price": lambda v: money.format(f"{v:{grouping}.2f}".translate(marks)),
        "day": lambda v: v.strftime(date_style),
    }
    columns = [[pad + styles.get(n, str)(v) for v in frame[n].tolist()] for n in frame.columns]
    rows = [list(frame.columns), *map(list, zip(*columns, strict=True))]
    rows.insert(int(random.integers(1, len(rows))), pick([], [""] * 6))
    rows = pick([], [["Report for 2020"], []], [["Report", *[""] * 5]]) + rows
    rows += pick([], [[], ["Source: our own figures"]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(*",;\t|"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(rows)
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return pick(bytes, gzip.compress)(content)


@pytest.mark.parametrize("seed", range(40))
def test_any_style_reads_back_equal(seed):
    random = np.random.default_rng(seed)
    frame = random_table(random)
    table = read_table(written(frame, random))
    pd.testing.assert_frame_equal(table.frame, frame, check_exact=True)


def arbitrary_bytes(random):
    yield random.bytes(int(random.integers(1, 200)))
    for _ in range(3):
        yield "".join(
            PIECES[i] for i in random.integers(len(PIECES), size=random.integers(1, 60))
        ).encode()
    frame = random_table(random)
    sheet = io.BytesIO()
    frame.head(3).to_excel(sheet, index=False)
    for content in (written(frame, random), frame.to_parquet(), sheet.getvalue()):
        damaged = bytearray(content)
        for place in random.integers(len(content), size=3):
            damaged[place] = random.integers(256)
        yield bytes(damaged)


@pytest.mark.parametrize("seed", range(25))
def test_any_bytes_give_a_table_or_our_error(seed):
    for content in arbitrary_bytes(np.random.default_rng(seed)):
        with contextlib.suppress(InputError):
            table = read_table(content)
            assert not table.frame.empty
            assert list(table.detected.types) == list(table.frame.columns)


@pytest.mark.parametrize("seed", range(30))
def test_a_plain_table_of_small_numbers_loses_no_row(seed):
    random = np.random.default_rng(seed)
    values = random.integers(0, 4, size=(random.integers(1, 4), random.integers(1, 5)))
    frame = pd.DataFrame(values).add_prefix("x")
    pd.testing.assert_frame_equal(read_table(frame.to_csv(index=False).encode()).frame, frame)


CELLS = [
    "1",
    "-20",
    "007",
    "0",
    "+3",
    "1.5",
    "2,25",
    "1,234",
    "0.5",
    "1e3",
    "9" * 17,
    "",
    "NA",
    "-",
]


@pytest.mark.parametrize("seed", range(6))
def test_columns_read_together_come_out_as_they_do_alone(seed, monkeypatch):
    random = np.random.default_rng(seed)
    cells = [*CELLS, "n.a.", "5.", "$5", "1-2", "x", "0000-00-00", "0x1"]
    columns = [random.choice(random.choice(cells, 3), 6) for _ in range(80)]
    content = (
        pd.DataFrame(columns).T.add_prefix("x").to_csv(index=False, sep=";\t"[seed % 2]).encode()
    )
    options = {"header_row": 1, "first_data_row": 2, "decimal": [None, ".", ","][seed % 3]}
    together = read_table(content, **options)
    monkeypatch.setattr(assembly, "plain_columns", lambda *_: {})
    alone = read_table(content, **options)
    pd.testing.assert_frame_equal(together.frame, alone.frame, check_exact=True)
    assert (together.notes, together.reading) == (alone.notes, alone.reading)
