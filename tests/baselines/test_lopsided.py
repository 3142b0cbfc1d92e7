"""Skewed, positive targets: the log scale and the lopsided band, where train rows favour them."""

import numpy as np
import pytest

from boostcp_core import BoostedConformalRegressor, load
from boostcp_core.baselines.lopsided import LopsidedScatter
from boostcp_core.baselines.target_transform import TargetTransform

RANDOM = np.random.default_rng(0)
X, NOISE = RANDOM.uniform(0, 3, (4000, 1)), RANDOM.normal(size=4000)
PRICES = 100 * np.exp(X[:, 0] + 0.6 * NOISE)


def calibrated(y, **options):
    model = BoostedConformalRegressor(n_jobs=1, max_rounds=0, **options)
    return model.fit(X[:1000], y[:1000]).calibrate(X[1000:2000], y[1000:2000])


def test_prices_get_a_band_that_reaches_farther_up_than_down_and_is_stored(tmp_path):
    model, y = calibrated(PRICES), PRICES[2000:]
    intervals = model.predict_interval(X[2000:])
    (lower, upper), point = intervals.T, model.predict(X[2000:])
    assert np.median((upper - point) / (point - lower)) == pytest.approx(
        1.98, 0.2
    )  # by the normal law
    assert [np.mean(y < lower), np.mean(y > upper)] == pytest.approx([0.025, 0.075], abs=0.02)
    model.save(tmp_path / "m.boostcp")
    np.testing.assert_array_equal(
        load(tmp_path / "m.boostcp").predict_interval(X[2000:]), intervals
    )
    in_cents = calibrated(100 * PRICES).predict_interval(X[2000:])
    np.testing.assert_allclose(in_cents, 100 * intervals, rtol=1e-4)


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (100 + np.exp(2 * X[:, 0]) + 20 * NOISE, {}),
        (PRICES - PRICES[:1000].min(), {}),
        (PRICES, {"preset": "paper", "learner": "gbm"}),
    ],
    ids=["symmetric errors", "a target of 0", "the paper's preset"],
)
def test_other_targets_keep_a_symmetric_band(y, options):
    baseline = calibrated(y, **options)._model.lead.baseline
    assert baseline.transform.kind != "none"
    assert not isinstance(baseline.scatter, LopsidedScatter)


@pytest.mark.parametrize(
    ("y", "kind"),
    [
        (PRICES, "log"),
        (RANDOM.exponential(size=4000), "root"),
        (1000 + np.exp(2 * NOISE), "asinh"),
        (9 + NOISE, "none"),
    ],
    ids=["prices", "many near 0", "far from 0", "symmetric"],
)
def test_the_log_is_taken_only_where_it_evens_the_target_out(y, kind):
    transform = TargetTransform.learn(y, zero=0.0)
    assert transform.kind == kind
    np.testing.assert_allclose(transform.undo(transform.apply(y)), y, atol=1e-9)
