"""The contrast tree against conTree's leaves, and its shuffle test."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, contrast_tree
from boostcp_core.diagnostics.contrast import Partitioner
from boostcp_core.errors import Cancelled
from boostcp_core.progress import Monitor

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize("case", json.loads((CASES / "index.json").read_text())["cases"])
def test_the_partition_is_contrees(case):
    frame = pd.read_csv(CASES / case["file"])
    X = frame.drop(columns=["missed", "leaf"])
    tree = contrast_tree(X, frame["missed"], case["alpha"], case["max_leaves"], case["min_leaf"])
    pairs = set(zip(tree.apply(X), frame["leaf"], strict=True))
    assert len(pairs) == len(tree.leaves) == frame["leaf"].nunique()
    assert tree.max_deviation == pytest.approx(case["max_deviation"], abs=1e-12)


def test_growing_and_applying_agree_with_gaps_and_levels():
    random = np.random.default_rng(0)
    for _ in range(10):
        X = pd.DataFrame(random.normal(size=(600, 3)).round(1), columns=list("abc"))
        X["text"] = random.zipf(1.5, 600).astype(str)
        X = X.mask(random.random(X.shape) < 0.2)
        missed = random.random(600) < 0.2
        tree = contrast_tree(X, missed, min_leaf=30)
        by_leaf = pd.Series(missed).groupby(tree.apply(X))
        assert list(by_leaf.size()) == list(tree.leaves["rows"])
        assert list(by_leaf.mean()) == pytest.approx(list(tree.leaves["miscoverage"]))
        assert tree.leaves["rows"].min() >= 30


def test_the_array_entry_gives_the_same_tree():
    random = np.random.default_rng(1)
    X, missed = random.normal(size=(900, 4)), random.random(900) < 0.1
    tree, partitioner = contrast_tree(X, missed), Partitioner(X)
    pairs = set(zip(tree.apply(X), partitioner.leaves(missed, 0.1), strict=True))
    assert len(pairs) == len(tree.leaves) > 2
    assert partitioner.max_deviation(missed, 0.1) == tree.max_deviation


@pytest.mark.parametrize(
    ("x", "reason"),
    [(np.arange(99.0), "needs 100, and there are 99"), (np.ones(200), "no feature")],
)
def test_one_leaf_comes_with_its_reason(x, reason):
    missed = np.arange(len(x)) < 33
    tree = contrast_tree(x[:, None], missed)
    assert list(tree.leaves["rule"]) == ["all rows"]
    assert reason in tree.note
    assert tree.max_deviation == pytest.approx(33 / len(x) - 0.1)


def test_an_identifier_is_not_used_to_pick_out_the_misses():
    X = pd.DataFrame({"id": [f"r{row}" for row in range(400)]})
    assert len(contrast_tree(X, np.arange(400) % 5 == 0).leaves) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"missed": [0, 1]}, "each of the 3 rows"),
        ({"missed": [0, 0.5, 1]}, "true or false"),
        ({"missed": pd.array([True, None, False])}, "no gaps"),
        ({"alpha": 1}, "between 0 and 1"),
        ({"max_leaves": 0}, "max_leaves"),
        ({"min_leaf": 0}, "min_leaf"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        contrast_tree(**{"X": np.zeros((3, 1)), "missed": [0, 1, 0], **arguments})


def test_random_misses_give_valid_p_values():
    random = np.random.default_rng(2)
    X, trials = random.normal(size=(200, 3)), 100
    p_values = np.array(
        [
            contrast_tree(X, random.random(200) < 0.1).shuffle_test(random_state=seed).p_value
            for seed in range(trials)
        ]
    )
    for t in (0.01, 0.05, 0.1, 0.25, 0.5):
        assert np.mean(p_values <= t) <= t + 2 * np.sqrt(t * (1 - t) / trials)
    assert np.mean(p_values <= 0.5) > 0.25  # valid, but not by never rejecting


def test_a_planted_region_is_found():
    random = np.random.default_rng(3)
    X = random.random((2000, 6))
    planted = (X[:, 1] > 0.6) & (X[:, 4] < 0.4)
    tree = contrast_tree(X, random.random(2000) < np.where(planted, 0.4, 0.05))
    noise = tree.shuffle_test()
    assert noise.p_value == 1 / 200
    assert noise.floor < noise.limit < tree.max_deviation
    assert planted[tree.apply(X) == 0].mean() > 0.85


def test_shuffles_do_not_depend_on_threads_and_can_be_cancelled():
    random = np.random.default_rng(4)
    tree = contrast_tree(random.random((5000, 41)), random.random(5000) < 0.1, max_leaves=3)
    assert tree.shuffle_test(n_jobs=1) == tree.shuffle_test(n_jobs=3)
    seen = []
    monitor = Monitor(lambda progress: (seen.append(progress), monitor.stop.set()))
    with pytest.raises(Cancelled):
        tree.shuffle_test(monitor=monitor)
    assert len(seen) == 1
