"""Our stumps are the ones that XGBoost grows."""

import numpy as np
import pytest

from boostcp_core.storage.boosters import read_booster
from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.grower import Grower, TreeSettings, binned
from boostcp_core.trees.stumps import Bins, Stumps

SETTINGS = TreeSettings(depth=1, rate=0.3, bins=256, leaf_weight=1, row_share=1, column_share=1)


def awkward_table():
    """Columns that are constant, continuous, mostly zero, with gaps of two kinds, and empty."""
    random = np.random.default_rng(0)
    X = random.normal(size=(900, 6)).astype(np.float32)
    X[:, 2] = np.maximum(X[:, 2].round(1), 0)
    y = X[:, 1] + 2 * X[:, 2] + 2 * (X[:, 3] > 0) + 2 * (X[:, 4] > 0) + 3 * (X[:, 0] > 1)
    X[X[:, 3] < -1, 3] = X[X[:, 4] > 1, 4] = np.nan
    X[:, 5] = np.where(X[:, 0] > 1, np.nan, 7)
    X[:, 0] = 1
    return np.column_stack([X, np.full(900, np.nan, dtype=np.float32)]), y.astype(float)


def test_they_match_xgboosts_on_train_and_held_out_rows_and_once_stored():
    (X, y), train = awkward_table(), np.arange(700)
    ours, theirs = Stumps(Bins(X), train, 0.3), Grower(binned(X, SETTINGS), train, SETTINGS, seed=0)
    for _ in range(40):
        ours.grow((ours.output - y)[train])
        theirs.grow((theirs.output - y[:, None])[train])
    assert np.flatnonzero(theirs.gain()).tolist() == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(ours.output, theirs.output[:, 0], atol=1e-4)
    stored = TreeAverage((read_booster(bytes(ours.first(40).boosters[0].save_raw())),), 1)
    np.testing.assert_allclose(stored.predict(X)[:, 0], ours.output, atol=1e-5)
    np.testing.assert_allclose(
        ours.first(9).influence(X), TreeAverage.of([theirs], 9).influence(X), atol=1e-4
    )


@pytest.mark.parametrize("column", [np.ones(9), np.arange(9), np.full(9, np.nan)])
def test_where_no_cut_gains_every_row_moves_alike(column):
    X = column.astype(np.float32)[:, None]
    stumps = Stumps(Bins(X), np.arange(9), 0.5)
    stumps.grow(np.ones(9))
    assert stumps.output == pytest.approx(-0.45)
    assert stumps.first(1).predict(X) == pytest.approx(-0.45)
    assert stumps.first(1).influence(X) == pytest.approx(0, abs=1e-6)
    assert stumps.first(0).rounds == 0
