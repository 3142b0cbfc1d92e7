"""One example put through the real engine, keeping the band after each round."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from boostcp_core.conformal.quantile import conformal_quantile, conformal_rank
from boostcp_core.errors import InputError
from boostcp_core.model_options import ModelOptions
from boostcp_core.options import PRESETS
from boostcp_core.runs.experiment import run_experiment
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.result import Result
from boostcp_core.runs.settings import Settings
from boostcp_core.teaching.examples import EXAMPLES, X_RANGE

_CALIBRATION_ROWS = 500
_TEST_ROWS = 2000
_GRID_POINTS = 300
_MOST_STAGES = 40
# Large steps and many rounds, so that overfitting can be seen past τ.
_LEARNING_RATE = 0.15
_ROUNDS = 300


@dataclass(frozen=True, eq=False)
class Stage:
    """The band after one round, calibrated afresh, and how it does on the test rows."""

    band: np.ndarray  # (grid, 2)
    missed: np.ndarray
    coverage: float
    mean_length: float


@dataclass(frozen=True, eq=False)
class SplitConformal:
    """The plain method: Q is the ``rank``-th smallest of the calibration rows' errors."""

    scores: np.ndarray
    rank: int
    quantile: float
    coverage: float  # on the test rows

    @property
    def calibration_rows(self) -> int:
        return len(self.scores)


@dataclass(frozen=True, eq=False)
class Lesson:
    """Everything that the teaching charts draw."""

    example: str
    result: Result
    grid: np.ndarray
    prediction: np.ndarray  # on the grid
    ideal: np.ndarray  # (grid, 2)
    ideal_length: float  # on the test rows
    stages: dict[int, Stage]
    split: SplitConformal
    other_scores: dict[str, Stage]  # the unboosted bands of "local" and "cqr", on the same rows

    @property
    def chance_range(self) -> tuple[float, float]:
        """Where the test rows' coverage falls in 19 draws of 20, for any score and any round."""
        metrics = self.result.baseline.metrics
        return metrics.expected_coverage_low, metrics.expected_coverage_high

    def is_usual(self, stage: Stage) -> bool:
        low, high = self.chance_range
        return low <= round(stage.coverage, 9) <= high

    @property
    def rounds(self) -> list[int]:
        return list(self.stages)

    @property
    def best_round(self) -> int:
        return self.result.summary.best_round

    def stage(self, round_number: int) -> Stage:
        """The stage of that round, or of the nearest that was kept."""
        return self.stages[min(self.stages, key=lambda kept: abs(kept - round_number))]


def run_lesson(
    example: str = "uneven",
    *,
    rows: int = 600,
    alpha: float = 0.1,
    objective: str = "length",
    seed: int = 0,
) -> Lesson:
    """Draw ``rows`` train rows and more to calibrate and test; boost a band of one width."""
    if example not in EXAMPLES:
        raise InputError(f"Unknown example {example!r}: choose one of {', '.join(EXAMPLES)}.")
    frame = EXAMPLES[example].draw(rows + _CALIBRATION_ROWS + _TEST_ROWS, seed)
    options = ModelOptions(
        baseline="residual",
        learner="forest",
        objective=objective,
        alpha=alpha,
        preset=replace(PRESETS["auto"], stops_early=False),
        max_rounds=_ROUNDS,
        learning_rate=_LEARNING_RATE,
        random_state=seed,
    )
    settings = Settings(
        "y",
        model=options,
        train_share=(rows + 0.5) / (rows + _CALIBRATION_ROWS),  # the split rounds down
        test_share=_TEST_ROWS / len(frame),
    )
    split = prepare(frame, settings).split
    result = run_experiment(frame, settings)
    calibration = frame.take(split.calibration)
    grid = np.linspace(*X_RANGE, _GRID_POINTS)
    scores = np.abs(calibration["y"].to_numpy() - result.model.predict(calibration))
    ideal_on_test = EXAMPLES[example].ideal_intervals(result.rows["x"].to_numpy(), alpha)
    return Lesson(
        example=example,
        result=result,
        grid=grid,
        prediction=result.model.predict(pd.DataFrame({"x": grid})),
        ideal=EXAMPLES[example].ideal_intervals(grid, alpha),
        ideal_length=float(np.diff(ideal_on_test).mean()),
        stages=_stages(result, calibration, grid),
        split=SplitConformal(
            scores,
            conformal_rank(len(scores), alpha),
            conformal_quantile(scores, alpha),
            result.baseline.metrics.coverage,
        ),
        other_scores={name: _unboosted(frame, settings, name, grid) for name in ("local", "cqr")},
    )


def _unboosted(frame: pd.DataFrame, settings: Settings, baseline: str, grid: np.ndarray) -> Stage:
    options = replace(settings.model, baseline=baseline, max_rounds=0)
    result = run_experiment(frame, replace(settings, model=options), diagnostics=False)
    band, found = result.model.predict_interval(pd.DataFrame({"x": grid})), result.baseline
    return Stage(band, found.missed, found.metrics.coverage, found.metrics.mean_length)


def _stages(result: Result, calibration: pd.DataFrame, grid: np.ndarray) -> dict[int, Stage]:
    last = result.curves.cv.shape[1] - 1
    # The band moves fastest at first, so early rounds are kept more densely.
    spaced = (last * np.linspace(0, 1, _MOST_STAGES) ** 2).round().astype(int).tolist()
    rounds = sorted({*spaced, result.summary.best_round})
    X = pd.DataFrame({"x": np.concatenate([grid, result.rows["x"]])})
    staged = result.model.staged_intervals(X, calibration, calibration["y"], rounds)
    stages = {}
    for number, intervals in zip(rounds, staged, strict=True):
        lower, upper = intervals[len(grid) :].T
        missed = (result.y < lower) | (result.y > upper)
        length = float((upper - lower).mean())
        stages[number] = Stage(intervals[: len(grid)], missed, float(1 - missed.mean()), length)
    return stages
