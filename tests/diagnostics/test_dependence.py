"""Tests and margins for dependent rows; benchmarks/dependence.py runs the trials at length."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.dependence import CASES, Trial
from boostcp_core import ModelOptions, Settings, audit_intervals, figures, run_experiment
from boostcp_core.diagnostics.coverage import coverage_test, dependent_coverage_test
from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.diagnostics.shuffles import shuffles_for
from boostcp_core.errors import InputError
from boostcp_core.runs.result_files import read_audit, write_result
from boostcp_core.summaries.verdict import coverage_verdict

DEPENDENT = [
    "120 unequal, the large ones noisier",
    "Series, correlation 0.99",
    "40 subjects at 50 moments",
]


@pytest.mark.parametrize("case", DEPENDENT)
def test_valid_intervals_are_seldom_called_too_short_and_short_ones_are(case):
    trials = [Trial(CASES[case], seed) for seed in range(40)]
    assert sum(trial.low() for trial in trials) <= 2
    assert sum(trial.low(2) for trial in trials[:10]) >= 7
    assert sum(Trial(CASES[case], seed, aware=False).low() for seed in range(20)) >= 4


@pytest.mark.parametrize("case", DEPENDENT)
def test_even_intervals_are_seldom_called_uneven_and_a_bad_hour_is_found(case, monkeypatch):
    monkeypatch.setattr("boostcp_core.diagnostics.contrast_noise.SHUFFLES", 19)
    trials = [Trial(CASES[case], seed) for seed in range(10)]
    assert sum(trial.uneven() for trial in trials) <= 2
    assert sum(Trial(CASES[case], seed, aware=False).uneven() for seed in range(10)) >= 5
    assert sum(trial.uneven(np.where(trial.X["hour"] < 6, 20, 1)) for trial in trials[:5]) >= 4


@pytest.mark.parametrize("case", DEPENDENT[:2])
def test_margins_and_error_bars_widen_enough(case):
    alarms = pd.DataFrame([Trial(CASES[case], seed).margins() for seed in range(12)])
    assert alarms.astype(float).mean().max() <= 0.17


def test_subjects_of_one_row_are_independent_rows():
    covered = np.arange(200) >= 30
    alone = Dependence(subjects=np.arange(200))
    found = dependent_coverage_test(covered, 0.1, alone, Dependence(np.arange(99)), 99)
    assert found.p_value == pytest.approx(coverage_test(170, 200, 0.1, 99).p_value)


def test_copies_of_a_row_count_once_among_test_and_calibration_rows():
    covered = np.repeat(np.arange(50) >= 12, 20)
    test, calibration = (Dependence(np.repeat(np.arange(count), 20)) for count in (50, 19))
    found = dependent_coverage_test(covered, 0.1, test, calibration, 380)
    assert found.p_value == pytest.approx(coverage_test(38, 50, 0.1, 19).p_value)
    fixed = dependent_coverage_test(covered, 0.1, test, INDEPENDENT, None)
    assert fixed.p_value == pytest.approx(coverage_test(38, 50, 0.1).p_value)


@pytest.mark.parametrize("role", ["subjects", "times"])
def test_a_shuffle_moves_whole_clusters_wherever_their_rows_are(role):
    random = np.random.default_rng(0)
    labels = random.permutation(np.repeat(np.arange(30.0), random.integers(2, 20, 30)))
    missed = labels < 6
    (shuffle,) = shuffles_for(Dependence(**{role: labels}))
    shuffled = shuffle(missed, random)
    assert sorted(pd.Series(shuffled).groupby(labels).mean()) == [0] * 24 + [1] * 6
    assert np.any(shuffled != missed)


@pytest.fixture
def visits():
    """Of 60 patients, the three with by far the most visits are always missed."""
    patient = np.repeat(np.arange(60), [100] * 3 + [10] * 57)
    x = np.random.default_rng(0).random(len(patient))
    return pd.DataFrame({"patient": patient, "x": x, "y": 2.0 * (patient < 3), "lo": -1, "hi": 1})


def test_an_audit_tests_the_average_subject_and_says_so(visits):
    assert (
        coverage_verdict(audit_intervals(visits, "y", "lo", "hi"), "audited").outcome == "too-low"
    )
    audit = audit_intervals(visits, "y", "lo", "hi", subject_column="patient")
    metrics, judged = audit.audited.metrics, coverage_verdict(audit, "audited")
    assert (metrics.coverage, metrics.subject_coverage) == pytest.approx((570 / 870, 0.95))
    assert metrics.expected_coverage_low < metrics.coverage < metrics.expected_coverage_high
    assert (judged.outcome, audit.features) == ("sound", ("x",))
    assert "65.5% of 870 rows, or 95.0% for the average subject" in judged.text
    assert metrics.chance_range[0] < 0.9 < metrics.chance_range[1]


def test_a_saved_audit_keeps_its_wider_error_bars(visits, tmp_path):
    def bars(audit):
        return figures.coverage_along(audit, "x").data[0].error_y.arrayminus

    write_result(audit_intervals(visits, "y", "lo", "hi", subject_column="patient"), tmp_path)
    assert np.all(bars(read_audit(tmp_path)) > 1.5 * bars(audit_intervals(visits, "y", "lo", "hi")))


def test_time_order_comes_from_the_column_and_not_from_the_table(visits):
    dated = visits.assign(day=pd.date_range("2020-01-01", periods=len(visits)))
    audits = [
        audit_intervals(table, "y", "lo", "hi", features=["x"], latest_by=order).audited.metrics
        for table, order in [(dated, "(row order)"), (dated.sort_values("x"), "day")]
    ]
    assert audits[0].undercoverage_p_value == pytest.approx(audits[1].undercoverage_p_value)
    assert audits[0].undercoverage_p_value > 0.01


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"subject_column": "patent"}, "did you mean 'patient'"),
        ({"latest_by": "when"}, "'when'"),
        ({"subject_column": "y"}, "cannot name the subjects"),
        ({"subject_column": "lo"}, "fewer than two different values"),
        ({"latest_by": "ward"}, "holds text"),
    ],
)
def test_an_audit_refuses_a_column_that_cannot_play_its_role(visits, roles, message):
    with pytest.raises(InputError, match=message):
        audit_intervals(visits.assign(ward=list("ab") * 435), "y", "lo", "hi", **roles)


@pytest.mark.parametrize("role", ["subject_column", "latest_by"])
def test_a_run_allows_for_the_dependence_that_it_was_told_of(role):
    random = np.random.default_rng(0)
    unit = np.repeat(np.arange(100), 20)
    y = random.normal(size=100)[unit] + random.normal(0, 0.1, 2000)
    frame = pd.DataFrame({"unit": unit, "x": random.random(2000), "y": y})
    options = ModelOptions(max_rounds=0, folds=2, baseline="residual", n_jobs=1)
    plain, aware = (
        run_experiment(frame, Settings("y", ["x"], options, **roles), diagnostics=False)
        for roles in ({}, {role: "unit"})
    )
    widths = [np.ptp(result.boosted.metrics.chance_range) for result in (plain, aware)]
    assert widths[1] > 2 * widths[0]
    assert (aware.boosted.metrics.subject_coverage is None) == (role == "latest_by")


def test_a_daily_pattern_does_not_survive_the_shuffle_of_a_series():
    hour, random = np.arange(2000) % 24, np.random.default_rng(0)
    (shuffle,) = shuffles_for(Dependence(times=np.arange(2000.0)))
    for _ in range(10):
        shuffled = shuffle(hour < 6, random)
        assert shuffled.sum() == np.sum(hour < 6)
        assert pd.Series(shuffled).groupby(hour).mean().max() < 0.5


def test_the_chance_range_holds_the_target_though_rows_and_subjects_differ_widely(visits):
    rare_ones_missed = visits.assign(y=2.0 * (visits["patient"] >= 30))
    metrics = audit_intervals(
        rare_ones_missed, "y", "lo", "hi", subject_column="patient"
    ).audited.metrics
    assert metrics.coverage > metrics.subject_coverage + 0.15
    assert metrics.chance_range == pytest.approx((0.81, 0.97), abs=0.015)
    as_format_2 = replace(metrics, expected_coverage_high=1.0)
    assert as_format_2.chance_range[1] > 0.9
