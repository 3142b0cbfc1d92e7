"""Repeated units are found under any name, and ordinary categories and measurements are not."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core.tables.checks.subjects import repeated_subjects

ROWS = 1200


def table(units=24, effect=1.0):
    """``q`` numbers the units, in no order. ``height`` is fixed for each."""
    random = np.random.default_rng(0)
    q, x = random.integers(units, size=ROWS), random.normal(size=ROWS)
    y = effect * random.normal(size=units)[q] + x + random.normal(size=ROWS)
    return pd.DataFrame({"q": q, "height": random.normal(170, 9, units)[q], "x": x, "y": y})


def found(frame, features=None):
    findings = repeated_subjects(frame, "y", features or list(frame.columns.drop("y")))
    return [finding.columns[0] for finding in findings]


def bare(**options):
    return table(**options).drop(columns="height")


SIGNS = {
    "a fixed trait": table,
    "rows that stand together": lambda: bare().sort_values("q"),
    "codes": lambda: bare().assign(q=lambda f: "P0" + f["q"].astype(str)),
    "many of them": lambda: bare(units=100),
    "two or three visits each": lambda: (
        table(units=500, effect=2).groupby("q").filter(lambda rows: len(rows) in (2, 3))
    ),
    "gaps": lambda: table().assign(q=lambda f: f["q"].astype("Int64").mask(f.index % 9 == 0)),
    "a categorical type": lambda: table().astype({"q": "category"}),
}


@pytest.mark.parametrize("sign", SIGNS)
def test_a_unit_with_a_meaningless_name_is_found_by(sign):
    assert found(SIGNS[sign]()) == ["q"]


@pytest.mark.parametrize(
    ("name", "counts"),
    [("patient", 1), ("StoreID", 1), ("shop no", 1), ("store size", 0), ("colour", 0)],
)
def test_a_few_units_need_a_telling_name(name, counts):
    assert found(bare(units=8).rename(columns={"q": name})) == [name] * counts


def test_a_unit_that_is_left_out_counts_only_if_the_features_give_it_away():
    frame = table(units=60)
    assert found(frame, ["x", "height"]) == ["q"]
    assert found(frame.assign(height=frame["height"] + 3 * frame["x"]), ["height"]) == ["q"]
    assert found(frame, ["x"]) == []


def at_random(name):
    """Some values are common and many are rare."""
    random = np.random.default_rng(0)
    q = random.geometric(0.01, ROWS)
    y = random.normal(size=q.max() + 1)[q] + random.normal(size=ROWS)
    return pd.DataFrame({name: [f"a{each}" for each in q], "y": y})


@pytest.mark.parametrize("name", ["customer", "patient_id", "engine no"])
def test_units_that_come_at_random_are_found_by_their_name(name):
    assert found(at_random(name)) == [name]


ORDINARY = {
    "a weekday": lambda: table(units=7).sort_values("q"),
    "a category of two dozen levels": bare,
    "a week of the year": lambda: table(units=52).rename(columns={"q": "week_of_year"}),
    "a measurement": lambda: table(60, 0).assign(y=lambda f: f.y + f.q / 9).sort_values("q"),
    "units that do not differ": lambda: table(effect=0).rename(columns={"q": "patient"}),
    "values that arrive row by row": lambda: at_random("zip"),
    "a description of an engine": lambda: at_random("engine"),
    "styles that were sampled evenly": lambda: bare(units=100).rename(columns={"q": "beer_style"}),
    "a mostly empty code": lambda: table(units=60).assign(q=lambda f: f["q"].clip(30)),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_there_is_no_warning_for(kind):
    assert found(ORDINARY[kind]()) == []
