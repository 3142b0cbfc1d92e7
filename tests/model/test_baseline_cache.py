"""A reused baseline gives what a fresh one does, and is reused only where it is the same."""

import numpy as np
import pytest

from boostcp_core import BoostedConformalRegressor
from boostcp_core.model.baseline_cache import reusing_baselines
from tests.generated import uneven

ROWS = uneven(500, seed=0)


class Shelf(dict):
    def __call__(self, key, make):
        if key not in self:
            self[key] = make()
        return self[key]


def intervals(X=ROWS.X, y=ROWS.y, weights=None, **options):
    model = BoostedConformalRegressor(**{"max_rounds": 8, "folds": 2, **options})
    model.fit(X[:300], y[:300], sample_weight=weights).calibrate(X[300:450], y[300:450])
    return model.predict_interval(X[450:])


def test_another_objective_reuses_the_baseline_and_gives_the_fresh_result():
    with reusing_baselines(shelf := Shelf()):
        first = intervals(objective="length")
        reused = intervals(objective="guarded")
    assert len(shelf) == 1
    assert np.array_equal(reused, intervals(objective="guarded"))
    assert not np.array_equal(reused, first)


@pytest.mark.parametrize(
    "change",
    [
        {"alpha": 0.2},
        {"baseline": "cqr"},
        {"random_state": 1},
        {"y": ROWS.y + 1},
        {"X": ROWS.X[::-1]},
        {"weights": np.arange(300) % 3 + 1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_anything_that_the_baseline_reads_fits_it_again(change):
    with reusing_baselines(shelf := Shelf()):
        intervals(learner="forest", max_rounds=0)
        intervals(learner="forest", max_rounds=0, **change)
    assert len(shelf) == 2
