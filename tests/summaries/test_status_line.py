"""The line that heads a result, and the figures that it must agree with."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from boostcp_core import ModelOptions, Settings, audit_intervals, run_experiment
from boostcp_core.diagnostics.measures import Change, Leaf
from boostcp_core.summaries.comparison import (
    compared,
    key_figures,
    outcome_sizes,
    score_change,
    stands_out,
)
from boostcp_core.summaries.status_line import side_remark, status_line
from boostcp_core.summaries.verdict import coverage_verdict, verdict
from boostcp_core.trust.summary import Reason, Trust
from boostcp_core.wording import point_change, relative_change
from tests.diagnostics import example_runs as example
from tests.generated import uneven


def audited(missed, y=None):
    """An audit of intervals that miss just these rows, along a feature x."""
    y = np.zeros(len(missed)) if y is None else y
    ends = {"lo": np.where(missed, y - 2, y - 1), "hi": np.where(missed, y - 1, y + 1)}
    frame = pd.DataFrame({"x": np.arange(len(y)), "y": y, **ends})
    return audit_intervals(frame, "y", "lo", "hi", features=["x"])


def with_changes(**changes):
    result = example.result()
    steady = {"deviation": Change(0.1, 0.09, 0.04), **changes}
    same = {"baseline": result.boosted, "boosted": result.boosted}
    return replace(
        result, changes=replace(result.changes, **steady), evaluations=same, trust=Trust()
    )


@pytest.mark.parametrize(
    ("length", "line"),
    [
        (Change(235.4, 102.4, 5), "Boosting made the intervals 57% shorter."),
        (Change(10, 17.6, 1), "Boosting made the intervals 76% longer, for no clear gain."),
        (Change(10, 6, 9), "The baseline was already good"),
        (Change(10, 9.8, 0.1), "The baseline was already good"),
    ],
)
def test_only_a_clear_change_that_matters_heads_the_line(length, line):
    assert status_line(with_changes(length=length)).startswith(line)


def test_no_gain_is_claimed_for_unreliable_intervals():
    spoilt = Trust(reasons=(Reason("missing-code", "unreliable", "", ""),))
    result = replace(with_changes(length=Change(10, 5, 1)), trust=spoilt)
    assert status_line(result) == "Do not rely on these intervals as they are."


@pytest.mark.parametrize("calm", [0.3, 3.0])
def test_the_gain_over_same_width_intervals_is_named_only_beyond_noise(calm):
    rows = uneven(2500, 0, calm)
    options = ModelOptions(max_rounds=0, folds=2, n_jobs=1)
    result = run_experiment(
        rows.X.assign(y=rows.y), Settings("y", model=options), diagnostics=False
    )
    change = score_change(result, result.same_width, result.boosted)
    assert change.before == pytest.approx(result.summary.same_width.interval_score)
    gain = f"score {-relative_change(change.before, change.after):.0%} better than same-width"
    assert (gain in status_line(result)) == (calm < 3) == ("same-width" in status_line(result))
    if calm < 3:
        assert list(compared(result)) == ["same width", "baseline"]


def test_a_change_is_that_between_the_figures_as_they_are_written():
    assert relative_change(235.4, 102.4) == 102 / 235 - 1
    assert point_change(0.9166, 0.9004) == pytest.approx(-0.017)  # 91.7% to 90.0%, not −1.62
    text = verdict(with_changes(coverage=Change(0.9166, 0.9004, 0.02))).text
    assert "from 91.7% to 90.0% (-1.7 ±" in text


def test_a_leaf_that_is_never_missed_is_not_called_the_worst():
    x = np.arange(1000)
    audit = audited((x >= 200) & (x % 8 == 0))
    assert min(leaf.miscoverage for leaf in audit.judged.leaves) == 0
    assert "most over-covered leaf" in coverage_verdict(audit, "audited").text
    worst = key_figures(audit, compared(audit))[-1]
    assert worst.values["audited"] in ("12%", "13%")


def test_a_sound_result_still_speaks_of_its_most_missed_region():
    x = np.arange(300)
    audit = audited(np.where(x < 60, x % 9 < 2, x % 14 == 0))
    rate = max(leaf.miscoverage for leaf in audit.judged.leaves)
    assert rate >= 0.2
    assert f"{rate:.0%}" in side_remark(audit)
    assert side_remark(audited(np.arange(1000) % 10 == 0)) == ""


def test_large_outcomes_that_are_seldom_covered_are_pointed_out():
    y = np.random.default_rng(0).permutation(1000).astype(float)
    audit = audited(y >= 902, y)
    assert outcome_sizes(audit).names[-1] == "900 to 999"
    assert "largest outcomes are covered 2% of the time" in side_remark(audit)


def test_a_leaf_that_ties_with_the_noise_limit_is_within_chance():
    judged = example.result().boosted
    metrics = replace(judged.metrics, noise_limit=abs(1 - 88 / 110 - 0.1))
    for misses, beyond in ((22, False), (23, True)):
        found = replace(judged, metrics=metrics, leaves=(Leaf("x < 1", 110, misses, 0),))
        assert stands_out(found, 0.1) == beyond
