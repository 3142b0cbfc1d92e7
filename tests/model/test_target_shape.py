"""Whole numbers, mostly zeros, a cap, and predictions outside their interval."""

import io

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from boostcp_core import InputError, ModelOptions, Settings, load, run_experiment
from boostcp_core.export.report import html_report
from boostcp_core.model.stray_points import COLUMN
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.output import predictions_for
from boostcp_core.runs.trust.table_findings import table_findings
from boostcp_core.summaries.result_tables import interval_table, metrics_table
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.recipe import Recipe
from tests.generated import CALIBRATION, TEST, TRAIN, fitted

pytestmark = pytest.mark.filterwarnings("ignore:The learner refused")
QUICK = {"learner": Ridge(), "max_rounds": 10, "folds": 2}
ALPHAS = [0.9, 0.5, 0.2, 0.1, 0.02]


def parts(target):
    random = np.random.default_rng(0)
    return [p.with_target(target(p.y, random.random(len(p.y)))) for p in (TRAIN, CALIBRATION, TEST)]


def table(part):
    return part.X.assign(y=part.y)


def run(part, **options):
    settings = Settings("y", model=ModelOptions(**QUICK | options, n_jobs=1))
    return run_experiment(table(part), settings, diagnostics=False)


GRADES = parts(lambda y, _: (y / 2).round())
CLAIMS = parts(lambda y, u: np.where(u < 0.04, np.exp(y / 9), 0))
JUMPS = parts(lambda y, u: y + 200 * (u < 0.05))


@pytest.fixture(scope="module")
def whole():
    return fitted(*GRADES[:2], whole_numbers=True, **QUICK)


@pytest.mark.parametrize("side", ["both", "lower", "upper"])
def test_whole_ends_lose_no_row_and_stay_nested(whole, side):
    free, test = fitted(*GRADES[:2], **QUICK), GRADES[2]
    found = np.array([whole.predict_interval(test.X, alpha=a, side=side) for a in ALPHAS])
    np.testing.assert_array_equal(found, found.round())
    assert (found[..., 0] <= found[..., 1]).all()
    assert (found[1:, :, 0] <= found[:-1, :, 0]).all()
    assert (found[1:, :, 1] >= found[:-1, :, 1]).all()
    for alpha, intervals in zip(ALPHAS, found, strict=True):
        before = test.covered(free.predict_interval(test.X, alpha=alpha, side=side))
        assert test.covered(intervals)[before].all()


def test_the_tuned_ends_move_inward_and_the_file_remembers():
    options = {"baseline": "none", "max_rounds": 10, "bounds": (-7.5, None)}
    lower, upper = fitted(*GRADES[:2], **options).predict_interval(TEST.X).T
    fitted(*GRADES[:2], whole_numbers=True, **options).save(file := io.BytesIO())
    np.testing.assert_array_equal(
        load(file).predict_interval(TEST.X), np.c_[np.ceil(lower), np.floor(upper)]
    )
    assert set(load(file).predict_interval(TEST.X, side="upper")[:, 0]) == {-7}


def test_whole_quantiles_never_cross_and_probabilities_step(whole):
    X, y = GRADES[2].X, GRADES[2].y
    quantiles = whole.predict_quantiles(X, [0.05, 0.4, 0.49, 0.5, 0.6, 0.95])
    np.testing.assert_array_equal(quantiles, np.sort(quantiles.round()))
    np.testing.assert_array_equal(whole.predict_cdf(X, 0), whole.predict_cdf(X, 0.99))
    assert whole.predict_cdf(X, 0).mean() == pytest.approx((y <= 0).mean(), abs=0.04)


def test_a_broken_promise_of_whole_numbers_is_refused(whole):
    with pytest.raises(InputError, match="not whole numbers"):
        fitted(whole_numbers=True)
    with pytest.raises(InputError, match=r"such as 0\.5"):
        whole.calibrate(CALIBRATION.X, np.r_[GRADES[1].y[1:], 0.5])


def test_whole_numbers_are_offered_and_both_methods_are_rounded():
    frame = table(GRADES[0])
    draft = Draft(Recipe("sample", "bike"), Settings("y", ["x", "z"]))
    (found,) = (f for f in draft.findings(frame) if f.kind == "whole-numbers")
    assert found not in table_findings(frame, draft.with_remedy(found.remedy).settings)
    assert found not in draft.findings(table(TRAIN))
    result = run(GRADES[0], whole_numbers=True)
    for evaluation in result.evaluations.values():
        np.testing.assert_array_equal(evaluation.intervals, evaluation.intervals.round())
    assert "5 to 6 has length 1" in " ".join(result.notes)


def test_mostly_zeros_are_held_and_a_useless_level_is_named():
    with pytest.warns(UserWarning, match="90% intervals can miss every other row"):
        model = fitted(*CLAIMS[:2], max_rounds=10, folds=2)
    for alpha in (0.5, 0.1):
        lower, upper = model.predict_interval(TEST.X, alpha=alpha).T
        assert not ((np.abs(np.clip(0, lower, upper)) > 0) & (np.abs(lower) < 0.015)).any()
    assert model.predict_cdf(TEST.X, 0).mean() == pytest.approx(0.96, abs=0.04)


def test_two_roundings_of_no_length_are_no_change():
    result = run(CLAIMS[2], learner="gbm", objective="guarded", max_rounds=40)
    assert 0 < result.boosted.metrics.mean_length < 1e-6
    assert result.changes.length.difference == 0


def test_a_level_asked_later_is_warned_of_and_the_other_rows_are_reported():
    result = run(CLAIMS[2], alpha=0.02)
    others = result.y != 0
    assert result.boosted.metrics.nonzero_coverage == (~result.boosted.missed[others]).mean()
    assert "Coverage of the rows that are not 0" in metrics_table(result).index
    assert "can miss every other row" not in " ".join(result.notes)
    with pytest.warns(UserWarning, match="80% intervals can miss every other row"):
        result.model.predict_interval(TEST.X, alpha=0.2)


def test_a_bound_on_a_cap_shortens_intervals_and_loses_no_row():
    *seen, test = parts(lambda y, _: np.minimum(y, 1.0))
    free, capped = (
        fitted(*seen, bounds=bounds, **QUICK).predict_interval(test.X)
        for bounds in (None, (None, 1))
    )
    assert test.covered(capped)[test.covered(free)].all()
    assert capped.max() == 1
    assert np.diff(capped).mean() < 0.95 * np.diff(free).mean()


def test_a_prediction_outside_its_interval_is_never_shown_in_silence():
    result = run(JUMPS[2], max_rounds=60)
    said = "The prediction lies outside the interval"
    assert said in " ".join(result.model.notes_)
    assert said in html_report(result)
    rows = interval_table(result)
    above = rows["prediction"] > rows["boosted_upper"]
    assert above.any()
    assert rows[COLUMN].str.contains("above boosted_upper").equals(above)

    found = predictions_for(NewRows.of(result.model, TEST.X))
    inside = found.frame["prediction"].between(found.frame["lower"], found.frame["upper"])
    pd.testing.assert_series_equal(found.frame[COLUMN] == "", inside, check_names=False)
    assert f"in {(~inside).sum():,} of 3,000 rows" in " ".join(found.notes)
    assert COLUMN not in predictions_for(NewRows.of(result.model, TEST.X[inside])).frame
