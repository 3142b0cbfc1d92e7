"""Time order and small tables.

A table with a column ``time`` is fitted once in time order, and tested frozen and then updated with
outcomes that come up to five batches late. A table of up to 500 rows without one is fitted
cross-conformally and on a split, and both are tested on the same fresh rows.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.protocol import ALPHA, TARGET, Parts, print_table, read_tables, table_parser
from boostcp_core import BoostedConformalRegressor, ModelOptions, Monitor, Settings
from boostcp_core.diagnostics.measures import interval_score
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.times import batches_of
from boostcp_core.runs.preparation import prepare

_LATEST_ROWS = 18_000
_SMALL_ROWS = 500
_SMALL_SEEDS = 8
_DELAYS = range(6)  # in batches
_DECILES = np.arange(1, 10) / 10


def in_time_order(frame: pd.DataFrame, seed: int) -> Iterator[dict[str, Any]]:
    options = ModelOptions(random_state=seed, n_jobs=1)
    data = prepare(frame.tail(_LATEST_ROWS), Settings(TARGET, model=options, latest_by="time"))
    split = data.split
    train, calibration, test = map(data.sample.take, (split.train, split.calibration, split.test))
    model = ConformalModel.fit(train, options, Monitor()).calibrated(calibration)
    assert test.time is not None
    batches = batches_of(test.time, data.settings.update_batch or 1)
    size, y = np.abs(np.r_[train.y, calibration.y]).mean(), test.y[:, None]
    for delay in (None, *_DELAYS):
        ends, deciles = _as_issued(model, test, batches, len(batches) if delay is None else delay)
        # A level is met if it lies between the shares below and at or below its quantile.
        gaps = np.r_[(y < deciles).mean(axis=0) - _DECILES, _DECILES - (y <= deciles).mean(axis=0)]
        yield {
            "Batches late": "frozen" if delay is None else delay,
            "Coverage": f"{100 * np.mean((ends[:, :1] <= y) & (y <= ends[:, 1:])):.1f}",
            "Interval score": f"{interval_score(ends, test.y, ALPHA) / size:#.4g}",
            "Worst decile, points off": f"{100 * max(gaps.max(), 0):.1f}",
        }


def _as_issued(
    model: ConformalModel, test: Sample, batches: list[np.ndarray], delay: int
) -> tuple[np.ndarray, np.ndarray]:
    """The test rows' intervals and deciles, for a user whose outcomes are some batches late."""
    ends, deciles = np.empty((len(test), 2)), np.empty((len(test), len(_DECILES)))
    for place, rows in enumerate(batches):
        answers = model.predictive(test.take(rows))
        ends[rows], deciles[rows] = answers.interval(), answers.quantiles(_DECILES.tolist())
        if place >= delay:
            arrived = batches[place - delay]
            model, _ = model.updated(test.take(arrived), issued=ends[arrived])
    return ends, deciles


def small_table(frame: pd.DataFrame, first_seed: int) -> dict[str, Any]:
    figures = []
    for seed in range(first_seed, first_seed + _SMALL_SEEDS):
        parts = Parts.of(frame, seed)
        split, cross = (
            BoostedConformalRegressor(alpha=ALPHA, random_state=seed, n_jobs=1) for _ in range(2)
        )
        split.fit(parts.train.X, parts.train.y).calibrate(parts.calibration.X, parts.calibration.y)
        cross.fit_calibrate(parts.labelled.X, parts.labelled.y)
        y, ends = (
            parts.test.y,
            np.array([m.predict_interval(parts.test.X).T for m in (split, cross)]),
        )
        covered = (ends[:, 0] <= y) & (y <= ends[:, 1])
        figures.append([*covered.mean(axis=1), *(ends[:, 1] - ends[:, 0]).mean(axis=1)])
    split_coverage, cross_coverage, split_length, cross_length = np.mean(figures, axis=0)
    return {
        "Split coverage": f"{100 * split_coverage:.1f}",
        "Cross coverage": f"{100 * cross_coverage:.1f}",
        "Cross length over the split's": f"{cross_length / split_length:.3f}",
    }


def main() -> None:
    parser = table_parser(__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    tables, seed = read_tables(arguments.folder, arguments.tables), arguments.first_seed
    ordered = {name: frame for name, frame in tables.items() if "time" in frame}
    small = {n: f for n, f in tables.items() if len(f) <= _SMALL_ROWS and n not in ordered}
    print_table(
        "Time order",
        ({"Table": n, **row} for n, f in ordered.items() for row in in_time_order(f, seed)),
    )
    print_table("Small tables", ({"Table": n, **small_table(f, seed)} for n, f in small.items()))


if __name__ == "__main__":
    main()
