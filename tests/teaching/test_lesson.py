"""The generated examples and the lesson built on them."""

from dataclasses import replace

import numpy as np
import pytest

from boostcp_core.teaching import charts
from boostcp_core.teaching.drift import run_drift
from boostcp_core.teaching.examples import EXAMPLES
from boostcp_core.teaching.lesson import run_lesson
from pages.components.lesson import rounds_sentence


@pytest.fixture(scope="module")
def lesson():
    return run_lesson("uneven")


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_the_ideal_interval_covers_everywhere(example):
    x, y = example.draw(40_000, seed=0).to_numpy().T
    ideal = example.ideal_intervals(x, 0.2)
    covered = (ideal[:, 0] <= y) & (y <= ideal[:, 1])
    assert [covered[x < 3].mean(), covered[x > 7].mean()] == pytest.approx([0.8, 0.8], abs=0.012)
    np.testing.assert_allclose(example.true_coverage(x, ideal), 0.8, atol=1e-3)


def test_the_ideal_interval_for_skewed_noise_hugs_the_floor():
    example, x = EXAMPLES["skew"], np.array([5.0])
    noise = (example.ideal_intervals(x, 0.1)[0] - example.centre(x)) / example.spread(x)
    assert noise == pytest.approx([0, np.log(10)], abs=0.01)


def test_the_stages_are_the_engines_own_intervals(lesson):
    summary = lesson.result.summary
    assert (summary.train_rows, summary.calibration_rows) == (600, 500)
    assert lesson.stage(0).mean_length == pytest.approx(2 * lesson.split.quantile, rel=1e-4)
    best = lesson.stage(lesson.best_round)
    assert best.mean_length == pytest.approx(summary.boosted.mean_length, rel=1e-4)
    assert best.mean_length < lesson.stage(0).mean_length


def test_the_rounds_run_past_tau_into_overfitting(lesson):
    assert lesson.rounds[0] == 0 < lesson.best_round < lesson.rounds[-1]
    curves = lesson.result.curves
    assert curves.test[-1] > 1.03 * curves.test.min()


def test_local_and_cqr_widen_with_the_noise(lesson):
    local, cqr = (lesson.other_scores[name].band for name in ("local", "cqr"))
    np.testing.assert_allclose(local.mean(axis=1), lesson.prediction, atol=1e-4)
    assert np.abs(cqr.mean(axis=1) - lesson.prediction).max() > 0.1
    for band in (local, cqr):
        assert np.diff(band)[-1] > 3 * np.diff(band)[0]


def test_the_chance_range_holds_19_draws_in_20(lesson):
    random, split = np.random.default_rng(0), lesson.split
    true = np.sort(random.random((4000, split.calibration_rows)))[:, split.rank - 1]
    measured = random.binomial(len(lesson.result.y), true) / len(lesson.result.y)
    assert lesson.chance_range == pytest.approx(np.quantile(measured, [0.025, 0.975]), abs=0.003)
    assert sum(charts.coverage_by_chance(lesson).data[1].y) == pytest.approx(0.95, abs=0.005)


def test_a_random_split_flatters_a_drifting_series_and_the_latest_rows_warn():
    drift = run_drift(seed=1)
    assert drift.random.reported > 0.82
    assert drift.random.delivered < 0.5
    assert drift.latest.reported < 0.7
    _, _, covered, missed = charts.drifting_series(drift, drift.random).data
    assert sum(missed.x >= 800) == round(160 * (1 - drift.random.delivered))
    assert len(covered.x) + len(missed.x) == 320


def test_the_charts_draw_the_lesson(lesson):
    plain, boosted = charts.conditional_coverage(lesson).data
    assert plain.y.min() < 75 < 85 < plain.y.mean()
    assert boosted.y.std() < plain.y.std()
    assert charts.calibration_scores(lesson).data[0].y[-1] == lesson.split.quantile
    assert [int(frame.name) for frame in charts.band_player(lesson).frames] == lesson.rounds
    assert "past τ" in charts.band(lesson, lesson.rounds[-1]).data[0].name
    assert charts.loss_by_round(lesson, 3).layout.shapes[-1].x0 == 3
    assert np.array_equal(charts.split_band(lesson).data[1].y, lesson.prediction)
    assert len(charts.contrast_leaves(lesson).data) == 2


def test_the_sentence_on_the_rounds_owns_up_to_those_outside_the_chance_range(lesson):
    usual = replace(lesson.stage(0), coverage=0.9)
    stages = dict.fromkeys(lesson.stages, usual)
    assert "outside" not in rounds_sentence(replace(lesson, stages=stages))
    unlucky = rounds_sentence(replace(lesson, stages=stages | {1: replace(usual, coverage=0.85)}))
    assert "cover 85.0% to 90.0%" in unlucky
    assert "puts 1 outside" in unlucky
