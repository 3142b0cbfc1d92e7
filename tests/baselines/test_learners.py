"""The built-in learners."""

import sys
import warnings

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor

from boostcp_core import BoostedConformalRegressor
from boostcp_core.baselines.forest_arrays import Forest
from boostcp_core.baselines.target_transform import TargetTransform
from boostcp_core.rows import sample
from tests.generated import TEST, Sample, fitted, mean_length, uneven

NORTH = (TEST.X["region"] == "north").to_numpy()


@pytest.mark.parametrize("baseline", ["local", "cqr"])
@pytest.mark.parametrize("learner", ["gbm", "blend", "forest", "network"])
def test_each_learner_finds_the_trend_and_the_noisy_region(learner, baseline, monkeypatch):
    if learner == "network":
        monkeypatch.setattr("boostcp_core.baselines.network_training._MOST_EPOCHS", 30)
    model = fitted(baseline=baseline, learner=learner, max_rounds=0)
    intervals = model.predict_interval(TEST.X)
    assert np.corrcoef(model.predict(TEST.X), TEST.X["z"])[0, 1] > 0.7
    assert mean_length(intervals[NORTH]) > 2.5 * mean_length(intervals[~NORTH])
    assert TEST.covered(intervals).mean() == pytest.approx(0.9, abs=0.025)


def test_flat_forest_predicts_as_scikit_learn_does_gaps_included():
    random = np.random.default_rng(0)
    X = random.normal(size=(400, 3)).astype(np.float32)
    y = X.sum(axis=1)
    X[random.uniform(size=X.shape) < 0.2] = np.nan
    forest = RandomForestRegressor(10, random_state=0).fit(X[:300], y[:300])
    flat = Forest.of([tree.tree_ for tree in forest.estimators_])
    np.testing.assert_allclose(flat.predict(X), forest.predict(X), atol=1e-6)


def test_forest_grown_on_threads_keeps_the_callers_warning_filters():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)  # makes threads interleave
    try:
        with warnings.catch_warnings(record=True) as raised:
            warnings.filterwarnings("ignore", "the caller's own")
            before = set(warnings.filters)
            fitted(learner="forest", max_rounds=0, n_jobs=4)
            assert before <= set(warnings.filters)
    finally:
        sys.setswitchinterval(interval)
    assert not raised


def test_forest_learns_from_gaps():
    def with_gaps(seed):
        random = np.random.default_rng(seed)
        x, gap = random.normal(size=1000), random.random(1000) < 0.3
        return Sample(np.where(gap, np.nan, x)[:, None], 10.0 * gap + random.normal(size=1000))

    model = fitted(with_gaps(0), with_gaps(1), learner="forest", max_rounds=0)
    np.testing.assert_allclose(model.predict([[np.nan], [-2.0], [2.0]]), [10, 0, 0], atol=0.7)


def test_quantile_forest_gives_the_targets_quantiles_before_calibration():
    noise = Sample(uneven(2000, 0).X, np.random.default_rng(0).exponential(size=2000))
    model = fitted(noise, baseline="cqr", learner="forest", max_rounds=0)._model.lead
    estimate = model.baseline.estimate(model.preprocessor.encode(sample.Sample.unlabelled(TEST.X)))
    scaled = [estimate.centre - estimate.spread, estimate.point, estimate.centre + estimate.spread]
    found = model.preprocessor.scale.undo(np.mean(scaled, axis=1))
    np.testing.assert_allclose(found, np.quantile(noise.y, [0.05, 0.5, 0.95]), rtol=0.1)


def test_a_smooth_trend_is_learnt_from_few_rows():
    def linear(rows, seed):
        random = np.random.default_rng(seed)
        X = random.normal(size=(rows, 10))
        return Sample(X, X.sum(axis=1) + 0.3 * random.normal(size=rows))

    intervals = fitted(linear(200, 0), linear(500, 1)).predict_interval(linear(500, 2).X)
    assert mean_length(intervals) < 1.4 * (2 * 1.645 * 0.3)  # trees alone need five times the ideal


@pytest.mark.parametrize(("power", "kind"), [(0.1, "none"), (0.5, "root"), (2.0, "asinh")])
def test_taming_suits_the_tail_and_can_be_undone(power, kind):
    y = np.exp(power * np.random.default_rng(0).normal(size=2000))
    transform = TargetTransform.learn(y)
    assert transform.kind == kind
    np.testing.assert_allclose(transform.undo(transform.apply(y)), y)


@pytest.mark.parametrize("baseline", ["local", "cqr"])
@pytest.mark.parametrize("learner", ["gbm", "forest", "network"])
def test_each_learner_follows_the_rows_that_weigh_most(learner, baseline, monkeypatch):
    if learner == "network":
        monkeypatch.setattr("boostcp_core.baselines.network_training._MOST_EPOCHS", 30)
    random = np.random.default_rng(0)
    X, heavy = random.uniform(size=(400, 2)), np.arange(400) % 4 == 0
    y = np.where(heavy, 0, 5) + 0.1 * random.normal(size=400)
    model = BoostedConformalRegressor(baseline, learner, max_rounds=0, n_jobs=1)
    model.fit(X, y, sample_weight=np.where(heavy, 1000, 1))
    assert np.abs(model.predict(X)).mean() < 1.5  # unweighted, it is near 4 or 5
