"""Each warning fires on its fault, goes with its remedy, and is silent on an ordinary table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from boostcp_core import Settings, load_sample
from boostcp_core.tables.checks.findings import check_table
from boostcp_core.tables.target_guess import suggest_target
from boostcp_core.trust.remedies import repaired
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.recipe import Recipe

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


def findings(frame, remedy=None):
    draft = Draft(Recipe("upload", "table.csv"), Settings("y", frame.columns.drop("y")))
    draft = draft.with_remedy(remedy) if remedy else draft
    return draft.findings(repaired(frame, draft.recipe.repairs))


def test_an_ordinary_table_gets_no_warning(frame):
    assert findings(frame) == []


@pytest.mark.parametrize("name", ["concrete", "abalone", "communities"])
def test_nor_do_real_ones(name):
    sample = load_sample(name)
    found = check_table(sample.frame, sample.target, sample.features)
    assert [finding for finding in found if finding.is_warning] == []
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
    ("subjects", ("shop",), lambda f: f.assign(shop=f.a % 9, y=f.y + 20 * (f.a % 9))),
    ("pile-up", ("y",), lambda f: f.assign(y=f["y"].clip(upper=20.5))),
    ("pile-up", ("y",), lambda f: f.assign(y=f["y"].clip(lower=f["y"].quantile(0.04)))),
    ("bound", ("y",), lambda f: f.assign(y=f["y"].abs())),
]


@pytest.mark.parametrize(("kind", "columns", "spoil"), FAULTS)
def test_a_fault_is_found_and_its_remedy_ends_it(frame, kind, columns, spoil):
    table = spoil(frame)
    before = table.copy()
    (found,) = [f for f in findings(table) if f.is_warning or f.kind == kind]
    assert (found.kind, found.columns) == (kind, columns)
    assert [f for f in findings(table, found.remedy) if f.kind == kind] == []
    pd.testing.assert_frame_equal(table, before)


def test_rows_with_no_target_are_counted(frame):
    (found,) = findings(frame.assign(y=coded(frame["y"], np.nan)))
    assert found.message.startswith("30 rows with no value of 'y'")


def test_coarse_columns_may_repeat_by_chance(frame):
    coarse = frame[["town", "change"]].assign(y=frame["a"] % 3 - 1)
    assert "duplicates" not in [finding.kind for finding in findings(coarse)]


@pytest.mark.parametrize("rows", [0, 1, 25])
def test_awkward_columns_raise_nothing(frame, rows):
    odd = frame.assign(inf=np.inf, gaps=pd.array([None] * ROWS, "Int64"), flag=frame["a"] > 9)
    for target in odd.columns:
        found = check_table(odd.head(rows), target, odd.columns)
        assert {f.kind for f in found} <= {
            "constant",
            "bound",
            "pile-up",
            "no-target",
            "whole-numbers",
        }


def zeros_but_for(frame, rows):
    return frame.assign(y=frame["y"].abs().where(frame.index < rows, 0))


def test_a_level_that_zeros_alone_reach_is_a_warning_with_the_alpha_that_ends_it(frame):
    table = zeros_but_for(frame, 21)
    (found,) = [f for f in findings(table) if f.is_warning]
    assert (found.kind, found.remedy.value) == ("mostly-zero", 0.02)
    assert "0 in 93.0% of rows" in found.message
    (after,) = [f for f in findings(table, found.remedy) if f.kind == "mostly-zero"]
    assert not after.is_warning
    assert "miss up to 29% of the others" in after.message


def test_no_alpha_is_offered_for_a_handful_of_other_rows(frame):
    (found,) = [f for f in findings(zeros_but_for(frame, 5)) if f.kind == "mostly-zero"]
    assert (found.is_warning, found.remedy) == (True, None)


def test_a_missing_code_is_no_floor(frame):
    found = findings(frame.assign(y=coded(frame["y"], -999)))
    assert [finding.kind for finding in found] == ["missing-code"]


@pytest.mark.parametrize(
    ("name", "target", "expected"),
    [
        ("false-give-away-trends", "index_b", {"time-order": ("year",)}),
        (
            "miss-near-exact-sum",
            "total",
            {"give-away": ("teaching", "research", "citations", "income")},
        ),
        ("miss-two-column-subject", "yield", {"subjects": ("area", "item")}),
        ("miss-panel-time-order", "life", {"subjects": ("country",), "time-order": ("year",)}),
    ],
)
def test_tables_that_mislead_a_simple_check(name, target, expected):
    table = pd.read_csv(Path(__file__).with_name("cases") / f"{name}.csv")
    found = check_table(table, target, table.columns)
    assert {f.kind: f.columns for f in found if f.is_warning} == expected


def test_a_give_away_is_still_caught_in_a_trend(frame):
    y = np.cumsum(frame["b"])
    table = pd.DataFrame(
        {"year": 1700 + frame.index, "trend": frame["a"].cumsum(), "vat": y / 5, "y": y}
    )
    assert [f.columns for f in findings(table) if f.kind == "give-away"] == [("vat",)]


def test_a_strong_but_noisy_sum_is_no_give_away(frame):
    assert findings(frame.assign(y=frame["y"] + 0.7 * (frame["a"] - frame["b"]))) == []


def test_an_id_is_a_warning_only_if_its_numbering_tracks_the_target(frame):
    for table, harms in ((frame, False), (frame.sort_values("y"), True)):
        (found,) = findings(table.assign(n=np.arange(ROWS)))
        assert (found.kind, found.is_warning) == ("id", harms)


def test_text_that_is_learnt_from_is_no_id(frame):
    names = frame["town"] + "ville house with " + frame["income"].astype(str) + " bricks"
    assert findings(frame.assign(name=names)) == []
