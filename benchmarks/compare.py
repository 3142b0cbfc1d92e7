"""Runs BoostCP's defaults beside other conformal libraries, on the same splits, in one run."""

import logging
import sys
import time
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.methods import OURS, PEER_MODULES, PEERS
from benchmarks.protocol import (
    ALPHA,
    Parts,
    in_fresh_process,
    print_table,
    read_tables,
    table_parser,
    usual_seed_count,
    with_error,
)
from boostcp_core import contrast_tree
from boostcp_core.conformal.quantile import conformal_rank

METHODS = OURS | PEERS
FLOOR = "noise floor"
_FLOOR_DRAWS = 10
_FIGURES = {
    "length": ("Length, over mean |y|", 3),
    "deviation": ("Worst-leaf deviation, points", 1),
    "coverage": ("Coverage, %", 1),
    "seconds": ("Seconds to fit, calibrate and predict", 2),
}


def timed_runs(method: str, frame: pd.DataFrame, seeds: Sequence[int]) -> list[tuple[Any, float]]:
    """Intervals and seconds per seed, after a small run that pays for imports and compiling."""
    warnings.simplefilter("ignore")
    logging.disable()
    METHODS[method](Parts.of(frame.sample(min(len(frame), 500), random_state=0), 0), 0)
    runs = []
    for seed in seeds:
        parts, started = Parts.of(frame, seed), time.perf_counter()
        runs.append((METHODS[method](parts, seed), time.perf_counter() - started))
    return runs


def quality(parts: Parts, intervals: np.ndarray) -> dict[str, float]:
    lower, upper = intervals.T
    missed = (parts.test.y < lower) | (parts.test.y > upper)
    return {
        "length": float(np.abs(upper - lower).mean() / np.abs(parts.train.y).mean()),
        "deviation": 100 * contrast_tree(parts.test.X, missed, ALPHA).max_deviation,
        "coverage": 100 * float(1 - missed.mean()),
    }


def noise_floor(parts: Parts, seed: int) -> float:
    """ℓ_M of perfect intervals: random misses, at a rate that varies as calibration makes it."""
    random, rows = np.random.default_rng(seed), len(parts.calibration.y)
    rank = conformal_rank(rows, ALPHA)
    deviations = [
        contrast_tree(parts.test.X, random.random(len(parts.test.y)) < rate, ALPHA).max_deviation
        for rate in random.beta(rows + 1 - rank, rank, _FLOOR_DRAWS)
    ]
    return 100 * float(np.mean(deviations))


def measure(frame: pd.DataFrame, methods: Sequence[str], seeds: Sequence[int]) -> pd.DataFrame:
    records: list[dict[str, Any]] = [
        {"method": FLOOR, "seed": seed, "deviation": noise_floor(Parts.of(frame, seed), seed)}
        for seed in seeds
    ]
    for method in methods:
        print(f"  {method}", file=sys.stderr, flush=True)
        runs, memory = in_fresh_process(timed_runs, method, frame, seeds)
        for seed, (intervals, seconds) in zip(seeds, runs, strict=True):
            record = {"method": method, "seed": seed, "seconds": seconds, "memory": memory}
            records.append(record | quality(Parts.of(frame, seed), intervals))
    return pd.DataFrame(records)


def report(results: pd.DataFrame) -> None:
    def by_method(figure: str, digits: int, errors: bool = True) -> list[dict[str, str]]:
        return [
            {"Method": method}
            | {
                name: with_error(cell[figure] if errors else cell[figure].head(1), digits)
                for name, cell in rows.groupby("table", sort=False)
            }
            for method, rows in results.dropna(subset=figure).groupby("method", sort=False)
        ]

    for figure, (title, digits) in _FIGURES.items():
        print_table(title.replace("|", r"\|"), by_method(figure, digits))
    print_table("Peak memory, MB", by_method("memory", 0, errors=False))
    seconds = results.pivot_table("seconds", "table", "method")
    if "BoostCP length" in seconds:
        ratios = seconds[[peer for peer in PEERS if peer in seconds]].rdiv(
            seconds["BoostCP length"], axis=0
        )
        print_table(
            "BoostCP's seconds over each peer's",
            (
                {
                    "Peer": peer,
                    "Geometric mean": f"{np.exp(np.log(ratio).mean()):.2f}",
                    "Worst table": f"{ratio.max():.2f} ({ratio.idxmax()})",
                }
                for peer, ratio in ratios.items()
            ),
        )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = table_parser(__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--seeds", type=int, help="how many (default: 10, 5 or 3 by table size)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--csv", type=Path, help="also write every run's figures here")
    options = parser.parse_args(arguments)
    methods = options.methods
    if set(methods) & set(PEERS) and not all(map(find_spec, PEER_MODULES)):
        print('Leaving the peers out; pip install ".[benchmark]" adds them.', file=sys.stderr)
        methods = [method for method in methods if method in OURS] or list(OURS)

    measured = []
    for name, frame in read_tables(options.folder, options.tables).items():
        print(name, file=sys.stderr, flush=True)
        count = options.seeds or usual_seed_count(len(frame))
        seeds = range(options.first_seed, options.first_seed + count)
        measured.append(measure(frame, methods, seeds).assign(table=name))
        if options.csv:
            pd.concat(measured).to_csv(options.csv, index=False)
    report(pd.concat(measured, ignore_index=True))


if __name__ == "__main__":
    main()
