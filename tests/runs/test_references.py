"""What a run keeps beside its own intervals: same-width ones, and a few rounds to play."""

import numpy as np
import pytest

from boostcp_core import ModelOptions, Settings, Summary, run_experiment
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.replay import rounds_to_replay, typical_rows
from tests.generated import uneven

ROWS = uneven(900, 0)
FRAME = ROWS.X.assign(y=ROWS.y)
OPTIONS = ModelOptions(learner="forest", max_rounds=25, folds=2, n_jobs=1)


def test_same_width_intervals_are_split_conformal_around_the_prediction():
    settings = Settings("y", model=OPTIONS)
    result = run_experiment(FRAME, settings, diagnostics=False)
    calibration = FRAME.take(prepare(FRAME, settings).split.calibration)
    errors = np.sort(np.abs(calibration["y"] - result.model.predict(calibration)))
    reach = errors[int(np.ceil(0.9 * (len(errors) + 1))) - 1]
    expected = result.prediction[:, None] + [-reach, reach]
    np.testing.assert_allclose(result.same_width.intervals, expected, rtol=1e-6, atol=1e-6)
    assert result.summary.same_width.mean_length == pytest.approx(2 * reach)
    saved = result.summary.to_json()
    assert saved["same_width"].keys() == saved["baseline"].keys()
    assert Summary.from_json(saved) == result.summary


@pytest.mark.parametrize("calibration", ["split", "cross"])
def test_the_replay_starts_at_the_baseline_and_passes_through_the_result(calibration):
    result = run_experiment(FRAME[:500], Settings("y", model=OPTIONS, calibration=calibration))
    by_number = {each.number: each for each in result.replay}
    shown = typical_rows(result.prediction, result.boosted.missed)
    assert result.summary.best_round > 0
    for number, found in ((0, result.baseline), (result.summary.best_round, result.boosted)):
        np.testing.assert_allclose(by_number[number].intervals, found.intervals[shown], rtol=1e-5)
        assert by_number[number].leaves == found.leaves
        assert by_number[number].coverage == found.metrics.coverage


def test_a_few_rounds_reach_from_0_through_tau_to_the_last():
    assert rounds_to_replay(50, 80) == [0, 2, 5, 10, 18, 30, 50, 65, 80]
    assert rounds_to_replay(0, 25)[-1] == 25
    assert rounds_to_replay(0, 0) == [0]


@pytest.mark.parametrize("misses", [0, 100, 380, 1000])
def test_the_rows_that_are_drawn_hold_misses_in_their_true_share(misses):
    random = np.random.default_rng(misses)
    prediction, missed = random.normal(size=1000), random.permutation(1000) < misses
    rows = typical_rows(prediction, missed)
    assert len(set(rows)) == 50
    assert missed[rows].sum() == misses // 20
    assert (np.diff(prediction[rows]) >= 0).all()
