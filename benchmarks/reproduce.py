"""Runs the paper preset on a folder of tables, and prints its figures beside the paper's.

paper_figures.csv holds the figures of the appendix of Xie, Barber and Candès (2024).
"""

import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.protocol import TARGET, Parts, print_table, read_tables, table_parser
from boostcp_core import BoostedConformalRegressor, ModelOptions, Settings
from boostcp_core.progress import Monitor, Progress
from boostcp_core.studies.plan import Study, StudyTable
from boostcp_core.studies.runner import run_study

_SETTING = ["baseline", "objective", "alpha"]
_SWEPT_SHARES = [share / 10 for share in range(1, 10)]
_GRIDS: dict[str, dict[str, Any]] = {
    "main": {"baselines": ["local", "cqr"], "objectives": ["length", "coverage"], "alphas": [0.1]},
    "alphas": {"baselines": ["local"], "objectives": ["length"], "alphas": [0.05, 0.2]},
}
_TIMED_ROUNDS = 20


def run_seeds(table: StudyTable, seeds: int, shares: Sequence[float], folder: Path) -> pd.DataFrame:
    """Every setting for the first ``seeds`` seeds. What ``folder`` already holds is not rerun."""
    return pd.concat(
        run_study(
            Study([table], **grid, train_shares=shares, seeds=range(seeds)),
            folder / f"{table.name}-{name}.jsonl",
        )
        for name, grid in _GRIDS.items()
    )


def run_within(
    tables: list[StudyTable], minutes: float, seeds: int, shares: Sequence[float], folder: Path
) -> pd.DataFrame:
    """One seed of each table, then further ones, cheapest first, while time is left."""
    cells = {}
    for table in tables:
        print(f"{table.name}, seed 0", file=sys.stderr, flush=True)
        cells[table.name] = run_seeds(table, 1, shares, folder)
    while True:
        spent = {name: done["seconds"].sum() for name, done in cells.items()}
        counts = {name: done["seed"].nunique() for name, done in cells.items()}
        left = 60 * minutes - sum(spent.values())
        affordable = [
            t for t in tables if counts[t.name] < seeds and spent[t.name] / counts[t.name] < left
        ]
        if not affordable:
            return pd.concat(cells.values(), ignore_index=True)
        table = min(affordable, key=lambda t: spent[t.name] * (1 + 1 / counts[t.name]))
        print(f"{table.name}, seed {counts[table.name]}", file=sys.stderr, flush=True)
        cells[table.name] = run_seeds(table, counts[table.name] + 1, shares, folder)


def round_milliseconds(frame: pd.DataFrame, objective: str) -> float:
    """Processor time of one round on one fold, its held-out loss included."""
    train, times = Parts.of(frame, 0).train, []

    def note(progress: Progress) -> None:
        if progress.cv_losses is not None:
            times.append(time.thread_time())

    model = BoostedConformalRegressor(
        "residual", "gbm", objective, preset="paper", max_rounds=_TIMED_ROUNDS, n_jobs=1
    ).fit(train.X, train.y, monitor=Monitor(note))
    models = len(model.cv_losses_) + 1  # the refit keeps pace with the folds
    return 1000 * (times[-1] - times[0]) / (_TIMED_ROUNDS * models)


def report(cells: pd.DataFrame) -> None:
    paper = pd.read_csv(Path(__file__).with_name("paper_figures.csv"))
    printed = paper.set_index(["table", *_SETTING])
    for failure in cells[cells["error"] != ""].itertuples():
        print(f"Failed: {failure.table}, seed {failure.seed}: {failure.error}")
    for setting, group in cells[cells["error"] == ""].groupby(_SETTING, sort=False):
        rows = [
            _row(
                runs,
                setting[1],
                printed.loc[key] if (key := (name, *setting)) in printed.index else None,
            )
            for name, runs in group.groupby("table", sort=False)
        ]
        print_table("{} baseline, {} objective, α = {}".format(*setting), rows)


def _row(runs: pd.DataFrame, objective: str, printed: pd.Series | None) -> dict[str, Any]:
    """At the train share that did best, which is how the paper reports a sweep."""
    figure, digits = ("length", 3) if objective == "length" else ("deviation", 1)
    if objective == "length":
        before, after = (
            runs[f"{method}_mean_length"] / runs["target_scale"]
            for method in ("baseline", "boosted")
        )
    else:
        before, after = 100 * runs["baseline_max_deviation"], 100 * runs["boosted_max_deviation"]
    share = after.groupby(runs["train_share"]).mean().idxmin()
    chosen = runs["train_share"] == share
    row = {
        "Table": runs["table"].iloc[0],
        "Seeds": int(chosen.sum()),
        "Train share": share,
        "Ours": f"{before[chosen].mean():.{digits}f} → {after[chosen].mean():.{digits}f}",
        "Coverage, %": f"{100 * runs['boosted_coverage'][chosen].mean():.1f}",
    }
    if printed is not None:
        ends = printed[f"{figure}_before"], printed[f"{figure}_after"]
        row["Paper"] = f"{ends[0]:.{digits}f} → {ends[1]:.{digits}f}"
    return row


def main(arguments: Sequence[str] | None = None) -> None:
    parser = table_parser(__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/reproduction"), help="for resuming")
    parser.add_argument("--minutes", type=float, default=60, help="no new seed starts past these")
    parser.add_argument("--seeds", type=int, default=10, help="at most, per table")
    parser.add_argument("--sweep", action="store_true", help="train shares 0.1 to 0.9, not 0.7")
    parser.add_argument("--max-rounds", type=int, default=500)
    options = parser.parse_args(arguments)
    frames = read_tables(options.folder, options.tables)
    settings = Settings(TARGET, model=ModelOptions(preset="paper", max_rounds=options.max_rounds))
    tables = [StudyTable(name, frame, settings) for name, frame in frames.items()]
    options.out.mkdir(parents=True, exist_ok=True)
    shares = _SWEPT_SHARES if options.sweep else [0.7]
    report(run_within(tables, options.minutes, options.seeds, shares, options.out))
    print_table(
        "Milliseconds for a round on one fold",
        (
            {"Objective": objective}
            | {
                name: f"{round_milliseconds(frame, objective):.1f}"
                for name, frame in frames.items()
            }
            for objective in ("length", "coverage")
        ),
    )


if __name__ == "__main__":
    main()
