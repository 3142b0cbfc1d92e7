"""Runs BoostCP beside other conformal libraries on a folder of tables, on the same splits."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.cells import cell_paths, cells
from benchmarks.methods import METHODS, MODULES_NEEDED, PEERS, UNBOOSTED
from benchmarks.protocol import (
    ALPHA,
    HELD_OUT,
    TARGET,
    Parts,
    print_table,
    read_tables,
    table_parser,
    table_paths,
)
from boostcp_core import contrast_tree
from boostcp_core.conformal.quantile import conformal_rank

_FLOOR_DRAWS = 10
_OBJECTIVES = ("length", "guarded", "coverage")


@dataclass(frozen=True)
class Protocol:
    most_rows: int | None  # a larger table is cut to a random sample
    seed_count: Callable[[int], int]  # by rows: small tables are noisy and cheap
    methods: tuple[str, ...]
    raw: bool = False  # whether every method gets the table as pandas reads it
    reference: str | None = None  # the peer to measure against; by default the best one


PROTOCOLS = {
    "suite": Protocol(
        10_000,
        lambda rows: 8 if rows <= 500 else 3 if rows <= 3000 else 2,
        (
            *(f"{learner} {name}" for learner in ("gbm", "blend") for name in _OBJECTIVES),
            *("MAPIE CQR", "MAPIE split", "MAPIE CV+", "ridge CV+", "CatBoost CQR"),
        ),
    ),
    "field": Protocol(
        None,
        lambda _: 1,
        ("blend guarded", "AutoGluon", "skrub CQR"),
        raw=True,
        reference="AutoGluon",
    ),
    "paper": Protocol(
        None,
        lambda rows: 10 if rows < 5000 else 5 if rows < 20_000 else 3,
        (
            *(f"gbm {name}" for name in _OBJECTIVES),
            *("forest unboosted", "forest length", "forest coverage"),
            *("MAPIE CQR", "MAPIE split", "crepes", "conformal-tights"),
        ),
    ),
}


def quality(parts: Parts, intervals: np.ndarray, unboosted: np.ndarray) -> dict[str, float]:
    """Length and interval score over the train rows' mean |y|; rates in percent."""
    (lower, upper), y = intervals.T, parts.test.y
    missed, length = (y < lower) | (y > upper), np.abs(upper - lower)
    distance = np.maximum(lower - y, 0) + np.maximum(y - upper, 0)
    hard = np.argsort(unboosted[:, 0] - unboosted[:, 1], kind="stable")[: max(1, len(y) // 10)]
    scale = np.abs(parts.train.y).mean()
    return {
        "length": float(length.mean() / scale),
        "score": float((length + 2 / ALPHA * distance).mean() / scale),
        "coverage": 100 * float(1 - missed.mean()),
        "hard_missed": 100 * float(missed[hard].mean()),
        "deviation": 100 * contrast_tree(parts.test.X, missed, ALPHA).max_deviation,
    }


def noise_floor(parts: Parts, seed: int) -> float:
    """ℓ_M of perfect intervals: random misses, at a rate that varies as calibration makes it."""
    random, rows = np.random.default_rng(seed), len(parts.calibration.y)
    rank = min(conformal_rank(rows, ALPHA), rows)
    deviations = [
        contrast_tree(parts.test.X, random.random(len(parts.test.y)) < rate, ALPHA).max_deviation
        for rate in random.beta(rows + 1 - rank, rank, _FLOOR_DRAWS)
    ]
    return 100 * float(np.mean(deviations))


def measure(
    name: str, frame: pd.DataFrame, methods: Sequence[str], seeds: Sequence[int], out: Path
) -> list[dict[str, Any]]:
    """A record per method and seed."""
    unboosted, records = cells(UNBOOSTED, name, frame, seeds, out), []
    floors = {seed: noise_floor(Parts.of(frame, seed), seed) for seed in seeds}
    for method in methods:
        kept = all(path.exists() for path in cell_paths(method, name, frame, seeds, out).values())
        if not (kept or all(map(find_spec, MODULES_NEEDED.get(method, ())))):
            print(f"{name}: {method} is not installed; see docs/benchmarks.md.", file=sys.stderr)
            continue
        print(f"{name}: {method}", file=sys.stderr, flush=True)
        found = cells(method, name, frame, seeds, out)
        for seed, cell, start in zip(seeds, found, unboosted, strict=True):
            records.append(
                {"table": name, "method": method}
                | quality(Parts.of(frame, seed), cell.intervals, start.intervals)
                | {"noise_floor": floors[seed], "seconds": cell.seconds, "memory": cell.memory}
            )
    return records


def by_table(records: list[dict[str, Any]]) -> pd.DataFrame:
    """A row per table and method: means over the splits, and the main figures' standard errors."""
    runs = pd.DataFrame(records).groupby(["table", "method"], sort=False)
    errors = runs[["length", "score"]].sem().add_suffix("_error")
    figures = runs.mean().join(errors).assign(splits=runs.size()).reset_index()
    return figures.assign(held_out=figures["table"].isin(HELD_OUT))


def report(title: str, figures: pd.DataFrame, reference: str | None = None) -> None:
    """Geometric means over the tables, each with its worst table."""
    if figures.empty:
        return
    methods = list(figures["method"].unique())
    wide = figures.pivot(index="table", columns="method")
    peers = [name for name in methods if name == reference] or [n for n in methods if n in PEERS]

    def ratio(figure: str, method: str, against: Sequence[str]) -> str:
        ratios = wide[figure][method] / wide[figure][against].min(axis=1)
        return f"{np.exp(np.log(ratios).mean()):.3f} ({ratios.max():.2f}, {ratios.idxmax()})"

    def rate(figure: str, method: str) -> str:
        rates = wide[figure][method]
        return f"{rates.mean():.1f} ({rates.max():.0f}, {rates.idxmax()})"

    against = "the best peer" if len(peers) > 1 else (peers or methods)[0]
    print_table(
        f"{title}: length and score over those of {against}, time over that of {methods[0]}",
        (
            {
                "Method": method,
                "Length": ratio("length", method, peers or methods[:1]),
                "Interval score": ratio("score", method, peers or methods[:1]),
                "Coverage, %": f"{wide['coverage'][method].mean():.1f}",
                "Hard rows missed, %": rate("hard_missed", method),
                "Time": ratio("seconds", method, methods[:1]),
                "Peak memory, MB": f"{wide['memory'][method].max():.0f}",
            }
            for method in methods
        ),
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = table_parser(__doc__)
    parser.add_argument("--protocol", choices=PROTOCOLS, default="suite")
    parser.add_argument("--methods", nargs="+", choices=METHODS, metavar="METHOD")
    parser.add_argument("--seeds", type=int, help="how many (default: by table size)")
    parser.add_argument("--tuning", action="store_true", help="seeds from 100; no held-out table")
    parser.add_argument("--out", type=Path, default=Path("build/benchmark"), help="for resuming")
    options = parser.parse_args(arguments)
    protocol, first_seed = PROTOCOLS[options.protocol], 100 if options.tuning else 0
    methods = options.methods or protocol.methods
    names = options.tables or list(table_paths(options.folder))
    if options.tuning and not (names := [name for name in names if name not in HELD_OUT]):
        sys.exit("None of these tables may be tuned on.")

    records = []
    for name, frame in read_tables(options.folder, names, raw=protocol.raw).items():
        if frame[TARGET].value_counts(normalize=True).max() > 1 - ALPHA:
            print(f"{name} is not scored: a single value covers it.", file=sys.stderr)
            continue
        if protocol.most_rows and len(frame) > protocol.most_rows:
            frame = frame.sample(protocol.most_rows, random_state=0)
        seeds = range(first_seed, first_seed + (options.seeds or protocol.seed_count(len(frame))))
        records += measure(name, frame, methods, seeds, options.out)
    if not records:
        sys.exit("There is nothing to compare.")

    figures, path = by_table(records), options.out / f"{options.protocol}.csv"
    figures.to_csv(path, index=False, float_format="%.4g")
    report("Held-out tables", figures[figures["held_out"]])
    report("Other tables", figures[~figures["held_out"]], protocol.reference)
    print(f"\nEach table's figures are in {path}.")


if __name__ == "__main__":
    main()
