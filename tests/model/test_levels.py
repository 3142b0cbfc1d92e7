"""Any level and any side from one fit."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError, load
from boostcp_core.diagnostics.measures import interval_score
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.options import BASELINES
from tests.generated import CALIBRATION, TEST, TRAIN, Sample, fitted, noise_level, uneven

ALPHAS = [0.5, 0.2, 0.1, 0.05, 0.01]
FIXTURES = Path(__file__).parents[1] / "storage" / "fixtures"


def skewed(rows, seed):
    X = uneven(rows, seed).X
    return Sample(X, noise_level(X) * np.random.default_rng(seed + 99).exponential(size=rows))


@pytest.fixture(scope="module")
def model():
    return fitted(skewed(1500, 0), skewed(2000, 1), objective="coverage", bounds=(0, None))


@pytest.mark.parametrize(
    "options",
    [
        *({"baseline": name, "max_rounds": 15} for name in BASELINES),
        *({"objective": name, "baseline": "none", "max_rounds": 15} for name in OBJECTIVES),
        {"baseline": "none", "preset": "paper", "max_rounds": 10},
        {"baseline": "none", "selection": "holdout", "calibrate_by_group": True},
    ],
    ids=str,
)
def test_levels_cover_nest_and_survive_a_save(options):
    model = fitted(**options, group_column="region", label_cuts=[1.0])
    model.save(file := io.BytesIO())
    for boosted in (False, True):
        found = np.array([model.predict_interval(TEST.X, boosted, alpha=a) for a in ALPHAS])
        np.testing.assert_array_equal(found[2], model.predict_interval(TEST.X, boosted))
        assert np.diff(found[..., 0], axis=0).max() <= 0 <= np.diff(found[..., 1], axis=0).min()
        for alpha, intervals in zip(ALPHAS, found, strict=True):
            assert 1 - TEST.covered(intervals).mean() == pytest.approx(alpha, abs=0.1 * alpha**0.5)
    np.testing.assert_array_equal(load(file).predict_interval(TEST.X, alpha=0.01), found[-1])


def test_other_levels_follow_the_skew(model):
    test = skewed(4000, 2)
    for alpha in (0.5, 0.01):
        ideal = noise_level(test.X)[:, None] * -np.log([1 - alpha / 2, alpha / 2])
        found = model.predict_interval(test.X, alpha=alpha)
        assert interval_score(found, test.y, alpha) < 1.1 * interval_score(ideal, test.y, alpha)


def test_one_side_is_open_or_at_the_bound(model):
    test = skewed(4000, 2)
    upper, lower = (model.predict_interval(test.X, side=side) for side in ("upper", "lower"))
    assert (set(upper[:, 0]), set(lower[:, 1])) == ({0}, {np.inf})
    assert [test.covered(each).mean() for each in (upper, lower)] == pytest.approx(
        [0.9] * 2, abs=0.02
    )
    np.testing.assert_array_equal(
        model.predict_quantiles(test.X, [0.9, 0.1]), np.c_[upper[:, 1], lower[:, 0]]
    )


def test_quantiles_and_probabilities_hold_where_a_length_fit_gave_up():
    model, north = (
        fitted(uneven(2000, 0, calm=0.1), uneven(2000, 1, calm=0.1)),
        uneven(4000, 2, calm=0.1),
    )
    X, y = north.X[north.X["x"] > 0.7], north.y[north.X["x"] > 0.7]
    assert Sample(X, y).covered(model.predict_interval(X)).mean() < 0.7
    quantiles = model.predict_quantiles(X, [0.05, 0.5, 0.95])
    assert (y[:, None] <= quantiles).mean(axis=0) == pytest.approx([0.05, 0.5, 0.95], abs=0.06)
    assert model.predict_cdf(X, quantiles[:, 2]) == pytest.approx(0.95, abs=0.002)
    assert model.predict_cdf(X, 4.0).mean() == pytest.approx((y <= 4).mean(), abs=0.09)


def test_probabilities_respect_the_bounds(model):
    assert model.predict_cdf(TEST.X[:3], [-0.01, np.inf, 1]).tolist()[:2] == [0, 1]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m, X: m.predict_interval(X, alpha=1e-4), "at least 9,999 calibration rows"),
        (lambda m, X: m.predict_quantiles(X, [0.9999]), "at least 9,999 calibration rows"),
        (lambda m, X: m.predict_interval(X, 0.05), r"predict_interval\(X, alpha="),
        (lambda m, X: m.predict_interval(X, alpha=95), "between 0 and 1"),
        (lambda m, X: m.predict_interval(X, side="left"), "both, lower, upper"),
        (lambda m, X: m.predict_quantiles(X, [5, 95]), "between 0 and 1"),
        (lambda m, X: m.predict_cdf(X, [1, 2]), "one for each of the 5 rows"),
        (lambda m, X: m.predict_cdf(X, "high"), "must be a number"),
    ],
)
def test_what_cannot_be_answered_is_refused(model, ask, message):
    with pytest.raises(InputError, match=message):
        ask(model, TEST.X[:5])


def test_a_group_that_is_too_small_for_a_level_is_named():
    few = Sample(CALIBRATION.X[:150], CALIBRATION.y[:150])
    model = fitted(TRAIN, few, baseline="none", group_column="region", calibrate_by_group=True)
    with pytest.raises(InputError, match=r"group 'east'.*at least 99 calibration rows"):
        model.predict_interval(TEST.X, alpha=0.01)


def test_a_changed_alpha_is_never_ignored():
    model = fitted(baseline="none", max_rounds=0).set_params(alpha=0.05)
    with pytest.raises(InputError, match=r"alpha=0\.05"):
        model.predict_interval(TEST.X)
    assert TEST.covered(model.predict_interval(TEST.X, alpha=0.05)).mean() > 0.93


@pytest.mark.parametrize("name", ["gbm", "groups"])
def test_a_format_1_model_answers_its_own_level_until_it_is_calibrated_again(name):
    model = load(FIXTURES / f"format-1-{name}.boostcp")
    rows = pd.read_csv(FIXTURES / "rows.csv", parse_dates=["when"])
    own = model.predict_interval(rows, alpha=model.alpha)
    for other in ({"alpha": 0.5}, {"side": "upper"}):
        with pytest.raises(InputError, match="calibrate it again"):
            model.predict_interval(rows, **other)
    many = pd.concat([rows] * 40)
    model.calibrate(many, model.predict(many) + np.random.default_rng(0).normal(size=len(many)))
    half, most = (np.diff(model.predict_interval(rows, alpha=a)).mean() for a in (0.5, 0.05))
    assert own.shape == (len(rows), 2)
    assert 0 < half < 0.6 * most
