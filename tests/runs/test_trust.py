"""The trust summary: what it weighs, how seldom it cries wolf, and where it is kept."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from boostcp_core import (
    BoostedConformalRegressor,
    InputError,
    ModelOptions,
    Settings,
    audit_intervals,
    load,
    run_experiment,
)
from boostcp_core.export.report import html_report
from boostcp_core.runs.result_files import read_audit, read_result, write_result
from boostcp_core.runs.trust.doubts import measured_doubts
from boostcp_core.trust.phrases import BRIEFS
from boostcp_core.trust.summary import Reason
from tests.diagnostics import example_runs as example

TESTS = Path(__file__).parents[1]


def audit_with(rows, rate, *, far=0.5, above=0.5, **keywords):
    """An audit whose rows are missed at ``rate``, a number or a function of x, evenly spaced."""
    random = np.random.default_rng(0)
    x = (np.arange(rows) * 10 // rows).astype(float)
    missed = (
        np.diff(
            np.floor(np.cumsum(np.broadcast_to(rate(x) if callable(rate) else rate, rows)) + 1e-6),
            prepend=0,
        )
        > 0
    )
    side = np.where(random.random(rows) < above, 1, -1)
    y = np.where(missed, side * (1 + far), random.uniform(-1, 1, rows))
    centre = random.uniform(0, 100, rows)
    frame = pd.DataFrame({"x": x, "y": centre + y, "lo": centre - 1, "hi": centre + 1})
    return audit_intervals(frame, "y", "lo", "hi", **keywords)


def codes(trust):
    return [reason.code for reason in trust.reasons]


def reloaded(model):
    model.save(file := io.BytesIO())
    return load(file)


def quick_run(frame, **settings):
    model = ModelOptions(baseline="residual", max_rounds=0, folds=2, n_jobs=1)
    chosen = Settings("cost", None, model, 0.5, 0.4, prediction_columns=["guess"], **settings)
    return run_experiment(frame, chosen, diagnostics=False)


@pytest.mark.parametrize(
    ("rows", "rate", "status", "expected"),
    [
        (2000, 0.1, "sound", []),
        (2000, 0.05, "sound", []),
        (2000, 0.13, "caution", ["low-coverage"]),
        (2000, 0.36, "unreliable", ["low-coverage"]),
        (50, 0.1, "caution", ["few-rows"]),
        (50, 0.16, "caution", ["low-coverage", "few-rows"]),
        (50, 0.4, "unreliable", ["low-coverage", "few-rows"]),
    ],
)
def test_coverage_is_weighed_by_size_and_by_chance(rows, rate, status, expected):
    trust = audit_with(rows, rate).trust
    assert (trust.status, codes(trust)) == (status, expected)
    assert f"{1 - rate:.1%}" in trust.evidence


def test_a_shade_under_the_target_on_a_huge_table_is_no_alarm():
    audit = audit_with(100_000, 0.108)
    assert audit.audited.metrics.coverage == 0.892
    assert audit.audited.metrics.undercoverage_p_value < 1e-9
    assert audit.trust.status == "sound"


@pytest.mark.parametrize(
    ("inside", "outside", "status"),
    [(0, 0.11, "sound"), (0.22, 0.085, "sound"), (0.4, 0.06, "caution"), (0.8, 0.02, "unreliable")],
)
def test_a_region_counts_only_if_it_is_missed_well_over_twice_as_often(inside, outside, status):
    audit = audit_with(5000, lambda x: np.where(x == 9, inside, outside))
    assert audit.audited.metrics.unevenness_p_value < 0.05
    assert audit.trust.status == status
    for reason in audit.trust.reasons:
        assert reason.code == "weak-region"
        assert f"x = 9, they missed {inside:.0%} of 500 rows" in reason.text


def test_a_weak_end_is_found_though_the_tree_dilutes_it():
    x = np.arange(2000)
    y = 2.0 * np.where(x < 200, x % 5 < 2, x % 15 == 0) * (-1) ** (x // 15) + np.sin(x) / 2
    audit = audit_intervals(pd.DataFrame({"x": x, "y": y, "lo": -1, "hi": 1}), "y", "lo", "hi")
    assert audit.audited.leaves[0].miscoverage < 0.25
    (reason,) = audit.trust.reasons
    assert reason.text.startswith("Where x < 200, they missed 40% of 200 rows")


def test_the_side_and_the_size_of_misses_are_weighed():
    (lopsided,) = audit_with(2000, 0.1, above=1).trust.reasons
    assert (lopsided.code, "above the interval in 10.0%" in lopsided.text) == ("one-sided", True)
    (large,) = audit_with(2000, 0.1, far=20).trust.reasons
    assert (large.code, large.remedy) == ("large-misses", None)


def test_sound_intervals_are_seldom_called_unreliable():
    random, statuses = np.random.default_rng(0), []
    for _ in range(100):
        frame = pd.DataFrame(random.normal(size=(90, 2)), columns=["x", "y"])
        audit = audit_intervals(frame.assign(lo=-1.645, hi=1.645), "y", "lo", "hi")
        statuses.append(audit.trust.status)
    assert statuses.count("unreliable") < 5


def test_a_length_run_that_gives_up_on_a_region_names_the_guarded_objective():
    random = np.random.default_rng(0)
    x = random.integers(0, 10, 4000)
    y = np.where(x == 9, 12, 1) * random.normal(size=4000)
    options = ModelOptions(baseline="residual", max_rounds=5, folds=2, n_jobs=1)
    settings = Settings("y", ["x"], options, 0.5, 0.4, prediction_columns=["guess"])
    result = run_experiment(pd.DataFrame({"x": x, "y": y, "guess": 0.0}), settings)
    (reason,) = (reason for reason in result.trust.reasons if reason.code == "weak-region")
    assert "x = 9" in reason.text
    assert ("guarded objective" in reason.next_step, reason.remedy.action) == (True, "guard")


def test_a_warning_counts_until_it_is_resolved_or_dismissed():
    frame = example.table()[["site", "guess", "cost"]]
    frame.loc[::15, "cost"] = -200
    trust = quick_run(frame).trust
    assert (trust.status, codes(trust)[0]) == ("unreliable", "missing-code")
    dismissed = quick_run(frame, dismissed=["missing-code"]).trust
    assert "missing-code" not in codes(dismissed)
    assert "-200 probably stands" in dismissed.dismissed[0]
    assert "missing-code" in codes(quick_run(frame, dismissed=["missing-code:site:-1"]).trust)
    assert "missing-code" not in codes(quick_run(frame.replace(-200, np.nan)).trust)
    with pytest.raises(InputError, match="'low-coverage' is no warning that can be dismissed"):
        quick_run(frame, dismissed=["low-coverage"])


def test_a_mostly_zero_target_is_a_reason_with_the_other_rows_coverage():
    frame = example.table()[["site", "guess", "cost"]].assign(noise=np.arange(1500) / 7)
    frame["cost"] *= np.arange(1500) % 5 == 0
    result = quick_run(frame.assign(guess=0.0))
    (reason,) = (reason for reason in result.trust.reasons if reason.code == "mostly-zero")
    assert f"{np.mean(~result.boosted.missed[result.y != 0]):.0%} were covered" in reason.text


def test_zeros_are_only_a_note_if_the_other_rows_are_covered_too():
    frame = example.table()[["site", "guess", "cost"]]
    others = np.arange(1500) % 5 < 2
    frame[["guess", "cost"]] *= others[:, None]
    trust = quick_run(
        frame.assign(guess=frame["guess"] + ~others * np.sin(np.arange(1500)) * 9)
    ).trust
    assert "mostly-zero" not in codes(trust)
    assert "were covered" in trust.notes[0]


def test_the_saved_run_and_the_model_file_keep_it(tmp_path):
    frame = example.table()[["site", "guess", "cost"]]
    result = quick_run(frame.assign(leak=2 * frame["cost"]))
    assert (result.trust.status, codes(result.trust)[0]) == ("unreliable", "give-away")
    assert not result.trust.promise
    assert "at least 90%" in quick_run(frame).trust.promise
    write_result(result, tmp_path)
    opened = read_result(tmp_path)
    assert opened.trust == opened.model.trust_ == reloaded(result.model).trust_ == result.trust

    rows = result.rows
    result.model.calibrate(rows, result.y, predictions=rows["guess"])
    since = reloaded(result.model).trust_
    assert (since.status, codes(since)[:2]) == ("unreliable", ["give-away", "recalibrated"])
    assert since.coverage is None


@pytest.mark.parametrize(("growth", "status"), [(1.25, "caution"), (3, "unreliable")])
def test_updates_excuse_only_a_moderate_drift(growth, status):
    random, late = np.random.default_rng(0), np.arange(10_000) >= 6000
    cost = np.where(late, growth, 1) * random.normal(size=10_000)
    frame = pd.DataFrame({"x": random.integers(0, 2, 10_000), "guess": 0.0, "cost": cost})
    result = quick_run(frame, latest_by="(row order)")
    assert result.summary.boosted.coverage < 0.85 < result.summary.updated.coverage
    assert (result.trust.status, result.trust.reasons[0].remedy.action) == (status, "update")
    assert f"{result.summary.updated.coverage:.1%}" in result.trust.evidence
    assert "Without updates nothing is promised" in result.trust.promise
    assert "Coverage over time" in html_report(result)


def test_a_bad_spell_cannot_hide_behind_the_wide_range_that_it_causes():
    spell = audit_with(1600, lambda x: np.where(x == 9, 0.6, 0.05), latest_by="(row order)").trust
    assert (
        "in the latest stretch of 200 rows" in spell.reasons[codes(spell).index("bad-spell")].text
    )
    assert audit_with(1600, 0.1, latest_by="(row order)").trust.status == "sound"


def test_too_few_subjects_are_no_guarantee_and_cross_calibration_is_offered():
    frame = example.table()[["site", "guess", "cost"]].assign(shop=np.arange(1500) % 15)
    reasons = {
        reason.code: reason for reason in quick_run(frame, subject_column="shop").trust.reasons
    }
    assert "There is no guarantee" in reasons["no-guarantee"].text
    for rows, remedy in ((300, "cross"), (100, None)):
        (few,) = (r for r in quick_run(frame[:rows]).trust.reasons if r.code == "few-rows")
        assert (few.remedy and few.remedy.action) == remedy
        crossed = quick_run(frame[:rows], calibration="cross").trust
        assert ("few-rows" in codes(crossed)) == (remedy is None)


def test_a_model_without_a_test_says_so():
    X, y = example.table(200)[["load"]], example.table(200)["cost"]
    model = BoostedConformalRegressor(baseline="none", max_rounds=0).fit(X[:100], y[:100])
    trust = reloaded(model.calibrate(X[100:], y[100:])).trust_
    assert (trust.status, codes(trust)) == ("caution", ["untested"])
    old = load(TESTS / "storage/fixtures/format-1-gbm.boostcp").trust_
    assert (old.status, codes(old)) == ("caution", ["untested"])
    assert "kept no record" in old.reasons[0].text


def test_runs_of_format_1_get_theirs_on_opening():
    result = read_result(TESTS / "runs/fixtures/result_format_1")
    assert result.trust.coverage == result.summary.boosted.coverage
    assert result.model.trust_ == result.trust
    audit = read_audit(TESTS / "runs/fixtures/audit_format_1")
    assert audit.trust.coverage == audit.audited.metrics.coverage


def steady_run(**settings):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"x": random.integers(0, 2, 4000), "guess": 0.0})
    return quick_run(frame.assign(cost=random.normal(size=4000)), **settings)


def missing_a_fifth(evaluation):
    metrics = replace(evaluation.metrics, coverage=0.8, undercoverage_p_value=1e-6)
    return replace(evaluation, metrics=metrics)


def test_updates_that_spoil_good_intervals_are_a_reason():
    result = steady_run(latest_by="(row order)")
    assert measured_doubts(result) == []
    (reason,) = measured_doubts(replace(result, updated=missing_a_fifth(result.updated)))
    assert (reason.code, reason.status, reason.remedy) == ("low-coverage", "caution", None)
    assert reason.brief.startswith("With updates they missed 20.0%")


def test_low_coverage_is_luck_on_a_random_split_and_not_in_time_order():
    for order, cause in ((None, "luck"), ("(row order)", "not-luck")):
        result = steady_run(latest_by=order)
        low = {"boosted": missing_a_fifth(result.boosted)}
        (reason,) = measured_doubts(replace(result, evaluations=result.evaluations | low))
        assert reason.facts["cause"] == cause
        assert ("too often to be bad luck" in reason.text) == (order is not None)


def test_an_update_leaves_the_status_unless_its_outcomes_belie_it():
    trust = steady_run().trust
    doubted = trust.updated(200, 0.39, 0.1)
    assert (doubted.status, doubted.reasons[0].facts["missed"]) == ("caution", 0.39)
    assert (doubted.updated(200, None, 0.1).status, doubted.coverage) == ("sound", None)


def test_harmless_ids_and_constants_are_notes():
    frame = example.table()[["load", "guess", "cost"]]
    trust = quick_run(frame.assign(row=np.arange(1500), country="x")).trust
    assert not {"id", "constant"} & set(codes(trust))
    assert [note.split()[0] for note in trust.notes] == ["'row'", "'country'"]


def test_every_reason_has_a_line_even_if_it_was_stored_without_one():
    spell = audit_with(1600, lambda x: np.where(x == 9, 0.8, 0.15), latest_by="(row order)", far=20)
    reasons = [*spell.trust.reasons, *audit_with(50, 0.4, above=1).trust.reasons]
    assert len({reason.code for reason in reasons}) >= 5
    for reason in reasons:
        older = Reason(reason.code, reason.status, reason.text, reason.next_step)
        assert older.brief == BRIEFS[reason.code] != reason.brief
        assert len(reason.brief.split()) <= 17


def test_with_subjects_the_average_subject_is_judged():
    """A few large subjects are always covered, so the rows look fine."""
    shop = np.repeat(np.arange(205), [400] * 5 + [2] * 200)
    y = 2.0 * (shop % 5 < 2) * (shop >= 5) * (-1) ** np.arange(len(shop))
    frame = pd.DataFrame({"shop": shop, "x": np.arange(len(shop)) % 2, "y": y, "lo": -1, "hi": 1})
    audit = audit_intervals(frame, "y", "lo", "hi", subject_column="shop")
    assert audit.audited.metrics.coverage > 0.93
    assert (audit.trust.status, codes(audit.trust)[0]) == ("unreliable", "low-coverage")


def test_misses_are_not_lopsided_where_the_lower_end_is_the_floor():
    y = np.random.default_rng(0).exponential(size=2000)
    frame = pd.DataFrame({"x": np.arange(2000) % 7, "y": y, "lo": 0, "hi": np.quantile(y, 0.9)})
    assert audit_intervals(frame, "y", "lo", "hi").trust.status == "sound"


def test_a_guarded_run_is_judged_by_its_own_miss_limit():
    random = np.random.default_rng(0)
    x = random.integers(0, 5, 4000)
    cost = np.where(x == 4, 12, 1) * random.normal(size=4000)
    result = quick_run(pd.DataFrame({"x": x, "guess": 0.0, "cost": cost}))
    assert "weak-region" in codes(result.trust)
    lenient = replace(result.settings.model, objective="guarded", miss_limit=5)
    doubts = measured_doubts(replace(result, settings=replace(result.settings, model=lenient)))
    assert "weak-region" not in [reason.code for reason in doubts]


def test_a_small_group_that_is_missed_is_a_reason_though_no_leaf_shows_it():
    random = np.random.default_rng(0)
    site = np.where(np.arange(3000) % 30, "town", "island")
    y = np.where(site == "island", 9, 1) * random.normal(size=3000)
    options = ModelOptions(baseline="residual", max_rounds=0, group_column="site", n_jobs=1)
    settings = Settings("y", ["site"], options, 0.5, 0.4, prediction_columns=["guess"])
    result = run_experiment(pd.DataFrame({"site": site, "y": y, "guess": 0.0}), settings)
    assert len(result.boosted.leaves) == 1
    assert [reason.facts["rule"] for reason in result.trust.reasons] == ["site is island"]


def test_updates_that_do_not_mend_a_shortfall_are_not_offered():
    result = steady_run(latest_by="(row order)")
    low = missing_a_fifth(result.boosted)
    failing = replace(result, evaluations=result.evaluations | {"boosted": low}, updated=low)
    (reason,) = measured_doubts(failing)
    assert (reason.status, reason.remedy, reason.facts["updates"]) == ("unreliable", None, "fail")
