"""The guarantee, and what it rests on."""

import numpy as np
import pytest
import xgboost as xgb

from boostcp_core import BoostedConformalRegressor, InputError
from boostcp_core.storage.codec import encode
from tests.generated import CALIBRATION, TEST, TRAIN, Sample, fitted, mean_length, uneven


@pytest.mark.parametrize(("rows", "alpha", "k"), [(9, 0.1, 9), (4, 0.3, 4), (24, 0.1, 23)])
@pytest.mark.parametrize(
    "options",
    [
        {"baseline": "none"},
        {"baseline": "cqr-m"},
        {"baseline": "none", "objective": "guarded"},
        {"baseline": "none", "objective": "guarded", "miss_limit": 1},  # the floor alone covers
    ],
    ids=str,
)
def test_coverage_is_exactly_k_over_m_plus_one(options, rows, alpha, k):
    """Of m + 1 exchangeable rows each is the new one equally often, so exactly k are covered."""
    model = fitted(alpha=alpha, max_rounds=15, **options)
    pool, covered = uneven(rows + 1, 7), 0
    for new in range(rows + 1):
        others = np.arange(rows + 1) != new
        model.calibrate(pool.X[others], pool.y[others])
        covered += pool.covered(model.predict_interval(pool.X))[new]
    assert covered == k


def test_coverage_over_many_draws_of_a_small_calibration_set():
    model = fitted(baseline="none", max_rounds=20)
    assert model.best_round_ > 0
    rates = []
    for seed in range(150):
        calibration, test = uneven(12, 1000 + seed), uneven(100, 2000 + seed)
        model.calibrate(calibration.X, calibration.y)
        rates.append(test.covered(model.predict_interval(test.X)).mean())
    assert np.mean(rates) == pytest.approx(12 / 13, abs=0.018)  # k = 11 would give 0.846


def learnt(model):
    """All that is stored of the fit, which leaves out the calibrators."""

    def put(value):
        if isinstance(value, xgb.Booster):
            return {"booster": bytes(value.save_raw())}
        return {"array": value.tobytes()} if isinstance(value, np.ndarray) else None

    return encode(model._model.fits, put)


def test_calibration_and_test_labels_change_nothing_that_fit_learnt():
    model = fitted(baseline="residual")
    parts, intervals = learnt(model), model.predict_interval(TEST.X)
    model.calibrate(CALIBRATION.X, 50 * CALIBRATION.y[::-1])
    model.loss_by_round(TEST.X, -TEST.y)
    other = model.predict_interval(TEST.X)
    assert learnt(model) == parts
    np.testing.assert_allclose(other.mean(axis=1), intervals.mean(axis=1), atol=1e-9)
    stretch = np.diff(other) / np.diff(intervals)
    assert stretch.min() > 2
    np.testing.assert_allclose(stretch, stretch[0, 0])


def test_a_rows_interval_does_not_depend_on_the_rows_beside_it():
    model = fitted()
    np.testing.assert_allclose(
        model.predict_interval(TEST.X[5:6]), model.predict_interval(TEST.X)[5:6], rtol=1e-6
    )


@pytest.mark.parametrize("options", [{}, {"learner": "forest", "objective": "coverage"}])
def test_results_do_not_depend_on_the_targets_units_or_offset(options):
    plain = fitted(**options).predict_interval(TEST.X)
    for unit, offset in [(1e-9, 0), (1e7, -3e9), (1e200, 0)]:
        parts = (part.with_target(part.y * unit + offset) for part in (TRAIN, CALIBRATION))
        moved = fitted(*parts, **options).predict_interval(TEST.X)
        np.testing.assert_allclose((moved - offset) / unit, plain, atol=1e-5)


@pytest.mark.parametrize("options", [{"baseline": "cqr"}, {"learner": "forest"}])
def test_one_seed_gives_one_result_on_any_number_of_cores(options):
    one, many = (fitted(n_jobs=jobs, **options) for jobs in (1, 3))
    np.testing.assert_array_equal(one.cv_losses_, many.cv_losses_)
    np.testing.assert_array_equal(one.predict_interval(TEST.X), many.predict_interval(TEST.X))
    assert not np.array_equal(
        fitted(random_state=1, **options).predict(TEST.X), one.predict(TEST.X)
    )


