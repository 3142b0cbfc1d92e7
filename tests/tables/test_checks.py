"""Each warning fires on its fault, goes with its remedy, and is silent on an ordinary table."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import load_sample
from boostcp_core.tables.checks.findings import check_table
from boostcp_core.tables.remedies import Setup, apply_remedy
from boostcp_core.tables.target_guess import suggest_target

ROWS = 300


@pytest.fixture
def frame():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "a": random.integers(1, 50, ROWS),
            "b": random.gamma(2, 10, ROWS).round(1) + 1,
            "age": np.append(random.integers(18, 95, ROWS - 3), [99] * 3),
            "change": random.integers(-1, 2, ROWS),
            "income": random.choice(10**6, ROWS, replace=False),
            "town": random.choice(list("pqrs"), ROWS),
            "born": pd.to_datetime(random.integers(0, 9_000, ROWS), unit="D"),
        }
    )
    return frame.assign(y=frame["a"] - frame["b"] + random.normal(size=ROWS))


def findings(setup):
    return check_table(
        setup.frame, "y", setup.features, latest_by=setup.latest_by, lower_bound=setup.lower_bound
    )


def everything(frame):
    return Setup(frame, tuple(frame.columns.drop("y")))


def test_an_ordinary_table_gets_no_warning(frame):
    assert findings(everything(frame)) == []


@pytest.mark.parametrize("name", ["concrete", "abalone", "communities"])
def test_nor_do_real_ones(name):
    sample = load_sample(name)
    assert [f.kind for f in check_table(sample.frame, sample.target, sample.features)] == ["bound"]
    assert suggest_target(sample.frame).column == sample.target


def coded(column, code):
    return column.mask(column.index % 10 == 0, code)


FAULTS = [
    ("id", ("n",), lambda f: f.assign(n=np.arange(ROWS))),
    ("id", ("PID",), lambda f: f.assign(PID=f["income"] + 7)),
    ("id", ("ref",), lambda f: f.assign(ref="r" + f["income"].astype(str))),
    ("constant", ("k", "none"), lambda f: f.assign(k="same", none=np.nan)),
    ("missing-code", ("y", "a"), lambda f: f.assign(y=coded(f.y, -999), a=coded(f.a, -999))),
    ("missing-code", ("income",), lambda f: f.assign(income=coded(f["income"], -200))),
    ("missing-code", ("age",), lambda f: f.assign(age=coded(f["age"], 999))),
    ("missing-code", ("b",), lambda f: f.assign(b=coded(f["b"], -1))),
    ("give-away", ("scaled",), lambda f: f.assign(scaled=np.exp(f["y"] / 50))),
    ("give-away", ("a", "b"), lambda f: f.assign(y=f["a"] - f["b"])),
    ("give-away", ("age", "rest"), lambda f: f.assign(rest=coded(f["y"] - f["age"], np.nan))),
    ("give-away", ("a", "b"), lambda f: f.assign(y=(f["a"] * f["b"]).round(2))),
    ("give-away", ("town",), lambda f: f.assign(y=f["town"].map(ord))),
    ("duplicates", (), lambda f: pd.concat([f, f.head(60)], ignore_index=True)),
    ("time-order", ("born",), lambda f: f.sort_values("born", ascending=False)),
    ("time-order", ("year",), lambda f: f.assign(year=2000 + np.arange(ROWS) // 30)),
    ("bound", ("y",), lambda f: f.assign(y=f["y"].abs())),
]


@pytest.mark.parametrize(("kind", "columns", "spoil"), FAULTS)
def test_a_fault_is_found_and_its_remedy_ends_it(frame, kind, columns, spoil):
    setup = everything(spoil(frame))
    before = setup.frame.copy()
    (found,) = [f for f in findings(setup) if f.is_warning or kind == "bound"]
    assert (found.kind, found.columns) == (kind, columns)
    assert [f for f in findings(apply_remedy(setup, found.remedy)) if f.kind == kind] == []
    pd.testing.assert_frame_equal(setup.frame, before)


def test_rows_with_no_target_are_counted(frame):
    (found,) = findings(everything(frame.assign(y=coded(frame["y"], np.nan))))
    assert found.message.startswith("30 rows with no value of 'y'")


def test_coarse_columns_may_repeat_by_chance(frame):
    coarse = frame[["town", "change"]].assign(y=frame["a"] % 3 - 1)
    assert findings(everything(coarse)) == []


@pytest.mark.parametrize("rows", [0, 1, 25])
def test_awkward_columns_raise_nothing(frame, rows):
    odd = frame.assign(inf=np.inf, gaps=pd.array([None] * ROWS, "Int64"), flag=frame["a"] > 9)
    for target in odd.columns:
        found = check_table(odd.head(rows), target, odd.columns)
        assert {f.kind for f in found} <= {"constant", "bound", "no-target"}
