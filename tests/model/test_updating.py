"""Updates with outcomes as they really come: late, in uneven batches, singly, or wrong."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from boostcp_core import BoostedConformalRegressor, InputError, load
from boostcp_core.estimator import estimator_of, model_of
from boostcp_core.rows.sample import Sample
from boostcp_core.trust.summary import Trust

DECILES = np.arange(1, 10) / 10


def swings(rows, memory, seed=0):
    """A stationary series of variance 1."""
    shocks = np.random.default_rng(seed).normal(size=rows)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)


def blank(rows):
    return np.zeros((rows, 1))


def fitted(y, **options):
    model = BoostedConformalRegressor(baseline="none", max_rounds=0, n_jobs=1, **options)
    return model.fit(blank(len(y)), y)


def in_time_order(y, **options):
    """Fitted on the first 1,000 and calibrated on the next 400, with the rest of the series."""
    model = fitted(y[:1000], **options).calibrate(blank(400), y[1000:1400], times=np.arange(400))
    return model, y[1400:]


def covered(intervals, y):
    return (intervals[:, 0] <= y) & (y <= intervals[:, 1])


def replayed(model, y, sizes, delay=0):
    batches = np.split(np.arange(len(y)), np.cumsum(sizes)[:-1])
    return model_of(model).updated(Sample.of(blank(len(y)), y), batches, delay=delay)


@pytest.mark.parametrize("delay", [0, 20, 100])
def test_the_issued_intervals_hold_the_level_however_late_the_outcomes(delay):
    model, y = in_time_order(swings(5400, 0.99))
    _, issued = replayed(model, y, [20] * 200, delay)
    assert covered(issued, y).mean() == pytest.approx(0.9, abs=0.02)


def test_a_delay_in_a_test_is_what_a_user_with_late_outcomes_gets():
    model, y = in_time_order(swings(1600, 0.99))
    final, simulated = replayed(model, y, [20] * 10, delay=60)
    batches, issued = np.split(y, 10), []
    for place in range(13):
        if place < 10:
            issued.append(model.predict_interval(blank(20)))
        if place >= 3:
            model.update(blank(20), batches[place - 3], issued=issued[place - 3])
    np.testing.assert_array_equal(np.vstack(issued), simulated)
    assert (model.predict_interval([[0]]) == estimator_of(final).predict_interval([[0]])).all()


def test_it_is_the_issued_intervals_whose_misses_count():
    model, y = in_time_order(swings(1500, 0))
    current = model.predict_interval(blank(100))

    def length_after(issued):
        return np.diff(
            copy.copy(model).update(blank(100), y, issued=issued).predict_interval([[0]])
        )

    unknown = pd.DataFrame(pd.NA, range(100), ["low", "high"], dtype="Float64")
    assert length_after(None) == length_after(current) == length_after(unknown)
    assert length_after(current + np.array([1.5, -1.5])) > 1.5 * length_after(current)


def test_issued_intervals_stay_with_their_rows_when_some_are_left_out_or_reordered():
    model, y = in_time_order(swings(1430, 0), bounds=(-50, 50))
    issued, times = y[:, None] + [[0.1, 1], [-1, 1], [-1, 1]] * 10, 400 + np.arange(30)
    expected = copy.copy(model).update(blank(28), y[2:], times=times[2:], issued=issued[2:])
    y[:2] = np.nan, 51
    with pytest.warns(UserWarning, match="had no target|skipped 1 row of 29.*51 lies") as said:
        model.update(blank(30), y[::-1], times=times[::-1], issued=issued[::-1])
    assert len(said) == 2
    assert (model.predict_interval([[0]]) == expected.predict_interval([[0]])).all()
    with pytest.raises(InputError, match="beyond the bounds"):
        model.update(blank(2), [51, 52])


@pytest.mark.parametrize(
    ("issued", "fault"),
    [
        ([[0, 1]], r"shape \(2, 2\)"),
        ([[0, 1], [1, 0]], "row 2 has its lower end above"),
        ([[-np.inf, 1], [0, 1]], "row 1 has only one end"),
        ([[0, 1], [0, None]], "row 2 has only one end"),
        ([[0, 1], [0, "high"]], "must hold numbers"),
    ],
)
def test_faulty_issued_intervals_are_refused(issued, fault):
    with pytest.raises(InputError, match=fault):
        in_time_order(swings(1400, 0))[0].update(blank(2), [0, 1], issued=issued)


def test_each_row_counts_once_whatever_its_batch():
    sizes = np.tile([20] * 6 + [200], 20)  # one busy, noisy day a week
    noise = np.r_[np.ones(1400), np.repeat(np.where(sizes > 20, 2, 1), sizes)]
    model, y = in_time_order(noise * swings(len(noise), 0))
    assert covered(replayed(model, y, sizes)[1], y).mean() == pytest.approx(0.9, abs=0.01)


def test_the_long_run_rate_holds_against_outcomes_that_dodge_the_interval():
    model, missed = in_time_order(swings(1400, 0))[0], []
    for _ in range(100):
        issued = model.predict_interval(blank(50))
        y = np.minimum(issued[:, 1] + 0.01, 8) if issued[0, 1] < 8 else np.full(50, -8.0)
        missed.append(1 - covered(issued, y).mean())
        model.update(blank(50), y)
    assert np.mean(missed) <= 0.12


def test_every_level_follows_the_outcomes():
    model, y = in_time_order(swings(13_400, 0.99))
    below, wide = [], []
    for batch in np.split(y, 60):
        below.append(batch[:, None] <= model.predict_quantiles([[0]], DECILES))
        wide.append(covered(model.predict_interval([[0]], alpha=0.01), batch))
        model.update(blank(200), batch)
    assert np.vstack(below).mean(axis=0) == pytest.approx(DECILES, abs=0.02)
    assert np.mean(wide) > 0.96


def test_naming_the_times_costs_a_model_that_is_never_updated_little():
    model, coverage = fitted(swings(1000, 0.97)), []
    for seed in range(1, 31):
        y = swings(2400, 0.97, seed)
        for times in (None, np.arange(400)):
            model.calibrate(blank(400), y[:400], times=times)
            coverage.append(covered(model.predict_interval([[0]]), y[400:]).mean())
    assert np.mean(coverage[1::2]) > np.mean(coverage[::2]) - 0.025


def test_a_shift_that_lasted_through_calibration_is_kept():
    model, _ = in_time_order(swings(1400, 0) + 3 * (np.arange(1400) >= 1000))
    assert model.predict_interval([[0]])[0] == pytest.approx([3 - 1.64, 3 + 1.64], abs=0.3)


def test_the_first_update_goes_on_from_where_the_calibration_rows_ended():
    model, y = in_time_order(swings(1405, 0) + 2 * (np.arange(1405) >= 1300))
    assert model.predict_interval([[0]]).mean() == pytest.approx(0, abs=0.2)
    assert model.update(blank(5), y).predict_interval([[0]]).mean() == pytest.approx(2, abs=0.4)


def test_late_outcomes_are_scored_against_the_centre_that_was_issued():
    model, y = in_time_order(swings(1600, 0))
    stale = model.predict_interval(blank(200)) + 1  # as if the centre had since fallen by 1
    median = model.update(blank(200), y, issued=stale).predict_quantiles([[0]], [0.5])
    assert median < model.predict_interval([[0]]).mean() - 0.7


def test_each_group_follows_its_own_outcomes():
    X, y = pd.DataFrame({"shop": ["a", "b"] * 700}), swings(1400, 0)
    model = BoostedConformalRegressor(
        baseline="none", max_rounds=0, group_column="shop", calibrate_by_group=True
    )
    model.fit(X[:400], y[:400]).calibrate(X[400:800], y[400:800])
    for rows in np.split(np.arange(800, 1400), 6):
        model.update(X.iloc[rows], y[rows] + 2 * (rows % 2))
    assert model.predict_interval(X[:2]).mean(axis=1) == pytest.approx([0, 2], abs=0.5)
    assert model.predict_mean(X[:2]) == pytest.approx([0, 2], abs=0.6)


def test_codes_for_a_gap_are_pointed_out_and_do_little_harm():
    model, y = in_time_order(swings(1410, 0))

    def answers():
        lengths = [np.diff(model.predict_interval([[0]], alpha=a)).item() for a in (0.1, 0.01)]
        return [*lengths, model.predict_mean([[0]]).item()]

    model.update(blank(10), y)
    before = answers()
    with pytest.warns(UserWarning, match="far beyond any error.*has 10, such as .9,999"):
        model.update(blank(10), np.full(10, -9999))
    assert before[0] < answers()[0] < 1.3 * before[0]
    assert answers()[1:] == pytest.approx(before[1:])


def test_one_row_may_come_bare():
    days, y = pd.date_range("2020-01-01", periods=201), pd.Series(swings(201, 0))
    X = pd.DataFrame({"a": np.arange(201.0) % 7, "b": "text"})
    model = BoostedConformalRegressor(baseline="none", max_rounds=0)
    model.fit(X[:100], y[:100], times=days[:100]).calibrate(X[100:200], y[100:200])
    expected = copy.copy(model).update(X[200:], y[200:], times=days[200:], issued=[[5, 6]])
    model.update(X.iloc[200], y[200], times=days[200], issued=(5, 6))
    assert (model.predict_interval(X) == expected.predict_interval(X)).all()
    assert model_of(model).latest_time == model_of(expected).latest_time


def test_only_an_update_that_went_badly_lowers_the_trust():
    model, y = in_time_order(swings(1600, 0))
    model = estimator_of(replace(model_of(model), trust=Trust("It covered 90%.")))
    assert model.update(blank(100), y[:100]).trust_.status == "sound"
    assert model.update(blank(100), y[100:] + 4).trust_.reasons[0].code == "missed-since"
    assert model.update(blank(1), y[-1:] + 4).trust_.status == "caution"  # one row clears nothing


def test_an_update_on_train_rows_is_not_sound_even_if_a_file_cannot_tell_them(tmp_path):
    random = np.random.default_rng(0)
    X = random.normal(size=(1300, 4))
    y = np.sign(X[:, 0]) * np.sign(X[:, 1]) + np.sin(3 * X[:, 2]) + 0.1 * random.normal(size=1300)
    model = BoostedConformalRegressor(baseline="residual", max_rounds=0, n_jobs=1)
    model.fit(X[:400], y[:400]).calibrate(X[400:900], y[400:900])
    model = estimator_of(replace(model_of(model), trust=Trust("It covered 90%.")))
    model.save(file := tmp_path / "model.boostcp")
    assert load(file).update(X[900:1300], y[900:1300]).trust_.status == "sound"
    with pytest.warns(UserWarning, match="look like rows that the model learnt from"):
        assert model.update(X[:400], y[:400]).trust_.status == "caution"
    with pytest.warns(UserWarning, match="If the model learnt from some of them"):
        assert load(file).update(X[1:400], y[1:400]).trust_.status == "caution"