AWKWARD = {
    "80% zeros": lambda y, u: np.where(u < 0.8, 0, np.exp(y / 3)),
    "95% zeros": lambda y, u: np.where(u < 0.95, 0, np.exp(y / 3)),
    "ties": lambda y, u: np.clip(y.round(), 0, 3),
    "capped": lambda y, u: np.minimum(y, 1.0),
    "heavy tails": lambda y, u: y + np.tan(np.pi * (u - 0.5)),
}


@pytest.mark.parametrize("kind", [*AWKWARD, "predictable"])
@pytest.mark.parametrize("options", [{}, {"baseline": "cqr", "objective": "coverage"}])
def test_awkward_targets_get_ordered_finite_intervals_that_cover(kind, options):
    def awkward(part):
        if kind == "predictable":
            return part.with_target(0.1 + 0.7 * (part.X["region"] == "east").to_numpy())
        chance = np.random.default_rng(len(part.y)).uniform(size=len(part.y))
        return part.with_target(AWKWARD[kind](part.y, chance))

    model, test = fitted(awkward(TRAIN), awkward(CALIBRATION), **options), awkward(TEST)
    for boosted in (False, True):
        intervals = model.predict_interval(test.X, boosted)
        assert np.isfinite(intervals).all()
        assert (intervals[:, 0] <= intervals[:, 1]).all()
        assert test.covered(intervals).mean() > 0.875
        assert mean_length(intervals) < 2 * np.ptp(np.quantile(test.y, [0.01, 0.99]))


def test_one_wild_train_target_does_not_ruin_the_intervals():
    typo = TRAIN.with_target(np.append(TRAIN.y[:-1], 1e12))
    clean, spoilt = (fitted(train).predict_interval(TEST.X) for train in (TRAIN, typo))
    assert mean_length(spoilt) < 1.15 * mean_length(clean)


def test_tied_targets_on_an_end_stay_covered_through_rounding():
    X = np.zeros((200, 1))
    for offset in np.random.default_rng(0).uniform(-100, 100, 10):
        sample = Sample(X, offset + np.tile([0.1, 0.7, 0.7, 1.9], 50))
        model = fitted(sample, sample.with_target(sample.y[::-1]), baseline="none", max_rounds=0)
        assert sample.covered(model.predict_interval(X)).all()


def test_calibration_by_group_covers_each_group_and_names_the_small_ones():
    calibration = Sample(CALIBRATION.X.copy(), CALIBRATION.y)
    calibration.X.loc[:2, "region"] = "islands"
    options = {"baseline": "residual", "max_rounds": 0, "group_column": "region"}
    with pytest.warns(UserWarning, match=r"needs 9 calibration rows.*islands \(3\)"):
        model = fitted(TRAIN, calibration, calibrate_by_group=True, **options)
    north = TEST.X["region"] == "north"
    assert TEST.covered(fitted(**options).predict_interval(TEST.X))[north].mean() < 0.75
    covered = TEST.covered(model.predict_interval(TEST.X))
    assert covered[north].mean() == pytest.approx(0.9, abs=0.04)
    assert covered[~north].mean() == pytest.approx(0.9, abs=0.04)


def test_a_small_group_is_never_given_less_than_the_overall_interval():
    calibration = Sample(CALIBRATION.X.copy(), CALIBRATION.y.copy())
    calibration.X.loc[:2, "region"] = "islands"
    options = {"baseline": "none", "max_rounds": 0, "group_column": "region"}
    calibration.y[:3] = np.median(TRAIN.y)  # three lucky rows, which score 0
    with pytest.warns(UserWarning, match="islands"):
        by_group = fitted(TRAIN, calibration, calibrate_by_group=True, **options)
    rows = TEST.X[:2].assign(region=["islands", "never seen"])
    np.testing.assert_array_equal(
        by_group.predict_interval(rows),
        fitted(TRAIN, calibration, **options).predict_interval(rows),
    )


def test_bounds_clip_the_intervals_and_refuse_targets_beyond_them():
    parts = [part.with_target(np.abs(part.y)) for part in (TRAIN, CALIBRATION)]
    free = fitted(*parts).predict_interval(TEST.X)
    assert free.min() < 0
    bounded = fitted(*parts, bounds=(0, None)).predict_interval(TEST.X)
    np.testing.assert_array_equal(bounded, free.clip(0))
    with pytest.raises(InputError, match="beyond the bounds"):
        BoostedConformalRegressor(bounds=(0, None)).fit(TRAIN.X, TRAIN.y)
