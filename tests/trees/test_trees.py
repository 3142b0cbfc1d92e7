"""Boosters on a shared matrix, cross-fitting, and the columns that they see."""

import numpy as np

from boostcp_core.baselines.losses import SquaredError
from boostcp_core.parallel import using_cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Splitter
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.crossfit import CrossFitSettings, cross_fit
from boostcp_core.trees.grower import Grower, TreeSettings, binned
from boostcp_core.trees.rounds import Stopping
from boostcp_core.trees.view import TreeView

SETTINGS = TreeSettings(depth=4, rate=0.3, leaf_weight=1)


def table(rows, columns):
    random = np.random.default_rng(0)
    return random.normal(size=(rows, columns)).astype(np.float32), random.normal(size=rows)


def grown(X, y, train, rounds=10):
    grower = Grower(binned(X, SETTINGS), train, SETTINGS, seed=0)
    for _ in range(rounds):
        grower.grow(grower.output[train] - y[train, None])
    return grower


def test_held_out_targets_shape_no_tree():
    X, y = table(400, 3)
    changed = np.where(np.arange(400) < 300, y, 1000.0)
    first, second = (grown(X, target, np.arange(300)) for target in (y, changed))
    np.testing.assert_array_equal(first.output, second.output)
    np.testing.assert_allclose(TreeAverage.of([first], 10).predict(X), first.output, atol=1e-6)


def test_threads_inside_a_booster_do_not_change_it():
    X, y = table(30_000, 20)
    outputs = []
    for cores in (1, 3):
        with using_cores(cores):
            outputs.append(grown(X, y, np.arange(30_000), rounds=3).output)
    np.testing.assert_array_equal(*outputs)


def test_out_of_fold_errors_are_as_large_as_the_noise():
    X, noise = table(1000, 3)
    y = 3 * X[:, :1] + noise[:, None]
    recipe = CrossFitSettings("", SquaredError(), SETTINGS, Stopping(200, 10))
    fit = cross_fit(
        X, y, recipe, Splitter(np.arange(1000)).reshuffled(0).folds(4), 0, Monitor(), np.ones(1000)
    )
    assert 1 < (fit.out_of_fold - y).std() < 1.25
    assert (fit.trees.predict(X) - y).std() < 1
    assert fit.trees.rounds < 100


def test_stopping_ignores_gains_within_the_tolerance():
    creeping = 1 - 1e-4 * np.arange(20)
    assert Stopping(100, 10, tolerance=0.01).reached(creeping)
    assert not Stopping(100, 10).reached(creeping)


def test_screening_keeps_the_columns_that_drive_the_centre_or_the_spread():
    X, noise = table(4000, 60)
    view = TreeView.learn(X, X[:, 55] + noise * np.exp(X[:, 57] / 2), 0, Monitor())
    assert {55, 57} <= set(view.kept)
    assert len(view.kept) < 60


def test_correlated_columns_gain_the_direction_in_which_they_differ():
    X, shared = table(500, 3)
    X = (0.05 * X + shared[:, None]).astype(np.float32)
    components = TreeView.learn(X, shared, 0, Monitor()).apply(X)[:, 3:]
    difference = X[:, 0] - X[:, 1]
    assert max(abs(np.corrcoef(column, difference)[0, 1]) for column in components.T) > 0.7
