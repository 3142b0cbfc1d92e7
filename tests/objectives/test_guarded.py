"""The guarded objective keeps the hard rows that length gives up on."""

import io

import numpy as np
import pytest

from boostcp_core import InputError, figures, load, run_experiment
from boostcp_core.conformal.scores import Band, GuardedBand
from tests.diagnostics import example_runs as example
from tests.generated import fitted, mean_length, uneven


def noise(rows, seed, calm=0.5):
    """With no trend to learn, no baseline is needed."""
    part = uneven(rows, seed, calm)
    return part.with_target(part.y - 2 * part.X["z"].to_numpy())


TRAIN, CALIBRATION, NEW = noise(2000, 0), noise(5000, 1), noise(5000, 2)
HARD = NEW.X["x"] > 0.7


def boosted(train=TRAIN, calibration=CALIBRATION, **options):
    usual = {"objective": "guarded", "baseline": "none", "folds": 2, "max_rounds": 100}
    return fitted(train, calibration, **usual | options)


def hard_miss_rate(model, rows=NEW):
    return 1 - rows.covered(model.predict_interval(rows.X))[HARD].mean()


@pytest.fixture(scope="module")
def model():
    return boosted()


def test_it_lies_between_length_and_coverage(model):
    short, even = boosted(objective="length"), boosted(objective="coverage")
    assert hard_miss_rate(short) > 0.26
    assert 0.12 < hard_miss_rate(model) < 0.24
    lengths = [mean_length(each.predict_interval(NEW.X)) for each in (short, model, even)]
    assert lengths[0] < lengths[1] < 0.97 * lengths[2]


def test_the_limit_sets_the_hard_rows_miss_rate(model):
    assert hard_miss_rate(model) + 0.03 < hard_miss_rate(boosted(miss_limit=3)) < 0.3


@pytest.mark.parametrize(
    "options",
    [{"preset": "paper"}, {"selection": "holdout"}],
    ids=str,
)
def test_the_guard_holds_however_the_rounds_are_chosen(options):
    assert hard_miss_rate(boosted(**options)) < 0.24


def test_an_uneven_baseline_is_never_kept_for_being_short():
    model = boosted(miss_limit=1)  # which leaves the second band nothing to gain
    assert 1 - NEW.covered(model.predict_interval(NEW.X, boosted=False))[HARD].mean() > 0.3
    assert model.best_round_ > 0
    assert hard_miss_rate(model) < 0.15


def test_the_guard_outlasts_a_calibration_on_noisier_rows():
    calibration, new = (part.with_target(3 * part.y) for part in (CALIBRATION, NEW))
    assert hard_miss_rate(boosted(TRAIN, calibration), new) < 0.23


def test_it_costs_nothing_where_no_region_is_at_risk():
    parts = noise(800, 0, calm=3), noise(1500, 1, calm=3)
    short, guarded = (boosted(*parts, objective=name) for name in ("length", "guarded"))
    lengths = [mean_length(each.predict_interval(NEW.X)) for each in (short, guarded)]
    assert lengths[1] == pytest.approx(lengths[0], rel=0.02)


def test_a_target_is_inside_the_hull_exactly_when_it_scores_at_most_q():
    random = np.random.default_rng(0)
    short, floor = (Band.scaled(random.normal(size=500), random.random(500)) for _ in range(2))
    band, y = GuardedBand.of(short, 1.5, floor), random.normal(size=500)
    for quantile in (0.0, 0.4, 3.0):
        lower, upper = band.ends(quantile)
        np.testing.assert_array_equal((lower <= y) & (y <= upper), band.scores(y) <= quantile)
        np.testing.assert_allclose(
            lower, np.minimum(short.ends(1.5 * quantile)[0], floor.ends(quantile)[0])
        )
    np.testing.assert_array_equal(band.take(np.arange(9)).scores(y[:9]), band.scores(y)[:9])


def test_the_rounds_and_the_file_agree_with_the_model(model):
    rounds = [0, model.best_round_]
    staged = model.staged_intervals(NEW.X, CALIBRATION.X, CALIBRATION.y, rounds)
    np.testing.assert_allclose(staged, [model.predict_interval(NEW.X, b) for b in (False, True)])
    rounds, losses = model.loss_by_round(NEW.X, NEW.y)
    assert losses == pytest.approx(model.cv_losses_.mean(axis=0)[rounds], rel=0.12)
    assert model.feature_effects().sum().tolist() == pytest.approx([1, 1])
    model.save(file := io.BytesIO())
    np.testing.assert_array_equal(load(file).predict_interval(NEW.X), model.predict_interval(NEW.X))


@pytest.mark.parametrize("limit", [0.2, np.nan, "2"])
def test_a_limit_that_no_intervals_could_meet_is_refused(limit):
    with pytest.raises(InputError, match="multiple of α"):
        boosted(miss_limit=limit)


def test_the_chart_shows_the_limit_and_the_hardest_rows_last():
    settings = example.settings(objective="guarded", miss_limit=2.5)
    figure = figures.objective(run_experiment(example.table(), settings, diagnostics=False))
    assert [shape.y0 for shape in figure.layout.shapes] == [90, 75]
    assert figure.data[-1].y[-1] > figure.data[-1].y[0]
