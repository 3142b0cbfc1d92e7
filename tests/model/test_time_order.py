"""Rows in time order: what is learnt, what updating does, and what no row may know."""

import io

import numpy as np
import pandas as pd
import pytest

from boostcp_core import (
    BoostedConformalRegressor,
    InputError,
    ModelOptions,
    Settings,
    figures,
    load,
    run_experiment,
)
from boostcp_core.rows.folds import Splitter
from boostcp_core.rows.sample import Sample
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.result_files import read_result, write_result

QUICK = {"max_rounds": 5, "folds": 2, "n_jobs": 1}


def drifting(rows=3000, seed=0):
    """Four rows a day. In the last fifth the level climbs and the noise triples."""
    random = np.random.default_rng(seed)
    late = np.clip(np.arange(rows) / rows - 0.8, 0, None)
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(rows) // 4, "D")
    frame = pd.DataFrame(
        {"day": day, "x": random.normal(size=rows), "shop": random.choice(["a", "b"], rows)}
    )
    noise = (1 + 10 * late) * random.normal(size=rows)
    return frame.assign(y=frame["x"] + 5 * (day.day_of_week == 6) + 25 * late + noise)


def calibrated(frame, **options):
    train, calibration = frame[:1600], frame[1600:2400]
    model = BoostedConformalRegressor(**QUICK, **options)
    model.fit(train.drop(columns="y"), train["y"], times=train["day"])
    return model.calibrate(calibration, calibration["y"], times=calibration["day"])


def run(frame, **keywords):
    settings = Settings("y", model=ModelOptions(**QUICK), latest_by="day", **keywords)
    return run_experiment(frame, settings, diagnostics=False)


@pytest.fixture(scope="module")
def result():
    return run(drifting().sample(frac=1, random_state=0), update_batch=20)


def test_parts_and_folds_follow_time_and_divide_no_moment():
    frame = drifting(1000).sample(frac=1, random_state=0).reset_index(drop=True)
    split, day = prepare(frame, Settings("y", latest_by="day")).split, frame["day"]
    assert day[split.train].max() < day[split.calibration].min()
    assert day[split.calibration].max() < day[split.test].min()
    splitter = Splitter.draw(Sample.of(frame, frame["y"], times=day), 0)
    for train, held in splitter.reshuffled(1).folds(5):
        assert set(day[train]).isdisjoint(day[held])
        assert (np.diff(np.unique(day[held])) > np.timedelta64(1, "D")).sum() <= 3  # four blocks
    train, held = splitter.reshuffled(1).holdout(0.2)
    assert day[train].max() < day[held].min()


def test_a_raw_date_is_not_learnt_from_but_its_weekday_is():
    model = calibrated(drifting())
    days = pd.to_datetime(["2020-03-01", "2048-03-01", "2048-03-02"])  # two Sundays and a Monday
    rows = pd.DataFrame({"day": days, "x": 0.0, "shop": "a"})
    then, later, monday = model.predict(rows)
    assert then == later > monday + 3
    assert not model.outside_training_range(rows).any(axis=None)
    assert any("finite-sample guarantee does not apply" in note for note in model.notes_)


def test_updating_holds_the_level_where_frozen_intervals_fail(result):
    assert result.summary.boosted.coverage < 0.6
    assert result.summary.updated.coverage == pytest.approx(0.9, abs=0.03)
    assert result.summary.updated.interval_score < 0.5 * result.summary.boosted.interval_score
    frozen, _, updated, _ = figures.coverage_over_time(result).data
    assert frozen.y[-1] < 40 < 75 < updated.y[-1]


def test_the_model_that_is_handed_over_has_seen_the_latest_rows(result, tmp_path):
    write_result(result, tmp_path)
    read, last = read_result(tmp_path), result.rows[-100:]
    assert read.summary == result.summary
    assert last["y"].between(*read.model.predict_interval(last).T).mean() > 0.85


def test_no_interval_depends_on_its_own_or_any_later_outcome(result):
    frame = drifting().sample(frac=1, random_state=0)
    cut = result.rows["day"][310]  # in the middle of a batch
    frame.loc[frame["day"] >= cut, "y"] += 1000
    altered, day = run(frame, update_batch=20), result.rows["day"]
    np.testing.assert_array_equal(altered.boosted.intervals, result.boosted.intervals)
    same = (altered.updated.intervals == result.updated.intervals).all(axis=1)
    assert same[day <= cut].all()
    assert not same[day > cut + pd.Timedelta(days=5)].any()


@pytest.mark.parametrize("options", [{}, {"group_column": "shop", "calibrate_by_group": True}])
def test_updates_survive_a_save_and_keep_levels_nested(options):
    frame = drifting()
    model = calibrated(frame, **options)
    for start in range(2400, 3000, 200):
        model.save(file := io.BytesIO())
        batch = frame[start : start + 200]
        model, loaded = model.update(batch, batch["y"]), load(file).update(batch, batch["y"])
        found = np.array([loaded.predict_interval(batch, alpha=a) for a in (0.5, 0.1, 0.02)])
        np.testing.assert_array_equal(found[1], model.predict_interval(batch))
        assert np.diff(found[..., 0], axis=0).max() <= 0 <= np.diff(found[..., 1], axis=0).min()


def test_rows_that_are_not_the_latest_are_pointed_out():
    frame = drifting()
    with pytest.warns(UserWarning, match="100 of these 100 rows are earlier"):
        calibrated(frame).update(frame[:100], frame["y"][:100], times=frame["day"][:100])
    with pytest.raises(InputError, match="times holds text"):
        BoostedConformalRegressor().fit(frame[["x"]], frame["y"], times=frame["shop"])


def test_written_dates_give_the_order_unless_it_is_in_doubt():
    def times(*cells):
        return Sample.of(np.zeros((2, 1)), [0, 1], times=list(cells)).time.tolist()

    assert times("24/06/2019", "01/07/2019") == times("2019-06-24", "2019-07-01")
    with pytest.raises(InputError, match="times holds text"):
        times("02/06/2019", "01/07/2019")
