"""A generated table and runs on it, fitted once for all the tests that only read them."""

from functools import cache

import numpy as np
import pandas as pd

from boostcp_core import ModelOptions, Settings, run_experiment
from boostcp_core.runs.audit import audit_intervals

MARKUP = "<b>$x$</b> a[0]"
FEATURES = ("load", MARKUP, "site", "day", "open")


def table(rows=1500, seed=0):
    """Noise is five times as large where load ≥ 7; ``guess`` is the true mean."""
    random = np.random.default_rng(seed)
    load = random.integers(0, 10, rows)
    frame = pd.DataFrame(
        {
            "load": load,
            MARKUP: np.where(random.random(rows) < 0.1, np.nan, random.normal(size=rows)),
            "site": random.choice(["north", "<i>south</i>", "=1+1"], rows),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 365, rows), "D"),
            "open": random.random(rows) < 0.5,
            "guess": 10.0 + 2 * load,
        }
    )
    return frame.assign(cost=frame["guess"] + np.where(load >= 7, 5, 1) * random.normal(size=rows))


def settings(**options):
    defaults = {"baseline": "residual", "max_rounds": 25, "learning_rate": 0.15, "folds": 2}
    model = ModelOptions(**defaults | options)
    return Settings("cost", FEATURES, model, 0.6, test_share=0.4, prediction_columns=["guess"])


@cache
def result(**options):
    return run_experiment(table(), settings(**options))


@cache
def audit():
    frame = table()
    frame = frame.assign(low=frame["guess"] - 2, high=frame["guess"] + 2)
    return audit_intervals(frame, "cost", "low", "high", features=FEATURES)
