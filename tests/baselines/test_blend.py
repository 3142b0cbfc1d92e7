"""The members of gbm and blend, their weights, and the quick look that skips the useless ones."""

import io
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from boostcp_core import BoostedConformalRegressor, load
from boostcp_core.baselines import blend, cosine_network
from boostcp_core.baselines.members import CrossFitted, Regression, held_rows
from boostcp_core.baselines.registry import MEMBER_TITLES
from boostcp_core.baselines.tree_members import fit_trees
from boostcp_core.errors import Cancelled
from boostcp_core.parallel import using_cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold, Splitter
from tests.generated import Sample, fitted, mean_length
from tests.source_tree import ROOT

MEMBERS = {"trees": lambda *given: fit_trees(*given)[0], **blend._QUICK, **blend._SLOW}
FOLDS = Splitter(np.arange(400)).reshuffled(0).folds(4)


def tamed_rows(shift=0.0, weight=1.0):
    """y follows the first column, and lies ``shift`` higher on odd rows, which count ``weight``."""
    random, odd = np.random.default_rng(0), np.arange(400) % 2 == 1
    matrix = random.normal(size=(400, 3)).astype(np.float32)
    matrix[random.random(400) < 0.1, 2] = np.nan
    y = matrix[:, 0] + 0.1 * random.normal(size=400) + shift * odd
    weights = np.where(odd, weight, 1)
    return Regression(matrix, y, weights / weights.mean(), np.array([10.0, 1, 1]))


def interactions(rows, seed):
    random = np.random.default_rng(seed)
    X = random.uniform(-1, 1, size=(rows, 4))
    y = np.sin(7 * X[:, 0] * X[:, 1]) + np.abs(X[:, 2] - X[:, 3])
    return Sample(X, y + 0.03 * random.normal(size=rows))


@cache
def blended(**options):
    options |= {"learner": "blend", "max_rounds": 0}
    return fitted(interactions(1000, 0), interactions(500, 1), **options)


def test_every_member_has_a_title():
    assert MEMBER_TITLES.keys() == {*MEMBERS, "robust kernel"}


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_learns_from_the_rows_that_count(name):
    rows, folds = tamed_rows(shift=5.0, weight=0.0), FOLDS[:2]
    with using_cores(1):
        fit = MEMBERS[name](rows, folds, 0, Monitor())
    assert np.abs(fit.held_out - rows.matrix[held_rows(folds), 0]).mean() < 0.25
    assert np.abs(fit.models[0].predict(rows.matrix) - rows.matrix[:, 0]).mean() < 0.25


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_never_learns_from_rows_outside_its_fold(name):
    rows, even = tamed_rows(shift=5.0), np.arange(0, 400, 2)
    with using_cores(1):
        fit = MEMBERS[name](rows, [Fold(even[:150], even[150:])], 0, Monitor())
    assert np.abs(fit.held_out - rows.matrix[even[150:], 0]).mean() < 0.3


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_stops_when_cancelled(name):
    monitor = Monitor()
    monitor.stop.set()
    with pytest.raises(Cancelled):
        MEMBERS[name](tamed_rows(), FOLDS, 0, monitor)


def test_the_networks_gradient_is_that_of_its_loss():
    random, sizes = np.random.default_rng(0), [3, 4, 4, 1]
    parameters, gradient = random.normal(size=(2, 41))
    layers, slopes = (cosine_network._layers(flat, sizes) for flat in (parameters, gradient))
    values, weight = random.normal(size=(20, 3)), random.random((20, 1))

    def output():
        return cosine_network.Network(*zip(*layers, strict=True)).predict(values)

    y = output() + random.choice([-50, 50], (20, 1))  # beyond the knee, so the loss is absolute
    cosine_network._backpropagate(layers, slopes, values, y, weight)
    before, direction = (weight * np.abs(output() - y)).sum(), random.normal(size=41)
    parameters += 1e-4 * direction
    change = (weight * np.abs(output() - y)).sum() - before
    assert change / 1e-4 == pytest.approx(gradient @ direction, rel=0.01)


def test_weights_follow_the_members_precision_and_drop_the_useless():
    noise = np.random.default_rng(0).normal(size=(20_000, 2)) * [1, 2]
    errors = np.column_stack([noise, 3 * noise[:, 0]])
    np.testing.assert_allclose(
        blend.best_weights(errors, np.ones(20_000)), [0.8, 0.2, 0], atol=0.01
    )
    assert blend.best_weights(np.zeros((5, 2)), np.ones(5)).sum() == 1


