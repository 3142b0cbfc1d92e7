"""A series that drifts: what a test reports for it, against what the next rows really get."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from boostcp_core.model_options import ModelOptions
from boostcp_core.runs.experiment import run_experiment
from boostcp_core.runs.settings import Settings

PAST_DAYS = 800
NEXT_DAYS = 160
_SPEED_UP = 5e-8  # a steady rise would teach nothing, as the learner can extend a straight line
_CYCLE_DAYS = 40


@dataclass(frozen=True, eq=False)
class PastTest:
    """One way of testing on the past days, and how its model then fares on the next ones."""

    test_days: np.ndarray
    test_missed: np.ndarray
    reported: float  # the coverage of the test rows
    next_intervals: np.ndarray  # (NEXT_DAYS, 2)
    next_missed: np.ndarray

    @property
    def delivered(self) -> float:
        return float(1 - self.next_missed.mean())


@dataclass(frozen=True, eq=False)
class Drift:
    series: pd.DataFrame  # a row per day, past and next
    random: PastTest
    latest: PastTest


def run_drift(*, alpha: float = 0.1, seed: int = 0) -> Drift:
    """Run on the past days twice: testing on random ones, and on the latest."""
    series = _drifting_series(seed)
    options = ModelOptions(baseline="residual", alpha=alpha, max_rounds=0, random_state=seed)
    settings = Settings("y", model=options)
    return Drift(
        series, _trial(series, settings), _trial(series, replace(settings, latest_by="day"))
    )


def _drifting_series(seed: int) -> pd.DataFrame:
    """y = a cycle that the feature explains + a level that wanders, ever faster upward + noise."""
    random, day = np.random.default_rng(seed), np.arange(PAST_DAYS + NEXT_DAYS)
    cycle = np.sin(2 * np.pi * day / _CYCLE_DAYS).round(6)
    level = np.cumsum(random.normal(_SPEED_UP * day**2, 0.05))
    y = cycle + level + random.normal(0, 0.5, len(day))
    return pd.DataFrame({"day": day, "cycle": cycle, "y": y})


def _trial(series: pd.DataFrame, settings: Settings) -> PastTest:
    past, coming = series[:PAST_DAYS], series[PAST_DAYS:]
    result = run_experiment(past, settings, diagnostics=False)
    intervals, y = result.model.predict_interval(coming), coming["y"].to_numpy()
    return PastTest(
        test_days=result.positions,
        test_missed=result.boosted.missed,
        reported=result.boosted.metrics.coverage,
        next_intervals=intervals,
        next_missed=(y < intervals[:, 0]) | (y > intervals[:, 1]),
    )
