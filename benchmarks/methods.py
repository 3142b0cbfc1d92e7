"""The methods compared. Each fits and calibrates on one core, and returns the test intervals."""

import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.protocol import ALPHA, TARGET, Parts, Rows

Method = Callable[[Parts, int], np.ndarray]

_MOST_LEVELS = 50  # of a text column that get a column each


def boostcp(parts: Parts, seed: int, **options: Any) -> np.ndarray:
    from boostcp_core import BoostedConformalRegressor

    model = BoostedConformalRegressor(alpha=ALPHA, random_state=seed, n_jobs=1, **options)
    model.fit(parts.train.X, parts.train.y).calibrate(parts.calibration.X, parts.calibration.y)
    return model.predict_interval(parts.test.X)


def mapie_cqr(parts: Parts, seed: int) -> np.ndarray:
    from mapie.regression import ConformalizedQuantileRegressor

    learner = _lightgbm(seed, objective="quantile", alpha=0.5)
    return _on_one_split(ConformalizedQuantileRegressor(learner, 1 - ALPHA), _as_numbers(parts))


def mapie_split(parts: Parts, seed: int) -> np.ndarray:
    from mapie.regression import SplitConformalRegressor

    model = SplitConformalRegressor(_lightgbm(seed), 1 - ALPHA, prefit=False)
    return _on_one_split(model, _as_numbers(parts))


def mapie_cv_plus(parts: Parts, seed: int) -> np.ndarray:
    return _cv_plus(_lightgbm(seed), 5, _as_numbers(parts), seed)


def ridge_cv_plus(parts: Parts, seed: int) -> np.ndarray:
    from sklearn.linear_model import RidgeCV
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    ridge = make_pipeline(StandardScaler(), RidgeCV(np.geomspace(1e-3, 1e3, 13)))
    return _cv_plus(ridge, 10, _as_numbers(parts, fill_gaps=True), seed)


def catboost_cqr(parts: Parts, seed: int) -> np.ndarray:
    """A fifth of the train rows stop the trees."""
    from catboost import CatBoostRegressor

    parts = _as_numbers(parts)
    model = CatBoostRegressor(
        loss_function=f"MultiQuantile:alpha={ALPHA / 2},{1 - ALPHA / 2}",
        iterations=600,
        learning_rate=0.08,
        early_stopping_rounds=40,
        random_seed=seed,
        thread_count=1,
        verbose=False,
        allow_writing_files=False,
    )
    X, y, cut = parts.train.X, parts.train.y, len(parts.train.y) // 5
    model.fit(X.iloc[cut:], y[cut:], eval_set=(X.iloc[:cut], y[:cut]))
    return _cqr(partial(model.predict, thread_count=1), parts)


def autogluon(parts: Parts, seed: int) -> np.ndarray:
    """Its weighted ensemble, with no bagging or tuning. It draws its own seeds."""
    from autogluon.tabular import TabularPredictor  # type: ignore[import-not-found]

    members = {
        "GBM": [{}, {"extra_trees": True, "ag_args": {"name_suffix": "XT"}}],
        "CAT": {"iterations": 600, "learning_rate": 0.08},
        "RF": {"n_estimators": 100},
        "XT": {"n_estimators": 100},
        "NN_TORCH": {"num_epochs": 60},
    }
    levels = [ALPHA / 2, 0.5, 1 - ALPHA / 2]
    with tempfile.TemporaryDirectory() as folder:
        model = TabularPredictor(
            TARGET, "quantile", quantile_levels=levels, path=f"{folder}/model", verbosity=0
        )
        rows = parts.train.X.assign(**{TARGET: parts.train.y})
        model.fit(rows, hyperparameters=members, num_cpus=1, num_gpus=0)
        return _cqr(lambda X: model.predict(X).to_numpy()[:, [0, -1]], parts)


def skrub_cqr(parts: Parts, seed: int) -> np.ndarray:
    from skrub import StringEncoder, TableVectorizer

    encoder = TableVectorizer(high_cardinality=StringEncoder(random_state=seed))
    matrix = encoder.fit_transform(parts.train.X).to_numpy()
    ends = [
        _lightgbm(seed, objective="quantile", alpha=level).fit(matrix, parts.train.y)
        for level in (ALPHA / 2, 1 - ALPHA / 2)
    ]

    def quantiles(X: pd.DataFrame) -> np.ndarray:
        encoded = encoder.transform(X).to_numpy()
        return np.column_stack([end.predict(encoded) for end in ends])

    return _cqr(quantiles, parts)


