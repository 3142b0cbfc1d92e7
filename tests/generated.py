"""Tables built so that the right intervals are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core import BoostedConformalRegressor


@dataclass
class Sample:
    X: pd.DataFrame
    y: np.ndarray

    def covered(self, intervals):
        return (intervals[:, 0] <= self.y) & (self.y <= intervals[:, 1])

    def with_target(self, y):
        return Sample(self.X, y)


def noise_level(X, calm=0.5):
    return np.where(X["x"] > 0.7, 3.0, calm)


def uneven(rows, seed, calm=0.5):
    """y = 2z + noise of size 3 where x > 0.7, which is the north region, and ``calm`` elsewhere."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame({"x": random.uniform(size=rows), "z": random.uniform(size=rows)})
    X["region"] = np.where(X["x"] > 0.7, "north", random.choice(["east", "west"], rows))
    return Sample(X, 2 * X["z"].to_numpy() + noise_level(X, calm) * random.normal(size=rows))


TRAIN, CALIBRATION, TEST = uneven(800, 0), uneven(1500, 1), uneven(3000, 2)


def fitted(train=TRAIN, calibration=CALIBRATION, **options):
    model = BoostedConformalRegressor(**{"max_rounds": 60, "folds": 3, "n_jobs": 1, **options})
    return model.fit(train.X, train.y).calibrate(calibration.X, calibration.y)


def mean_length(intervals):
    return np.diff(intervals).mean()


def before_and_after(model, X=TEST.X):
    return model.predict_interval(X, boosted=False), model.predict_interval(X)
