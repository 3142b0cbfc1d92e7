"""The calibrators' promises, on any scores at all."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boostcp_core.conformal.calibrators import Query, SplitCalibrator
from boostcp_core.conformal.censoring import Corrections
from boostcp_core.conformal.mondrian import MondrianCalibrator
from boostcp_core.conformal.residuals import ResidualDistribution
from boostcp_core.conformal.scores import Band
from boostcp_core.conformal.uncalibrated import UncalibratedPrediction
from boostcp_core.rows.target import TargetScale

QUICK = settings(max_examples=40, derandomize=True, deadline=None, database=None)
PERCENTS = st.integers(5, 70)


def world(seed, rows, ties=False):
    """Skewed targets, with a tuned band and an even band that disagree."""
    random = np.random.default_rng(seed)
    centre, even_centre = random.normal(size=(2, rows)) * (not ties)
    spread, even_spread = np.exp(random.normal(size=(2, rows)) * (not ties))
    distribution = ResidualDistribution.learn(random.exponential(size=200) - 1, np.ones(200))
    y = random.exponential(3, rows) - 1
    uncalibrated = UncalibratedPrediction(
        Band.scaled(centre, spread), even_centre, even_spread, distribution, TargetScale(1, 2)
    )
    return uncalibrated, y.round() if ties else y


def covers(ends, y):
    return (ends[0] <= y) & (y <= ends[1])


@QUICK
@given(st.integers(0, 10**6), st.integers(20, 45), PERCENTS, PERCENTS, st.booleans())
def test_every_level_and_side_has_the_guarantee(seed, rows, tuned, asked, ties):
    """Of exchangeable rows each is the new one equally often, so their share covered is exact."""
    uncalibrated, y = world(seed, rows, ties)
    covered = np.zeros(3)
    for new in range(rows):
        others = uncalibrated.scores(y).take(np.delete(np.arange(rows), new))
        calibrator, query = SplitCalibrator(others, tuned / 100), Query([uncalibrated.take([new])])
        lower, upper = (calibrator.limit(query, asked / 100, side)[0] for side in (-1, 1))
        inside = covers(calibrator.interval(query, asked / 100), y[new])[0]
        covered += [inside, y[new] >= lower, y[new] <= upper]
    least = math.ceil(rows * (1 - Fraction(asked, 100)))
    assert covered.min() >= least
    assert ties or covered.max() <= least + 1


@QUICK
@given(st.integers(0, 10**6), st.integers(20, 30), PERCENTS, st.booleans())
def test_limits_keep_the_guarantee_on_and_beyond_a_floor_and_a_cap(seed, rows, asked, kept_to):
    uncalibrated, y = world(seed, rows)
    uncalibrated = replace(uncalibrated, scale=TargetScale(1, 2, floor=0.0, cap=3.0))
    y = np.where((np.arange(rows) % 4 > 0) | kept_to, y.clip(0, 3), y)
    covered = np.zeros(2)
    for new in range(rows):
        others = uncalibrated.scores(y).take(np.delete(np.arange(rows), new))
        corrections = Corrections.learn(others.error, others.censored, others.room, 0, None)
        calibrator = SplitCalibrator(others, 0.1, corrections=corrections)
        query = Query([uncalibrated.take([new])])
        lower, upper = (calibrator.limit(query, asked / 100, side)[0] for side in (-1, 1))
        covered += [y[new] >= lower, y[new] <= upper]
    assert covered.min() >= math.ceil(rows * (1 - Fraction(asked, 100)))


@QUICK
@given(
    st.integers(0, 10**6), st.lists(st.integers(1, 9), min_size=20, max_size=26), PERCENTS, PERCENTS
)
def test_every_level_covers_a_row_of_a_new_subject(seed, sizes, tuned, asked):
    subject = np.repeat(np.arange(len(sizes)), sizes)
    uncalibrated, y = world(seed, len(subject))
    y += np.random.default_rng(seed).normal(0, 5, len(sizes))[subject]
    covered = []
    for new in range(len(sizes)):
        own, others = np.flatnonzero(subject == new), np.flatnonzero(subject != new)
        weights = 1 / np.array(sizes)[subject[others]]
        calibrator = SplitCalibrator(uncalibrated.scores(y).take(others), tuned / 100, weights)
        ends = calibrator.interval(Query([uncalibrated.take(own)]), asked / 100)
        covered.append(covers(ends, y[own]).mean())
    assert 1 - asked / 100 - 1e-9 <= np.mean(covered) <= 1 - asked / 100 + 3 / len(sizes)


@QUICK
@given(st.integers(0, 10**6), st.integers(20, 300), PERCENTS, st.booleans())
def test_levels_are_nested_and_limits_never_cross(seed, rows, tuned, ties):
    (uncalibrated, y), query = world(seed, rows, ties), Query([world(seed + 1, 30)[0]])
    calibrator, alphas = (
        SplitCalibrator(uncalibrated.scores(y), tuned / 100),
        np.arange(5, 96) / 100,
    )
    lower, upper = np.array([calibrator.interval(query, alpha) for alpha in alphas]).swapaxes(0, 1)
    assert np.diff(lower, axis=0).min() >= 0 >= np.diff(upper, axis=0).max()
    assert (lower <= upper).all()
    limits = [calibrator.limit(query, alpha, -1) for alpha in alphas[alphas < 0.5]]
    limits += [calibrator.limit(query, alpha, 1) for alpha in alphas[alphas <= 0.5][::-1]]
    assert np.diff(limits, axis=0).min() >= 0


@QUICK
@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=80))
def test_an_error_law_rises_and_has_an_inverse(errors):
    distribution, values = (
        ResidualDistribution.learn(np.array(errors), np.ones(len(errors))),
        np.linspace(-50, 50, 21),
    )
    assert np.diff(distribution.error_at(values)).min() > 0
    np.testing.assert_allclose(
        distribution.log_odds_of(distribution.error_at(values)), values, atol=1e-2
    )


@pytest.mark.parametrize(("small", "shared"), [([500.0, 2.0], 500), ([1.0, 2.0], 106)])
def test_each_group_gets_its_own_quantile_and_small_ones_a_cautious_one(small, shared):
    y = np.concatenate([np.arange(1.0, 20), 100 + np.arange(9.0), small])
    groups = np.array(["a"] * 19 + ["b"] * 9 + ["c", "d"], dtype=object)
    zeros, ones = np.zeros(30), np.ones(30)
    uncalibrated = UncalibratedPrediction(
        Band.scaled(zeros, ones), zeros, ones, ResidualDistribution(), TargetScale(0, 1)
    )
    calibrator = MondrianCalibrator.learn(
        groups, ["a", "b"], lambda rows: SplitCalibrator(uncalibrated.scores(y).take(rows), 0.1)
    )
    query = Query([uncalibrated.take(np.arange(4))], np.array(["a", "b", "d", "new"], dtype=object))
    assert calibrator.interval(query, 0.1)[1] == pytest.approx([18, 108, shared, shared])
