"""The tables, splits and reporting that the benchmarks share."""

import argparse
import multiprocessing
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from boostcp_core import read_table
from boostcp_core.rows.splits import split_rows

ALPHA = 0.1
TARGET = "y"
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Rows:
    X: np.ndarray
    y: np.ndarray


@dataclass(frozen=True)
class Parts:
    train: Rows
    calibration: Rows
    test: Rows

    @classmethod
    def of(cls, frame: pd.DataFrame, seed: int) -> "Parts":
        """A fifth of the rows test; of the rest, 70% train and 30% calibrate."""
        X, y = frame.drop(columns=TARGET).to_numpy(dtype=float), frame[TARGET].to_numpy(dtype=float)
        split = split_rows(len(y), seed=seed)
        return cls(
            *(Rows(X[rows], y[rows]) for rows in (split.train, split.calibration, split.test))
        )


def table_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help=f"of numeric CSV tables with the target {TARGET}")
    parser.add_argument("--tables", nargs="+", metavar="NAME", help="only these")
    return parser


def read_tables(folder: Path, names: Sequence[str] | None) -> dict[str, pd.DataFrame]:
    """By name, the one with the fewest cells first."""
    paths = {path.name.split(".")[0]: path for path in sorted(folder.glob("*.csv*"))}
    if not paths or set(names or ()) - set(paths):
        sys.exit(f"{folder} holds these CSV tables: {', '.join(paths) or 'none'}.")
    tables = {name: read_table(paths[name]).frame for name in names or paths}
    for name, frame in tables.items():
        if (
            TARGET not in frame
            or len(frame.select_dtypes(["number", "bool"]).columns) < frame.shape[1]
        ):
            sys.exit(f"{paths[name]} must hold numbers only, with the target in a column {TARGET}.")
    return dict(sorted(tables.items(), key=lambda item: item[1].size))


def usual_seed_count(rows: int) -> int:
    """Small tables are noisy and cheap, so they get more splits."""
    return 10 if rows < 5000 else 5 if rows < 20_000 else 3


def in_fresh_process(work: Callable[..., Outcome], *arguments: Any) -> tuple[Outcome, float]:
    """The outcome, and the peak memory in MB of a process that did nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak_memory, work, arguments).result()


def _with_peak_memory(work: Callable[..., Outcome], arguments: Any) -> tuple[Outcome, float]:
    import resource

    outcome = work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return outcome, peak / (1e6 if sys.platform == "darwin" else 1e3)


def with_error(values: pd.Series, digits: int) -> str:
    """The mean and, from two values on, its standard error."""
    mean = f"{values.mean():.{digits}f}"
    return f"{mean} ± {values.sem():.{digits}f}" if len(values) > 1 else mean


def print_table(title: str, rows: Iterable[dict[str, Any]]) -> None:
    """As Markdown."""
    frame = pd.DataFrame(list(rows)).fillna("")
    if frame.empty:
        return
    print(f"\n### {title}\n")
    for cells in [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]:
        print("| " + " | ".join(map(str, cells)) + " |")
