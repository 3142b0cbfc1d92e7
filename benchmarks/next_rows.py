"""Time order and small tables.

A table with a column ``time`` is run in time order, frozen and updated. A table of up to 500 rows
without one is fitted cross-conformally and on a split, and both are tested on the same fresh rows.
"""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks.protocol import ALPHA, TARGET, Parts, print_table, read_tables, table_parser
from boostcp_core import BoostedConformalRegressor, ModelOptions, Settings, run_experiment

_LATEST_ROWS = 18_000
_SMALL_ROWS = 500
_SMALL_SEEDS = 8


def in_time_order(frame: pd.DataFrame, seed: int) -> dict[str, Any]:
    frame = frame.tail(_LATEST_ROWS)
    settings = Settings(TARGET, model=ModelOptions(random_state=seed, n_jobs=1), latest_by="time")
    result = run_experiment(frame, settings, diagnostics=False)
    frozen, updated = result.summary.boosted, result.summary.updated
    assert updated is not None and updated.interval_score is not None
    size = np.abs(np.delete(frame[TARGET].to_numpy(), result.positions)).mean()
    return {
        "Frozen coverage": f"{100 * frozen.coverage:.1f}",
        "Updated coverage": f"{100 * updated.coverage:.1f}",
        "Updated interval score": f"{updated.interval_score / size:.3g}",
    }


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
    print_table("Time order", ({"Table": n, **in_time_order(f, seed)} for n, f in ordered.items()))
    print_table("Small tables", ({"Table": n, **small_table(f, seed)} for n, f in small.items()))


if __name__ == "__main__":
    main()
