"""On models drawn at random, every answer agrees with every other."""

import copy
import io
import warnings

import numpy as np
import pandas as pd
import pytest

from boostcp_core import BoostedConformalRegressor, load
from boostcp_core.estimator import model_of
from boostcp_core.rows.sample import Sample

BASELINES = ["local", "cqr", "cqr-r", "cqr-m", "residual", "none"]
CALIBRATIONS = ["split", "time", "subjects", "time", "cross"]
LEVELS = np.arange(1, 20) / 20


def drawn(seed):
    """A model, and new rows for it. The seeds go through every baseline and calibration."""
    random, rows = np.random.default_rng(seed), 640

    def chance(share=0.5):
        return bool(random.uniform() < share)

    shop = random.choice(["a", "b", "rare"], rows, p=[0.55, 0.43, 0.02])
    X = pd.DataFrame({"x": random.normal(size=rows), "shop": shop})
    y = 3 * X["x"].to_numpy() + np.exp(X["x"].to_numpy() / 2) * random.gamma(2, 2, rows)
    y[400:] += random.normal(0, 3)
    floor, cap = (end if chance() else None for end in (1, 9))
    whole, grouped, how = chance(0.3), chance(0.3), CALIBRATIONS[seed % 5]
    y = np.clip(y.round() if whole else y, -np.inf if floor is None else floor, cap)
    model = BoostedConformalRegressor(
        BASELINES[seed % 6],
        objective=str(random.choice(["length", "coverage", "guarded"])),
        alpha=float(random.choice([0.1, 0.2])),
        max_rounds=3,
        folds=2,
        bounds=(floor, cap) if chance() else None,
        whole_numbers=whole,
        group_column="shop" if grouped else None,
        calibrate_by_group=grouped,
        n_jobs=1,
    )
    weights = random.exponential(size=200) if chance() else None
    facts = {"time": {"times": np.arange(rows)}, "subjects": {"subjects": np.arange(rows) // 2}}

    def part(start, stop):
        known = {name: values[start:stop] for name, values in facts.get(how, {}).items()}
        return {"X": X[start:stop], "y": y[start:stop], **known}

    if how == "cross":
        model.fit_calibrate(**part(0, 200), sample_weight=weights)
    else:
        model.fit(**part(0, 200), sample_weight=weights).calibrate(**part(200, 400))
        issued = model.predict_interval(X) if chance() else np.full((rows, 2), np.nan)
        cuts = np.unique(random.integers(400, 600, random.choice([0, 3, 8])))
        for batch in map(slice, cuts, cuts[1:]):
            model.update(X[batch], y[batch], issued=issued[batch])
    return model, X[600:].assign(shop=[*shop[600:-1], "new"])


@pytest.fixture(scope="module", params=range(24))
def case(request):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A group needs")
        return drawn(request.param)


def predictive(model, X):
    return model_of(model).predictive(Sample.unlabelled(X))


def answers(model, X):
    asked = predictive(model, X)
    ends = [asked.interval(alpha) for alpha in (None, 0.5, 0.05)]
    return np.column_stack([*ends, asked.quantiles([0.1, 0.5, 0.9]), asked.cdf(4), asked.mean()])


def test_quantiles_never_cross_and_levels_nest(case):
    asked = predictive(*case)
    assert np.diff(asked.quantiles(LEVELS)).min() >= 0
    lower, upper = np.array([asked.interval(alpha) for alpha in LEVELS]).T
    assert np.diff(lower).min() >= 0 >= np.diff(upper).max()
    assert (lower <= upper).all()


def test_the_cdf_inverts_the_quantiles(case):
    asked = predictive(*case)
    few_rows = asked.options.calibrate_by_group & ~case[1]["shop"].isin(["a", "b"]).to_numpy()
    rank = np.where(few_rows, 0.25, 0.02)  # what one calibration row is worth, at most
    gap = 1e-6 + asked.options.whole_numbers  # which are rounded inward
    for level, quantile in zip(LEVELS, asked.quantiles(LEVELS).T, strict=True):
        assert (asked.cdf(quantile + gap) >= level - rank).all()
        assert (asked.cdf(quantile - gap) <= level + rank).all()


def test_a_batch_gets_what_its_rows_get_singly(case):
    model, X = case
    singly = [answers(model, X.iloc[[row]])[0] for row in (0, 17, 39)]
    np.testing.assert_allclose(answers(model, X)[[0, 17, 39]], singly, rtol=1e-6, atol=1e-6)


def test_a_reloaded_model_answers_and_goes_on_alike(case):
    model, X = case
    model.save(file := io.BytesIO())
    both = [load(file), copy.copy(model)]
    if len(model_of(model).fits) == 1:
        np.testing.assert_array_equal(*(answers(each, X) for each in both))
        both = [each.update(X, np.arange(len(X)) % 9 + 1) for each in both]
    np.testing.assert_array_equal(*(answers(each, X) for each in both))
