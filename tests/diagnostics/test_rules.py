"""Leaves' rules in the user's names and units."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import audit_intervals, contrast_tree

BLOCKS = np.repeat(np.arange(4), 100)


def rules(values, bad_blocks, max_leaves=2):
    X = pd.DataFrame({"v": pd.Series(values).take(BLOCKS).reset_index(drop=True)})
    tree = contrast_tree(X, np.isin(BLOCKS, bad_blocks), max_leaves=max_leaves, min_leaf=50)
    return list(tree.leaves["rule"])


@pytest.mark.parametrize(
    ("values", "bad", "expected"),
    [
        ([1, 17.63, 18.41, 30], [2, 3], ["v ≥ 18", "v < 18"]),
        ([0, 0.10001, 0.10002, 1], [2, 3], ["v ≥ 0.10002", "v < 0.10002"]),
        ([-9, -0.3, 0.2, 1], [0, 1], ["v < 0", "v ≥ 0"]),
        ([-9, -2.6, -2.2, 1], [0, 1], ["v < -2.2", "v ≥ -2.2"]),
        ([1e-9, 2e-9, 3.5e-9, 5e-9], [0, 1], ["v < 3e-09", "v ≥ 3e-09"]),
        ([0, 1, 2, 3], [0], ["v = 0", "v ≥ 1"]),
        ([True, False, False, False], [0], ["v is true", "v is false"]),
        ([1, 2, 3, np.nan], [3], ["v is missing", "v is not missing"]),
        ([1, 2, 3, np.nan], [0, 3], ["v = 1 or missing", "v ≥ 2"]),
        ([1, 2, 3, np.inf], [2, 3], ["v = 3 or missing", "v < 3"]),
        (["a", "b", "c", "d"], [0, 2], ["v is a or c", "v is b or d"]),
        (["a", "b", "c", None], [3], ["v is missing", "v is not missing"]),
        (["a", "b", "c", "d"], [1], ["v is b", "v is not b"]),
        (pd.to_timedelta(["1h", "330min", "400min", "9h"]), [0, 1], ["v < 06:00", "v ≥ 06:00"]),
        (
            pd.to_datetime(["2009-03-05", "2015-03-05", "2020-03-05", "2026-03-05"]),
            [0, 1],
            ["v < 2020-01-01", "v ≥ 2020-01-01"],
        ),
        (
            pd.to_datetime(["2024-01-01", "2024-01-06", "2024-01-12", "2024-01-14"]),
            [1, 3],
            ["weekday of v is Sat to Sun", "weekday of v is Mon to Fri"],
        ),
    ],
)
def test_rules_are_in_the_users_terms(values, bad, expected):
    assert rules(values, bad) == expected


def test_two_cuts_on_a_feature_become_one_range():
    assert rules([1, 12, 17, 26], [1, 2], max_leaves=3)[0] == "10 ≤ v < 20"


def test_a_numbered_column_and_an_empty_level_are_spelt_out():
    tree = contrast_tree(pd.DataFrame({3: np.where(BLOCKS, "a", "")}), BLOCKS == 0)
    assert list(tree.leaves["rule"]) == ["column 3 is blank", "column 3 is a"]


def test_a_rule_selects_exactly_its_leafs_rows():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(3000, 3)) * [1e-4, 1, 1e6], columns=list("abc"))
    tree = contrast_tree(X, random.random(3000) < 0.1, min_leaf=50)
    assert len(tree.leaves) > 4
    for leaf, rule in enumerate(tree.leaves["rule"]):
        selected = X.eval(rule.replace("≥", ">=").replace("≤", "<="))
        assert list(selected) == list(tree.apply(X) == leaf)


def test_a_long_set_of_levels_fits_a_line_and_is_kept_in_full():
    makes = (
        ["BMW"] * 3 + ["Audi"] * 2 + [first + second for first in "CDEFGH" for second in "aeiou"]
    )
    make = np.tile(makes, 20)
    bad = np.isin(make, makes[:17])
    frame = pd.DataFrame({"make": make, "y": 2.0 * bad, "lo": -1, "hi": 1})
    leaf = audit_intervals(frame, "y", "lo", "hi").audited.leaves[0]
    named = leaf.full_rule.removeprefix("make is ").replace(" or ", ", ").split(", ")
    assert leaf.rule == f"make is BMW, {named[1]} or {len(named) - 2} others"
    assert np.isin(make, named).sum() == leaf.rows


def test_free_text_is_cut_by_its_words():
    random = np.random.default_rng(0)
    make = random.choice(["BMW", "Audi", "Fiat", "Kia"], 600)
    name = [f"{each} model {row} edition" for row, each in enumerate(make)]
    frame = pd.DataFrame({"name": name, "y": 2.0 * (make == "BMW"), "lo": -1, "hi": 1})
    rules = [leaf.rule for leaf in audit_intervals(frame, "y", "lo", "hi").audited.leaves]
    assert rules[0] == "name has BMW"
    assert rules[1].startswith("name lacks BMW")
