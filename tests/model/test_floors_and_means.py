"""Probabilities where targets pile up on a floor or a cap, and means that add up to totals."""

import numpy as np
import pytest
from scipy.special import ndtr

from boostcp_core import BoostedConformalRegressor

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(5000, 2))
LATENT = 0.3 + 0.8 * X[:, 0] + RANDOM.normal(size=5000)
NEW = slice(2500, None)


def calibrated(y, how="split", **options):
    """The user's own predictions stand in for a learner, which keeps this quick."""
    model = BoostedConformalRegressor(max_rounds=0, folds=2, n_jobs=1, **options)
    guess = np.clip(0.3 + 0.8 * X[:, 0], y.min(), y.max())

    def given(rows):
        return {"X": X[rows], "y": y[rows], "predictions": guess[rows]}

    if how == "cross":
        return model.fit_calibrate(**given(slice(1200))), {"predictions": guess[NEW]}
    model.fit(**given(slice(800))).calibrate(**given(slice(800, 2000)))
    if how == "updated":
        model.update(**given(slice(2000, 2500)))
    return model, {"predictions": guess[NEW]}


@pytest.mark.parametrize(
    ("how", "options"),
    [("split", {"bounds": (0, 1.5)}), ("split", {}), ("cross", {}), ("updated", {})],
)
def test_the_chances_of_the_floor_and_the_cap_are_right(how, options):
    y = LATENT.clip(0, 1.5)
    model, given = calibrated(y, how, **options)
    under, floor, below_cap, cap = (
        model.predict_cdf(X[NEW], value, **given) for value in (-1e-6, 0, 1.5 - 1e-6, 1.5)
    )
    slack = 0.05 if how == "updated" else 0.035  # the drift follows the last few dozen rows
    assert floor.mean() == pytest.approx(np.mean(y[NEW] == 0), abs=slack)
    assert 1 - below_cap.mean() == pytest.approx(np.mean(y[NEW] == 1.5), abs=slack)
    assert under.max() < 0.002 < 0.998 < cap.min()
    assert np.corrcoef(floor, ndtr(-0.3 - 0.8 * X[NEW, 0]))[0, 1] > 0.8
    quartile = model.predict_quantiles(X[NEW], [0.25], **given)[:, 0]
    assert (quartile[floor > 0.26] == 0).all()
    assert (quartile[floor < 0.24] > 0).all()
    assert model.predict_mean(X[NEW], **given).mean() == pytest.approx(y[NEW].mean(), abs=slack)


def test_the_chance_of_a_count_of_zero_is_right():
    y = LATENT.clip(0).round()
    model, given = calibrated(y, whole_numbers=True)
    chance = model.predict_cdf(X[NEW], 0, **given).mean()
    assert chance == pytest.approx(np.mean(y[NEW] == 0), abs=0.03)


@pytest.mark.parametrize("how", ["split", "cross"])
def test_means_add_up_to_the_total_of_a_skewed_target(how):
    random = np.random.default_rng(0)
    risk = random.uniform(size=(9000, 1))
    mean = np.exp(2 * risk[:, 0])
    shape = 0.4 + 0.8 * risk[:, 0]  # the larger, the more skewed
    y, median = mean * random.lognormal(-(shape**2) / 2, shape), mean * np.exp(-(shape**2) / 2)
    model = BoostedConformalRegressor(max_rounds=0, folds=2, n_jobs=1)
    if how == "cross":
        seen = slice(3000)
        model.fit_calibrate(risk[seen], y[seen], predictions=median[seen])
    else:
        seen = slice(1000, 6000)
        model.fit(risk[:1000], y[:1000], predictions=median[:1000])
        model.calibrate(risk[seen], y[seen], predictions=median[seen])
    means = model.predict_mean(risk, predictions=median)
    assert means[seen].sum() == pytest.approx(y[seen].sum(), rel=1e-6 if how == "split" else 0.02)
    assert means[6000:].sum() == pytest.approx(mean[6000:].sum(), rel=0.05)
    assert model.predict(risk, predictions=median).sum() < 0.75 * mean.sum()
