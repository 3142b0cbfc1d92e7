"""The coverage test, margins, the regression tree and slices along a column."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.tree import DecisionTreeRegressor

from boostcp_core.diagnostics.changes import Comparison, stretch_needed
from boostcp_core.diagnostics.coverage import coverage_test
from boostcp_core.diagnostics.length_tree import length_leaves
from boostcp_core.diagnostics.measures import Evaluation
from boostcp_core.diagnostics.slices import group_slices, rate_range, slices_along
from boostcp_core.progress import Monitor


def test_claimed_coverage_gets_the_binomial_test():
    expected = stats.binomtest(170, 200, 0.9, alternative="less").pvalue
    assert coverage_test(170, 200, 0.1).p_value == pytest.approx(expected)


def test_calibration_luck_is_not_mistaken_for_undercoverage():
    random = np.random.default_rng(0)
    quantiles = np.sort(random.random((300, 49)))[:, 44]
    covered = random.binomial(1000, quantiles)
    allowing = np.array([coverage_test(count, 1000, 0.1, 49).p_value for count in covered])
    ignoring = np.array([coverage_test(count, 1000, 0.1).p_value for count in covered])
    assert 0.02 < np.mean(allowing <= 0.05) < 0.08
    assert np.mean(ignoring <= 0.05) > 0.2
    assert coverage_test(700, 1000, 0.1, 49).p_value < 0.001


def test_margins_cover_the_luck_of_equally_good_methods():
    random = np.random.default_rng(1)
    length_alarms, coverage_alarms = [], []
    for _ in range(60):
        y, evaluations, stretches = random.normal(size=2200), [], []
        for _ in range(2):
            centre = random.normal(size=2200)
            half = np.sort(np.abs(y - centre)[:200])[180]
            ends = np.column_stack([centre - half, centre + half])
            stretches.append(stretch_needed(ends[:200], y[:200]))
            side = (np.abs(y - centre) > half)[200:].astype(int)
            metrics = type("Metrics", (), {"coverage": 1 - side.mean()})
            evaluations.append(Evaluation(ends[200:], side, metrics, None, (), ""))
        comparison = Comparison(*evaluations, *stretches, 0.1)
        length_alarms.append(not comparison.length().within_noise)
        coverage_alarms.append(not comparison.coverage().within_noise)
    assert np.mean(length_alarms) <= 0.1
    assert np.mean(coverage_alarms) <= 0.1


def test_the_length_tree_is_a_four_leaf_regression_tree():
    random = np.random.default_rng(2)
    X = pd.DataFrame(random.integers(0, 40, (500, 3)), columns=list("abc"))
    y = (np.exp(X["a"] / 10) + X["b"] + random.normal(size=500)).to_numpy()
    leaves = length_leaves(X, y, X, Monitor())
    reference = DecisionTreeRegressor(max_leaf_nodes=4, min_samples_leaf=50).fit(X, y).apply(X)
    assert len(set(zip(leaves.of_row, reference, strict=True))) == len(leaves.names) == 4
    assert np.all(np.diff(leaves.means(y)) > 0)


def test_test_rows_obey_the_length_trees_rules_as_written():
    train = pd.DataFrame({"x": [0.0, 1.0, 19.0, 20.0] * 10, "kind": ["a", "b"] * 20})
    test = pd.DataFrame({"x": [9.9, 10.0, 10.1], "kind": "new"})
    leaves = length_leaves(train, (train["x"] > 5).to_numpy(float), test, Monitor())
    assert [leaves.names[leaf] for leaf in leaves.of_row] == ["x < 10", "x ≥ 10", "x ≥ 10"]


def test_ranges_are_round_and_hold_the_rows_that_they_name():
    values = pd.Series([*np.arange(0.5, 120), np.nan], name="v")
    slices = slices_along(values)
    assert slices.names == ("< 40", "40 to 80", "≥ 80", "missing")
    assert list(slices.sizes) == [40, 40, 40, 1]


def test_rare_levels_share_a_slice_but_every_group_has_its_own():
    column = pd.Series([f"k{level}" for level in range(30) for _ in range(level + 1)], name="k")
    assert slices_along(column).names[-1] == "16 other levels"
    assert len(group_slices(column).names) == 30
    groups = group_slices(pd.Series([10, 9, np.nan, 10]))
    assert (groups.names, list(groups.sizes)) == (("9", "10", "missing"), [1, 2, 1])


def test_rate_range_is_wilsons():
    expected = stats.binomtest(45, 50).proportion_ci(method="wilson")
    assert np.ravel(rate_range(np.array([0.9]), np.array([50]))) == pytest.approx(
        expected, abs=1e-4
    )
