"""The sentences that sum up a result."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from boostcp_core import ModelOptions, Settings
from boostcp_core.diagnostics.measures import Change
from boostcp_core.runs.audit import audit_intervals
from boostcp_core.summaries.verdict import coverage_verdict, verdict
from tests.diagnostics import example_runs as example

SHORTER, SAME, LONGER = Change(10, 6, 0.5), Change(10, 9.8, 0.5), Change(10, 12, 0.5)
EVENER, LESS_EVEN = Change(0.2, 0.05, 0.04), Change(0.05, 0.2, 0.04)
STEADY = Change(0.1, 0.09, 0.04)


@pytest.mark.parametrize(
    ("objective", "length", "deviation", "outcome", "first", "last"),
    [
        ("length", SHORTER, EVENER, "helped", "by 40% (± 5%)", "It also made coverage more even"),
        ("length", SHORTER, LESS_EVEN, "helped", "from 10.0 to 6.00", "The price"),
        ("length", SAME, EVENER, "no-change", "no more than noise (-2.0% ± 5.0%)", "more even"),
        ("length", LONGER, EVENER, "worse", "lengthened the intervals by 20%", "more even"),
        ("coverage", LONGER, EVENER, "helped", "(-15.0 ± 4.0 points)", "The price: it lengthened"),
        ("coverage", SHORTER, LESS_EVEN, "worse", "less even", "shortened"),
        ("balanced", SAME, EVENER, "helped", "more even", "no more than noise"),
        ("length", Change(0, 0, 0), EVENER, "no-change", "left the length", "more even"),
    ],
)
def test_the_verdict_follows_the_objective(objective, length, deviation, outcome, first, last):
    result = example.result()
    changes = replace(result.changes, length=length, deviation=deviation)
    found = verdict(
        replace(result, changes=changes, settings=example.settings(objective=objective))
    )
    assert found.outcome == outcome
    assert first in found.sentences[0]
    assert f"to {100 * result.summary.boosted.coverage:.1f}%" in found.sentences[1]
    assert last in found.sentences[2]


def test_a_real_gain_is_reported():
    assert verdict(example.result()).outcome == "helped"


def test_no_rounds_means_no_change():
    found = verdict(example.result(max_rounds=0))
    assert found.outcome == "no-change"
    assert "τ = 0" in found.text


def test_the_weak_forest_is_named_only_when_it_was_used():
    result = example.result()
    forest = replace(result, settings=Settings("cost", model=ModelOptions(learner="forest")))
    assert "weak forest" in verdict(forest).text
    assert not verdict(replace(result, settings=example.settings(learner="forest"))).caveat


@pytest.mark.parametrize(
    ("rates", "outcome"), [((0.1, 0.1), "sound"), ((0.25, 0.25), "too-low"), ((0, 0.2), "uneven")]
)
def test_trust_sees_both_kinds_of_failure(rates, outcome):
    x = np.arange(1000)
    y = 2.0 * (x % 20 < 20 * np.where(x < 500, *rates))
    audit = audit_intervals(pd.DataFrame({"x": x, "y": y, "lo": -1, "hi": 1}), "y", "lo", "hi")
    assert coverage_verdict(audit, "audited").outcome == outcome
