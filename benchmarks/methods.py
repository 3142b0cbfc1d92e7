"""The methods compared. Each fits, calibrates and returns the test rows' intervals."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.protocol import ALPHA, Parts

Method = Callable[[Parts, int], np.ndarray]


def boostcp(parts: Parts, seed: int, **options: Any) -> np.ndarray:
    from boostcp_core import BoostedConformalRegressor

    model = BoostedConformalRegressor(alpha=ALPHA, random_state=seed, **options)
    model.fit(parts.train.X, parts.train.y).calibrate(parts.calibration.X, parts.calibration.y)
    return model.predict_interval(parts.test.X)


def mapie(parts: Parts, seed: int, *, quantiles: bool) -> np.ndarray:
    from lightgbm import LGBMRegressor
    from mapie.regression import ConformalizedQuantileRegressor, SplitConformalRegressor

    learner = partial(
        LGBMRegressor,
        n_estimators=300,
        learning_rate=0.05,
        random_state=seed,
        verbose=-1,
        n_jobs=-1,
    )
    if quantiles:
        model = ConformalizedQuantileRegressor(learner(objective="quantile", alpha=0.5), 1 - ALPHA)
    else:
        model = SplitConformalRegressor(learner(), 1 - ALPHA, prefit=False)
    model.fit(parts.train.X, parts.train.y).conformalize(parts.calibration.X, parts.calibration.y)
    return np.asarray(model.predict_interval(parts.test.X)[1][:, :, 0])


def crepes(parts: Parts, seed: int) -> np.ndarray:
    from crepes import WrapRegressor
    from crepes.extras import DifficultyEstimator
    from sklearn.ensemble import RandomForestRegressor

    model = WrapRegressor(RandomForestRegressor(100, random_state=seed, n_jobs=-1))
    model.fit(parts.train.X, parts.train.y)
    difficulty = DifficultyEstimator().fit(parts.train.X, learner=model.learner, scaler=True)
    model.calibrate(parts.calibration.X, parts.calibration.y, de=difficulty)
    return np.asarray(model.predict_int(parts.test.X, confidence=1 - ALPHA))


def conformal_tights(parts: Parts, seed: int) -> np.ndarray:
    """It sets calibration rows aside by itself, so it is given both parts."""
    from conformal_tights import ConformalCoherentQuantileRegressor
    from xgboost import XGBRegressor

    model = ConformalCoherentQuantileRegressor(estimator=XGBRegressor(), random_state=seed)
    model.fit(
        np.vstack([parts.train.X, parts.calibration.X]),
        np.concatenate([parts.train.y, parts.calibration.y]),
    )
    return np.asarray(model.predict_interval(parts.test.X, coverage=1 - ALPHA))


OURS: dict[str, Method] = {
    "BoostCP unboosted": partial(boostcp, max_rounds=0),
    "BoostCP length": boostcp,
    "BoostCP coverage": partial(boostcp, objective="coverage"),
    "forest unboosted": partial(boostcp, learner="forest", max_rounds=0),
    "forest length": partial(boostcp, learner="forest"),
    "forest coverage": partial(boostcp, learner="forest", objective="coverage"),
}
PEERS: dict[str, Method] = {
    "MAPIE CQR": partial(mapie, quantiles=True),
    "MAPIE split": partial(mapie, quantiles=False),
    "crepes": crepes,
    "conformal-tights": conformal_tights,
}
PEER_MODULES = ("mapie", "lightgbm", "crepes", "conformal_tights")
