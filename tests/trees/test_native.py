"""XGBoost's C interface is only a short cut: where it differs, the public one gives the same."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
import xgboost

from boostcp_core.trees import native
from tests.generated import TEST, fitted, uneven

LIBRARY = native._library


def intervals():
    return fitted(uneven(200, 0), max_rounds=5, folds=2).predict_interval(TEST.X[:50])


@pytest.fixture(scope="module")
def usual():
    return intervals()


@pytest.fixture
def afresh(usual):
    native.fastest_rounds.cache_clear()
    LIBRARY.cache_clear()
    yield
    native.fastest_rounds.cache_clear()


def with_training_call(patch, **call):
    real = LIBRARY()
    others = {n: getattr(real, n) for n in ("XGBoosterPredictFromDMatrix", "XGBGetLastError")}
    patch.setattr(native, "_library", lambda: SimpleNamespace(**others, **call))


def later_release(patch):
    patch.setattr(xgboost, "__version__", "3.20.0")
    with_training_call(patch, XGBoosterTrainOneIter=lambda *_: pytest.fail("it could crash"))


CHANGES = {
    "a later release": later_release,
    "no way to find the library": lambda patch: patch.setitem(sys.modules, "xgboost.libpath", None),
    "a function is gone": with_training_call,
    "a function fails": lambda patch: with_training_call(patch, XGBoosterTrainOneIter=lambda *_: 1),
    "a setting means something else": lambda patch: patch.setattr(
        native, "_MARGINS", native._MARGINS.replace(b'"type": 1', b'"type": 2')
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_public_interface_takes_over_and_gives_the_same_intervals(
    change, usual, afresh, monkeypatch
):
    CHANGES[change](monkeypatch)
    assert native.fastest_rounds() is native.PublicRounds
    np.testing.assert_array_equal(intervals(), usual)


def test_a_checked_release_takes_the_short_cut(afresh):
    checked = xgboost.__version__.startswith(native._CHECKED_RELEASES)
    assert (native.fastest_rounds() is native.NativeRounds) == checked