@pytest.mark.parametrize(("noise", "folds_fitted"), [(0.1, 4), (30.0, 2)])
def test_a_useless_member_gets_no_more_than_a_quick_look(noise, folds_fitted):
    rows, random, seen = tamed_rows(), np.random.default_rng(1), []

    def member(rows, folds, seed, monitor):
        seen.extend(folds)
        held = held_rows(folds)
        return CrossFitted((), rows.y[held] + noise * np.abs(random.normal(size=len(held))))

    rival = CrossFitted((), rows.y[held_rows(FOLDS)] + 1 + random.normal(size=400))
    fit = blend._if_helpful(member, [rival], rows, FOLDS, 0, Monitor())
    assert len(seen) == folds_fitted
    assert fit is None if noise > 1 else len(fit.held_out) == 400


def test_blend_beats_gbm_on_smooth_interactions_and_says_with_what():
    new, gbm = (
        interactions(500, 2),
        fitted(interactions(1000, 0), interactions(500, 1), max_rounds=0),
    )
    intervals, weights = blended().predict_interval(new.X), blended().member_weights_
    assert mean_length(intervals) < 0.8 * mean_length(gbm.predict_interval(new.X))
    assert new.covered(intervals).mean() == pytest.approx(0.9, abs=0.04)
    assert next(iter(weights)) == "network"
    assert sum(weights.values()) == pytest.approx(1)


def test_blend_gives_one_result_on_any_cores_in_any_batch_and_from_a_file():
    X, file = interactions(2500, 2).X, io.BytesIO()
    intervals = blended().predict_interval(X)
    np.testing.assert_array_equal(blended(n_jobs=3).predict_interval(X), intervals)
    np.testing.assert_array_equal(blended().predict_interval(X[7:8]), intervals[7:8])
    blended().save(file)
    loaded = load(io.BytesIO(file.getvalue()))
    np.testing.assert_array_equal(loaded.predict_interval(X), intervals)
    assert loaded.member_weights_ == blended().member_weights_


def test_a_saved_blend_of_every_member_scores_without_torch_or_numba(tmp_path, monkeypatch):
    monkeypatch.setattr(blend, "_LEAST_GAIN", -1.0)
    monkeypatch.setattr(blend, "best_weights", lambda e, _: np.full(e.shape[1], 1 / e.shape[1]))
    train = interactions(100, 0)
    model = fitted(train, interactions(100, 1), learner="blend", max_rounds=0)
    assert model.member_weights_.keys() == MEMBERS.keys()
    model.save(path := tmp_path / "blend.boostcp")
    script = (
        "import sys, boostcp_core; "
        "print(boostcp_core.load(sys.argv[1]).predict_interval([[0.5] * 4])[0, 0], *sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, path], cwd=ROOT, text=True)
    lower, *modules = printed.split()
    assert float(lower) == model.predict_interval([[0.5] * 4])[0, 0]
    assert not {"torch", "numba"} & set(modules)


@pytest.mark.parametrize("share", [0.05, 0.1])
def test_gbm_follows_a_sharp_curve_with_a_few_rows_far_above_it(share):
    random = np.random.default_rng(0)
    x, far = random.uniform(0, 10, (1500, 1)), random.random(1500) < share
    curve = 3 * np.sin(x[:, 0]) + x[:, 0]
    y = curve + 0.05 * random.normal(size=1500) + far * random.normal(20, 5, 1500)
    model = BoostedConformalRegressor(max_rounds=0, n_jobs=1).fit(x[:1000], y[:1000])
    assert np.abs(model.predict(x[1000:]) - curve[1000:]).mean() < 0.04  # the mean is 1 or 2 above


def test_gbm_reads_a_faint_band_in_collinear_spectra():
    def spectra(rows, seed):
        random = np.random.default_rng(seed)
        bands = np.exp(-(((np.linspace(0, 1, 80) - np.linspace(0, 1, 6)[:, None]) / 0.4) ** 2))
        amounts = random.normal(size=(rows, 6)) * [30, 10, 10, 1, 10, 10]
        X = amounts @ bands + 1e-3 * random.normal(size=(rows, 80))
        return Sample(X, amounts[:, 3] + 0.1 * random.normal(size=rows))

    intervals = fitted(spectra(150, 0), spectra(300, 1)).predict_interval(spectra(300, 2).X)
    assert mean_length(intervals) < 1.5 * (2 * 1.645 * 0.1)