def crepes(parts: Parts, seed: int) -> np.ndarray:
    from crepes import WrapRegressor
    from crepes.extras import DifficultyEstimator
    from sklearn.ensemble import RandomForestRegressor

    parts = _as_numbers(parts, fill_gaps=True)
    train, calibration, test = (
        p.X.to_numpy() for p in (parts.train, parts.calibration, parts.test)
    )
    model = WrapRegressor(RandomForestRegressor(100, random_state=seed))
    model.fit(train, parts.train.y)
    difficulty = DifficultyEstimator().fit(train, learner=model.learner, scaler=True)
    model.calibrate(calibration, parts.calibration.y, de=difficulty)
    return np.asarray(model.predict_int(test, confidence=1 - ALPHA))


def conformal_tights(parts: Parts, seed: int) -> np.ndarray:
    from conformal_tights import ConformalCoherentQuantileRegressor
    from xgboost import XGBRegressor

    parts = _as_numbers(parts, fill_gaps=True)
    model = ConformalCoherentQuantileRegressor(estimator=XGBRegressor(n_jobs=1), random_state=seed)
    model.fit(parts.labelled.X.to_numpy(), parts.labelled.y)
    return np.asarray(model.predict_interval(parts.test.X.to_numpy(), coverage=1 - ALPHA))


def _cqr(quantiles: Callable[[pd.DataFrame], np.ndarray], parts: Parts) -> np.ndarray:
    """Conformalised quantile regression, from a model's lower and upper ``quantiles``."""
    low, high = np.sort(quantiles(parts.calibration.X), axis=1).T
    scores = np.sort(np.maximum(low - parts.calibration.y, parts.calibration.y - high))
    margin = scores[min(int(np.ceil((1 - ALPHA) * (len(scores) + 1))), len(scores)) - 1]
    return np.sort(quantiles(parts.test.X), axis=1) + np.array([-margin, margin])


def _lightgbm(seed: int, **options: Any) -> Any:
    from lightgbm import LGBMRegressor

    return LGBMRegressor(
        n_estimators=300, learning_rate=0.05, random_state=seed, verbose=-1, n_jobs=1, **options
    )


def _on_one_split(model: Any, parts: Parts) -> np.ndarray:
    model.fit(parts.train.X, parts.train.y).conformalize(parts.calibration.X, parts.calibration.y)
    return np.asarray(model.predict_interval(parts.test.X)[1][:, :, 0])


def _cv_plus(learner: Any, folds: int, parts: Parts, seed: int) -> np.ndarray:
    from mapie.regression import CrossConformalRegressor

    model = CrossConformalRegressor(learner, 1 - ALPHA, cv=folds, random_state=seed)
    model.fit_conformalize(parts.labelled.X, parts.labelled.y)
    return np.asarray(model.predict_interval(parts.test.X)[1][:, :, 0])


def _as_numbers(parts: Parts, *, fill_gaps: bool = False) -> Parts:
    """For the peers: a column per common level of text, and the train rows' median in gaps."""
    numeric = parts.train.X.select_dtypes(["number", "bool"]).astype(float)
    levels = {
        name: column.value_counts().index[:_MOST_LEVELS]
        for name, column in parts.train.X.drop(columns=numeric.columns).items()
    }

    def encoded(rows: Rows) -> Rows:
        numbers = rows.X[numeric.columns].astype(float)
        if fill_gaps:
            numbers = numbers.fillna(numeric.median().fillna(0))
        marks = [rows.X[name].isin([level]) for name in levels for level in levels[name]]
        return Rows(pd.DataFrame(np.column_stack([numbers, *marks])).add_prefix("x"), rows.y)

    return Parts(encoded(parts.train), encoded(parts.calibration), encoded(parts.test))


UNBOOSTED = "gbm unboosted"
_SETTINGS: dict[str, dict[str, Any]] = {
    "unboosted": {"max_rounds": 0},
    **{name: {"objective": name} for name in ("length", "guarded", "coverage")},
}
OURS: dict[str, Method] = {
    f"{learner} {name}": partial(boostcp, learner=learner, **options)
    for learner in ("gbm", "blend", "forest")
    for name, options in _SETTINGS.items()
}
PEERS: dict[str, Method] = {
    "MAPIE CQR": mapie_cqr,
    "MAPIE split": mapie_split,
    "MAPIE CV+": mapie_cv_plus,
    "ridge CV+": ridge_cv_plus,
    "CatBoost CQR": catboost_cqr,
    "crepes": crepes,
    "conformal-tights": conformal_tights,
    "AutoGluon": autogluon,
    "skrub CQR": skrub_cqr,
}
METHODS = OURS | PEERS
MODULES_NEEDED = {
    "MAPIE CQR": ("mapie", "lightgbm"),
    "MAPIE split": ("mapie", "lightgbm"),
    "MAPIE CV+": ("mapie", "lightgbm"),
    "ridge CV+": ("mapie",),
    "CatBoost CQR": ("catboost",),
    "crepes": ("crepes",),
    "conformal-tights": ("conformal_tights",),
    "AutoGluon": ("autogluon",),
    "skrub CQR": ("skrub", "lightgbm"),
}
