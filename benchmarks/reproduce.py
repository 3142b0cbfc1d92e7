"""Runs the paper preset on a folder of tables, and sets its figures beside the paper's.

A run that was stopped resumes. With --minutes 0, it only reports on the runs so far.
"""

import json
import sys
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.protocol import Parts, read_tables, table_parser
from benchmarks.reproduce_report import report
from boostcp_core import BoostedConformalRegressor, contrast_tree
from boostcp_core.model.baseline_cache import reusing_baselines


class Cell(NamedTuple):
    table: str
    baseline: str
    objective: str
    alpha: float


_AIMS = {
    "local": [("length", 0.1), ("coverage", 0.1), ("length", 0.05), ("length", 0.2)],
    "cqr": [("length", 0.1), ("coverage", 0.1)],
}
# The paper states neither of these. Both are inferred from its printed figures.
_TRAIN_SHARES = {Cell("concrete", "cqr", "length", 0.1): 0.9}  # elsewhere 0.7
_LEAF_ROWS = {("bike", "coverage"): 500}  # for measuring ℓ_M; elsewhere the tree's own rule
_FIRST_SEEDS = 3  # every table gets these before the small ones get more


def run_cell(frame: pd.DataFrame, cell: Cell, seed: int, max_rounds: int) -> dict[str, Any]:
    """Lengths are over the train rows' mean |y|; ℓ_M and coverage are in points."""
    started, parts = time.process_time(), Parts.of(frame, seed)
    known, test, share = parts.labelled, parts.test, _TRAIN_SHARES.get(cell, 0.7)
    cut = int(share * len(known.y))
    model = BoostedConformalRegressor(
        cell.baseline,
        objective=cell.objective,
        alpha=cell.alpha,
        preset="paper",
        max_rounds=max_rounds,
        random_state=seed,
    )
    model.fit(known.X.iloc[:cut], known.y[:cut]).calibrate(known.X.iloc[cut:], known.y[cut:])
    run = cell._asdict() | {"seed": seed, "train_share": share, "rounds": model.best_round_}
    leaf_rows = _LEAF_ROWS.get((cell.table, cell.objective))
    for stage in ("before", "after"):
        lower, upper = model.predict_interval(test.X, boosted=stage == "after").T
        missed = (test.y < lower) | (test.y > upper)
        tree = contrast_tree(test.X, missed, cell.alpha, min_leaf=leaf_rows)
        run[f"length_{stage}"] = (upper - lower).mean() / np.abs(known.y[:cut]).mean()
        run[f"deviation_{stage}"] = 100 * tree.max_deviation
        run[f"coverage_{stage}"] = 100 * (1 - missed.mean())
    return run | {"seconds": time.process_time() - started}


def pieces(frames: dict[str, pd.DataFrame], seeds: int) -> Iterator[tuple[list[Cell], int]]:
    """The cells of one table and baseline with a seed, in the order in which to run them."""
    for seed, table, baseline in sorted(
        product(range(seeds), frames, _AIMS),
        key=lambda piece: (min(piece[0], _FIRST_SEEDS), piece[0] * len(frames[piece[1]])),
    ):
        yield [Cell(table, baseline, *aim) for aim in _AIMS[baseline]], seed


def run_piece(
    frame: pd.DataFrame, cells: list[Cell], seed: int, max_rounds: int, log: Path
) -> None:
    kept: dict[Hashable, Any] = {}

    def remember(key: Hashable, make: Callable[[], Any]) -> Any:
        return kept[key] if key in kept else kept.setdefault(key, make())

    with reusing_baselines(remember):
        for cell in cells:
            print(*cell, f"seed {seed}", file=sys.stderr, flush=True)
            line = json.dumps(run_cell(frame, cell, seed, max_rounds))
            with log.open("a") as file:
                print(line, file=file)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = table_parser(__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/reproduction"), help="for resuming")
    parser.add_argument("--docs", type=Path, default=Path("docs"), help="gets the figures")
    parser.add_argument("--minutes", type=float, default=120, help="no new seed starts past these")
    parser.add_argument("--seeds", type=int, default=10, help="at most, per table")
    parser.add_argument("--max-rounds", type=int, default=500)
    options = parser.parse_args(arguments)
    log = options.out / f"runs-{options.max_rounds}-rounds.jsonl"
    options.out.mkdir(parents=True, exist_ok=True)
    log.touch()
    runs = map(json.loads, log.read_text().splitlines())
    done = {(Cell(*(run[field] for field in Cell._fields)), run["seed"]) for run in runs}
    frames = read_tables(options.folder, options.tables) if options.minutes else {}
    deadline = time.monotonic() + 60 * options.minutes
    for cells, seed in pieces(frames, options.seeds):
        if time.monotonic() < deadline:
            due = [cell for cell in cells if (cell, seed) not in done]
            run_piece(frames[cells[0].table], due, seed, options.max_rounds, log)
    if not log.stat().st_size:
        sys.exit(f"{log} holds no runs yet.")
    report(pd.read_json(log, lines=True, precise_float=True), options.docs)


if __name__ == "__main__":
    main()
