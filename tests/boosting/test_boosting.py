"""The round loop and the choice of τ, in both presets."""

import numpy as np
import pytest

from boostcp_core import BoostedConformalRegressor
from boostcp_core.boosting.selection import lowest_round_beyond_noise
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.options import BASELINES, PRESETS
from boostcp_core.progress import Monitor
from tests.generated import (
    CALIBRATION,
    TEST,
    TRAIN,
    before_and_after,
    fitted,
    mean_length,
    noise_level,
    uneven,
)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("baseline", BASELINES)
def test_every_baseline_works_with_every_objective(baseline, preset):
    train, ends = uneven(250, 3, calm=2), np.array([-1.0, 1.0])

    def given(part):
        """Ready-made predictions spare the fitting of sixty baselines."""
        point = 2 * part.X[["z"]].to_numpy()
        return {"predictions": None if baseline == "none" else point + ends}

    for objective in OBJECTIVES:
        model = BoostedConformalRegressor(baseline, None, objective, preset=preset, n_jobs=1)
        model.set_params(max_rounds=5, folds=2, group_column="region", label_cuts=[1.0])
        model.fit(train.X, train.y, **given(train))
        model.calibrate(CALIBRATION.X, CALIBRATION.y, **given(CALIBRATION))
        assert np.isfinite(model.cv_losses_).all()
        first, last = model.staged_intervals(
            train.X,
            train.X,
            train.y,
            [1, 5],
            calibration_predictions=given(train)["predictions"],
            **given(train),
        )
        assert not np.allclose(first, last)
        covered = TEST.covered(model.predict_interval(TEST.X, **given(TEST)))
        assert covered.mean() == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("selection", ["cv", "holdout"])
@pytest.mark.parametrize("preset", PRESETS)
def test_boosting_for_length_shortens_intervals(preset, selection):
    model = fitted(
        baseline="residual", learner="gbm", preset=preset, selection=selection, max_rounds=120
    )
    before, after = before_and_after(model)
    assert len(model.cv_losses_) == (3 if selection == "cv" else 1)
    assert model.best_round_ == model.cv_losses_.mean(axis=0).argmin()
    assert mean_length(after) < 0.85 * mean_length(before)
    assert TEST.covered(after).mean() == pytest.approx(0.9, abs=0.025)


def test_direct_training_nears_the_ideal_length():
    model = fitted(uneven(3000, 4), baseline="none", max_rounds=150)
    ideal = 2 * 1.645 * noise_level(TEST.X).mean()  # for even coverage; uneven can be shorter
    assert mean_length(model.predict_interval(TEST.X)) < 1.02 * ideal
    effects = model.feature_effects()
    assert effects["move"].idxmax() == "z"
    assert effects["widen"].idxmax() in ("x", "region")


@pytest.mark.parametrize("baseline", ["local", "cqr", "cqr-m"])
def test_round_zero_is_exactly_the_baseline(baseline):
    model = fitted(baseline=baseline, max_rounds=0)
    assert model.best_round_ == 0
    np.testing.assert_array_equal(*before_and_after(model))


def test_a_perfect_baseline_is_left_alone():
    def ideal(part):
        return 2 * part.X[["z"]].to_numpy() + noise_level(part.X)[:, None] * [-1.645, 1.645]

    ratios = []
    for part in (uneven(600, seed) for seed in range(10, 16)):
        model = BoostedConformalRegressor(objective="coverage", n_jobs=1)
        model.fit(part.X, part.y, predictions=ideal(part))
        model.calibrate(CALIBRATION.X, CALIBRATION.y, predictions=ideal(CALIBRATION))
        before, after = (model.predict_interval(TEST.X, b, predictions=ideal(TEST)) for b in (0, 1))
        ratios.append(np.abs(after - before).mean() / mean_length(before))
    assert np.mean(ratios) < 0.01
    assert 0 in ratios


def test_a_gain_that_the_folds_dispute_is_ignored():
    assert lowest_round_beyond_noise(np.array([[5, 4.0], [5, 5.9], [5, 4.9]])) == 0
    assert lowest_round_beyond_noise(np.array([[5, 4.8], [7, 6.9], [3, 2.9]])) == 1


def test_the_cv_curve_grows_live_in_the_targets_units():
    seen = []
    model = BoostedConformalRegressor("residual", max_rounds=20, folds=3)
    model.fit(TRAIN.X, TRAIN.y, monitor=Monitor(seen.append))
    fractions = [progress.fraction for progress in seen]
    assert np.all(np.diff(fractions) > -1e-9)
    curves = [progress.cv_losses for progress in seen if progress.cv_losses is not None]
    assert [curve.shape[1] for curve in curves] == [1, 6, 11, 16, 21]
    before = model.calibrate(CALIBRATION.X, CALIBRATION.y).predict_interval(TEST.X, boosted=False)
    assert curves[0].mean() == pytest.approx(mean_length(before), rel=0.15)


def test_any_round_can_be_replayed():
    model = fitted(baseline="residual")
    staged = model.staged_intervals(TEST.X, CALIBRATION.X, CALIBRATION.y, [model.best_round_, 0])
    np.testing.assert_allclose(staged[::-1], before_and_after(model))
    rounds, losses = model.loss_by_round(TEST.X, TEST.y)
    assert rounds[-1] == model.cv_losses_.shape[1] - 1
    assert losses[rounds == model.best_round_] == pytest.approx(mean_length(staged[0]), rel=0.1)
