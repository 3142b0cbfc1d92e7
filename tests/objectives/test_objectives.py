"""Each objective does what it is for, on a table whose north is six times as noisy as the rest."""

import numpy as np
import pytest

from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.options import PRESETS
from tests.generated import TEST, before_and_after, fitted, mean_length, uneven

NORTH = (TEST.X["region"] == "north").to_numpy()
FLAT = {"baseline": "residual", "learner": "gbm"}


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("objective", ["coverage", "groups"])
def test_a_badly_covered_region_is_repaired(objective, preset):
    # Milder than elsewhere: if the north held every miss, the paper's loss would be flat.
    calibration, test = (uneven(9000, seed, calm=1.7) for seed in (8, 9))
    options = {"objective": objective, "preset": preset, "group_column": "region", **FLAT}
    models = [fitted(uneven(3000, seed, calm=1.7), calibration, **options) for seed in (0, 1)]
    before, after = np.mean(
        [[test.covered(each) for each in before_and_after(model, test.X)] for model in models],
        axis=0,
    )
    north = test.X["region"] == "north"
    assert before[north].mean() < 0.78
    assert after[north].mean() == pytest.approx(0.9, abs=0.035)
    assert after[~north].mean() == pytest.approx(0.9, abs=0.02)


def test_the_groups_objective_treats_a_group_alike():
    model = fitted(objective="groups", group_column="region", **FLAT)
    lengths = np.diff(model.predict_interval(TEST.X))[:, 0]
    np.testing.assert_allclose(lengths[NORTH], lengths[NORTH][0])


@pytest.mark.parametrize("preset", PRESETS)
def test_the_ends_of_balanced_are_the_plain_objectives(preset):
    options = {"baseline": "none", "preset": preset, "max_rounds": 10}
    for balance, plain in [(0, "length"), (1, "coverage")]:
        np.testing.assert_array_equal(
            fitted(objective="balanced", balance=balance, **options).predict_interval(TEST.X),
            fitted(objective=plain, **options).predict_interval(TEST.X),
        )


def test_balanced_trades_length_for_coverage():
    train = uneven(2500, 5)
    intervals = [
        fitted(train, objective="balanced", balance=balance, **FLAT).predict_interval(TEST.X)
        for balance in (0.01, 0.5, 0.99)
    ]
    assert np.all(np.diff([mean_length(each) for each in intervals]) > 0)
    assert np.all(np.diff([TEST.covered(each)[NORTH].mean() for each in intervals]) > 0)


@pytest.mark.parametrize("preset", PRESETS)
def test_label_length_shortens_the_range_that_weighs_most(preset):
    def low_to_high(weights):
        options = {"label_cuts": [1.0], "label_weights": weights, "preset": preset}
        lengths = np.diff(
            fitted(objective="label-length", **options, **FLAT).predict_interval(TEST.X)
        )
        return lengths[TEST.y < 1].mean() / lengths[TEST.y >= 1].mean()

    assert low_to_high([20, 1]) < 0.97 * low_to_high([1, 20])


def test_weighted_length_weighs_ranges_not_rows():
    ranges = LabelRanges([10, 20], [1, 5, 3])
    lengths, y = np.array([1.0, 2.0, 3.0, 10.0]), np.array([0, 5, 9, 20])
    assert ranges.weighted_length(lengths, y) == pytest.approx((1 * 2 + 3 * 10) / 4)
