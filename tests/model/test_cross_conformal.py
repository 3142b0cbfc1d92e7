"""Cross-conformal fits, for tables too small to split."""

import io

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from boostcp_core import (
    BoostedConformalRegressor,
    InputError,
    ModelOptions,
    Settings,
    load,
    run_experiment,
)
from boostcp_core.model.requirements import cross_folds
from boostcp_core.rows.sample import Sample
from boostcp_core.runs.preparation import prepare
from tests.generated import TEST, uneven
from tests.runs.test_leaks import settings_with, visits, witness  # noqa: F401

SMALL = uneven(160, 3)
QUICK = {"max_rounds": 5, "folds": 2, "n_jobs": 1}


@pytest.fixture(scope="module")
def model():
    return BoostedConformalRegressor(**QUICK).fit_calibrate(SMALL.X, SMALL.y)


def test_intervals_are_cv_plus():
    """With no learner and no rounds a fit is its rows' median, so CV+ can be done by hand."""
    options = {"baseline": "none", "max_rounds": 0}
    y = np.random.default_rng(0).normal(size=49)
    model = BoostedConformalRegressor(**options).fit_calibrate(np.zeros((49, 1)), y)
    folds = cross_folds(model._model.options, Sample.of(np.zeros((49, 1)), y))
    fit = np.argmax([np.isin(np.arange(49), fold.held) for fold in folds], axis=0)
    centres = np.array([np.median(y[fit != place]) for place in fit])
    lower, upper = np.sort(centres - np.abs(y - centres)), np.sort(centres + np.abs(y - centres))
    assert model.predict_interval([[0]])[0] == pytest.approx([lower[4], upper[44]])


def test_it_counts_subjects_so_a_large_one_cannot_outvote_the_rest():
    subjects = np.r_[np.zeros(600), np.arange(1, 40)]
    y = np.r_[np.linspace(-0.1, 0.1, 600), np.arange(1, 40) * (-1) ** np.arange(39)]
    model = BoostedConformalRegressor(baseline="none", max_rounds=0)
    model.fit_calibrate(np.zeros((639, 1)), y, subjects=subjects)
    assert model.predict_interval([[0]])[0] == pytest.approx([-36, 36], abs=2)
    assert model.predict_quantiles([[0]], [0.25, 0.75])[0] == pytest.approx([-20, 20], abs=5)
    assert model.predict_cdf([[0]], 20) == pytest.approx(0.75, abs=0.05)


def test_it_answers_any_level_and_survives_a_save(model):
    model.save(file := io.BytesIO())
    loaded, alphas = load(file), (0.8, 0.5, 0.1, 0.02)
    found = np.array([loaded.predict_interval(TEST.X, alpha=alpha) for alpha in alphas])
    np.testing.assert_array_equal(found[2], model.predict_interval(TEST.X))
    assert np.diff(found[..., 0], axis=0).max() <= 0 <= np.diff(found[..., 1], axis=0).min()
    assert [1 - TEST.covered(each).mean() for each in found] == pytest.approx(alphas, abs=0.09)
    quantiles = loaded.predict_quantiles(TEST.X, [0.1, 0.5, 0.9])
    assert np.diff(quantiles).min() > 0
    assert loaded.predict_cdf(TEST.X, quantiles[:, 2]) == pytest.approx(0.9, abs=0.02)
    assert any("weaker guarantee" in note for note in loaded.notes_)


@pytest.mark.parametrize("subjects", [None, "patient"])
def test_every_row_is_judged_by_a_model_that_never_saw_it(witness, subjects):  # noqa: F811
    (learner, record), frame = witness, visits(30, 5)
    settings = settings_with(learner, calibration="cross", subject_column=subjects)
    result = run_experiment(frame, settings, diagnostics=False)
    assert result.summary.test_rows == result.summary.rows == len(result.y) == 150
    for learnt, asked in record:
        unit = frame[subjects or "row"]
        assert set(unit[list(learnt)]).isdisjoint(unit[list(asked)])


def test_the_reported_coverage_agrees_with_that_of_fresh_rows():
    options = ModelOptions(baseline="residual", learner=Ridge(), max_rounds=0, n_jobs=1)
    reported, fresh = [], []
    for seed in range(12):
        rows = uneven(150, 100 + seed)
        settings = Settings("y", ["x", "z"], options, calibration="cross")
        result = run_experiment(rows.X.assign(y=rows.y), settings, diagnostics=False)
        reported.append(result.summary.boosted.coverage)
        fresh.append(TEST.covered(result.model.predict_interval(TEST.X)).mean())
    assert np.mean(reported) == pytest.approx(np.mean(fresh), abs=0.02)


def test_a_small_table_gets_its_regions_and_charts():
    options = ModelOptions(
        baseline="residual", group_column="region", calibrate_by_group=True, **QUICK
    )
    result = run_experiment(
        SMALL.X.assign(y=SMALL.y), Settings("y", model=options, calibration="auto")
    )
    assert result.settings.calibration == "cross"
    assert len(result.boosted.leaves) > 1
    assert len(result.length_leaves.names) > 1
    assert len(result.curves.test) > 0


def test_what_cannot_be_combined_is_refused_before_any_work(model):
    frame, fresh = SMALL.X.assign(y=SMALL.y), BoostedConformalRegressor()
    assert (
        prepare(frame, Settings("y", latest_by="x", calibration="auto")).settings.calibration
        == "split"
    )
    with pytest.raises(InputError, match="cannot respect time order"):
        prepare(frame, Settings("y", latest_by="x", calibration="cross"))
    with pytest.raises(InputError, match="3 subject"):
        fresh.fit_calibrate(SMALL.X, SMALL.y, subjects=SMALL.X["region"])
    with pytest.raises(InputError, match="at least 13 rows"):
        fresh.fit_calibrate(SMALL.X[:12], SMALL.y[:12])
    with pytest.raises(InputError, match="at most 10,000 rows"):
        fresh.fit_calibrate(np.zeros((10_001, 1)), np.arange(10_001))
    with pytest.raises(InputError, match="cannot be updated"):
        model.update(TEST.X, TEST.y)
