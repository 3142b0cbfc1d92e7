"""What the guard costs and what it buys: ``guarded`` beside ``length`` on whole tables.

Hard rows are the tenth of the test rows whose unboosted intervals are widest. The worst leaf is
the contrast tree's most often missed one, so its rate includes some points of the tree's noise.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.protocol import ALPHA, Parts, print_table, read_tables, table_parser, table_paths
from boostcp_core import BoostedConformalRegressor
from boostcp_core.diagnostics.contrast import ContrastSearch
from boostcp_core.diagnostics.measures import interval_score

TABLES = (
    "auto_claims",
    "bike",
    "diamonds",
    "facebook-1",
    "rain_innsbruck",
    "rand_medexp",
    "sulfur",
)
OBJECTIVES = ("length", "guarded")
_RATES = ("missed", "hard rows missed", "worst leaf missed")
_RATIOS = ("length", "interval score", "seconds")


def measure(parts: Parts, seed: int, **options: Any) -> dict[str, float]:
    started = time.process_time()
    model = BoostedConformalRegressor(alpha=ALPHA, random_state=seed, n_jobs=1, **options)
    model.fit(parts.train.X, parts.train.y).calibrate(parts.calibration.X, parts.calibration.y)
    intervals = model.predict_interval(parts.test.X)
    seconds = time.process_time() - started

    y, unboosted = parts.test.y, np.diff(model.predict_interval(parts.test.X, boosted=False))[:, 0]
    missed = (y < intervals[:, 0]) | (y > intervals[:, 1])
    search = ContrastSearch(parts.test.X)
    leaves = search.leaf_of_row(search.grow(missed, ALPHA))
    return {
        "missed": missed.mean(),
        "hard rows missed": missed[np.argsort(-unboosted)[: len(y) // 10]].mean(),
        "worst leaf missed": pd.Series(missed).groupby(leaves).mean().max(),
        "length": np.diff(intervals).mean(),
        "interval score": interval_score(intervals, y, ALPHA),
        "seconds": seconds,
    }


def compare(frame: pd.DataFrame, seeds: list[int]) -> dict[str, Any]:
    """Each objective's miss rates, and guarded's other figures over length's; means over seeds."""
    short, guarded = (
        pd.DataFrame(measure(Parts.of(frame, s), s, objective=name) for s in seeds).mean()
        for name in OBJECTIVES
    )
    rates = {rate: f"{short[rate]:.1%} → {guarded[rate]:.1%}" for rate in _RATES}
    return rates | {name: guarded[name] / short[name] for name in _RATIOS}


def main() -> None:
    parser = table_parser(__doc__)
    parser.add_argument("more", nargs="*", type=Path, help="further folders of tables")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1])
    arguments = parser.parse_args()
    folders = {name: f for f in (arguments.folder, *arguments.more) for name in table_paths(f)}
    rows = {}
    for name in arguments.tables or TABLES:
        frame = read_tables(folders.get(name, arguments.folder), [name])[name]
        rows[name] = compare(frame, arguments.seeds)
        print(name, rows[name], file=sys.stderr, flush=True)
    rows["geometric mean"] = {
        name: np.exp(np.mean([np.log(row[name]) for row in rows.values()])) for name in _RATIOS
    }
    print_table(
        "From length to guarded, and guarded over length",
        (
            {"table": table} | {k: v if k in _RATES else f"{v:.2f}" for k, v in row.items()}
            for table, row in rows.items()
        ),
    )


if __name__ == "__main__":
    main()
