"""The model to take away: which rows it learns from, what it promises, and when there is none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.refit import simulated_coverages
from boostcp_core import ModelOptions, Settings, run_experiment
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.refit import refit_split
from boostcp_core.runs.result_files import read_result, write_result

QUICK = ModelOptions(baseline="residual", max_rounds=3, folds=2, n_jobs=1)
PLAIN = replace(QUICK, baseline="none", max_rounds=0)


def table(rows=1500):
    random = np.random.default_rng(0)
    x = random.uniform(size=rows)
    frame = pd.DataFrame({"x": x, "y": 5 * x + random.normal(size=rows)})
    return frame.assign(shop=np.arange(rows) // 5, day=np.arange(rows)[::-1] // 7)


def parts(frame, **keywords):
    data = prepare(frame, Settings("y", ["x"], **{"model": QUICK, **keywords}))
    sample = replace(data.sample, group=frame.get("kind", pd.Series()).to_numpy())
    return *refit_split(sample, data.settings, len(data.split.train)), data.split


def refit(frame, options=QUICK, **keywords):
    settings = Settings("y", ["x"], options, refit=True, **keywords)
    return run_experiment(frame, settings, diagnostics=False)


@pytest.mark.parametrize(
    ("rows", "alpha", "share"),
    [(400, 0.1, 96), (1000, 0.1, 150), (5000, 0.1, 600), (20_000, 0.1, 1000), (5000, 0.02, 750)],
)
def test_all_rows_but_a_fresh_share_are_learnt_from(rows, alpha, share):
    train, calibration, tested = parts(table(rows), model=replace(QUICK, alpha=alpha))
    assert (len(calibration), sorted([*train, *calibration])) == (share, list(range(rows)))
    assert np.isin(calibration, tested.train).mean() == pytest.approx(0.56, abs=0.15)


def test_subjects_stay_whole_and_in_time_order_the_latest_calibrate():
    frame = table()
    train, calibration, _ = parts(frame, subject_column="shop")
    assert set(frame["shop"][train]).isdisjoint(frame["shop"][calibration])
    assert frame["shop"][calibration].nunique() == 72  # as many as the tested model was to have
    train, calibration, _ = parts(frame, latest_by="day")
    assert frame["day"][train].max() < frame["day"][calibration].min()
    assert frame["day"][train].is_monotonic_increasing
    assert 180 <= len(calibration) < 187


def test_the_share_grows_until_each_group_has_enough_or_there_is_no_refit():
    by_group = replace(PLAIN, group_column="kind", calibrate_by_group=True)

    def with_rare(rows):
        return table(3000).assign(kind=np.where(np.arange(3000) < rows, "rare", "usual"))

    _, calibration, _ = parts(with_rare(35), model=by_group)
    assert np.sum(calibration < 35) == 9 and len(calibration) > 360
    for rows, cause in ((5, "'rare' has 5"), (10, "to learn from, and the tested model had 1,680")):
        result = refit(with_rare(rows), by_group)
        assert result.final_model is None
        assert result.notes[-1].startswith("There is no refit. 90% intervals need 9 rows")
        assert cause in result.notes[-1]


def test_too_few_subjects_allow_no_refit():
    result = refit(table(400).assign(shop=np.arange(400) // 25), PLAIN, subject_column="shop")
    assert result.final_model is None
    assert "need 9 subjects" in result.notes[-1]


def test_the_test_is_as_without_a_refit_and_the_share_moves_no_prediction():
    frame = table(900)
    result = refit(frame)
    plain = run_experiment(frame, replace(result.settings, refit=False), diagnostics=False)
    assert plain.final_model is None
    np.testing.assert_array_equal(
        result.model.predict_interval(frame), plain.model.predict_interval(frame)
    )
    assert not np.allclose(result.final_model.predict(frame), result.model.predict(frame))
    frame.loc[parts(frame)[1], "y"] += 100
    moved = refit(frame).final_model
    np.testing.assert_array_equal(moved.predict(frame), result.final_model.predict(frame))
    np.testing.assert_array_equal(moved.cv_losses_, result.final_model.cv_losses_)
    assert np.diff(moved.predict_interval(frame)).min() > 100


def test_it_inherits_the_warnings_states_its_guarantee_and_is_saved(tmp_path):
    frame = table(900)
    frame.loc[::12, "y"] = -999
    result = refit(frame, subject_column="shop")
    write_result(result, tmp_path)
    saved = read_result(tmp_path)
    for name in ("model", "final_model"):
        before, after = (getattr(each, name).predict_interval(frame) for each in (result, saved))
        np.testing.assert_allclose(after, before)
    trust = saved.final_model.trust_
    assert (trust.status, trust.coverage) == ("unreliable", None)
    assert [r.code for r in trust.reasons] == [r.code for r in result.trust.reasons]
    assert "those of the tested model" in trust.evidence
    assert any("counted 44 subjects" in note for note in saved.final_model.notes_)


def test_a_saved_refit_knows_that_the_test_rows_are_no_test_of_it(tmp_path):
    write_result(result := refit(table(900), PLAIN), tmp_path)
    saved = read_result(tmp_path)
    assert NewRows.of(saved.model, result.rows).why_not_new == ""
    assert "learnt from" in NewRows.of(saved.final_model, result.rows).why_not_new


def test_a_cross_conformal_model_is_already_final():
    result = refit(table(200), PLAIN, calibration="cross")
    assert result.final_model is result.model
    assert "needs no refit" in result.notes[-1]


@pytest.mark.parametrize("kind", ["rows", "both"])
def test_its_coverage_is_exact_even_with_a_learner_that_memorises(kind):
    found = simulated_coverages(kind, tables=8)["refitted"]
    assert found.mean() == pytest.approx(0.905, abs=0.03)
