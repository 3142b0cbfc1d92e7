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

ALPHA = 0.1
TARGET = "y"
Outcome = TypeVar("Outcome")

# No default is tuned on these. They were chosen before any was run: of the suite's tables that
# development had no call to use, in alphabetical order, the first two of every three.
HELD_OUT = (
    "ames",
    "auto_mpg",
    "hitters",
    "math_achieve",
    "mroz_hours",
    "nmes_visits",
    "powerplant",
)
_ROLES = ("subject", "time", "weight")


@dataclass(frozen=True)
class Rows:
    X: pd.DataFrame
    y: np.ndarray


@dataclass(frozen=True)
class Parts:
    train: Rows
    calibration: Rows
    test: Rows

    @classmethod
    def of(cls, frame: pd.DataFrame, seed: int) -> "Parts":
        """A fifth of the rows test; of the rest, 70% train and 30% calibrate."""
        X = frame.drop(columns=[TARGET, *_ROLES], errors="ignore")
        y = frame[TARGET].to_numpy(dtype=float)
        test, rest = np.split(np.random.default_rng(seed).permutation(len(y)), [round(len(y) / 5)])
        train, calibration = np.split(rest, [int(0.7 * len(rest))])
        return cls(*(Rows(X.iloc[rows], y[rows]) for rows in (train, calibration, test)))

    @property
    def labelled(self) -> Rows:
        """The train and calibration rows, for a method that divides them by itself."""
        parts = self.train, self.calibration
        return Rows(pd.concat([p.X for p in parts]), np.concatenate([p.y for p in parts]))


def table_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help=f"of CSV tables with the target {TARGET}")
    parser.add_argument("--tables", nargs="+", metavar="NAME", help="only these")
    return parser


def table_paths(folder: Path) -> dict[str, Path]:
    return {path.name.split(".")[0]: path for path in sorted(folder.glob("*.csv*"))}


def read_tables(
    folder: Path, names: Sequence[str] | None, *, raw: bool = False
) -> dict[str, pd.DataFrame]:
    """By name, the one with the fewest cells first. ``raw`` tables are as pandas reads them."""
    paths = table_paths(folder)
    if not paths or set(names or ()) - set(paths):
        sys.exit(f"{folder} holds these CSV tables: {', '.join(paths) or 'none'}.")
    tables = {
        name: _raw_table(paths[name]) if raw else read_table(paths[name]).frame
        for name in names or paths
    }
    for name, frame in tables.items():
        if TARGET not in frame.select_dtypes("number") or frame[TARGET].isna().any():
            sys.exit(f"{paths[name]} needs a column {TARGET} with a number in every row.")
    return dict(sorted(tables.items(), key=lambda item: item[1].size))


def _raw_table(path: Path) -> pd.DataFrame:
    """No column has a role here: ``weight`` is a feature like any other."""
    return pd.read_csv(path).rename(columns={name: f"{name}_" for name in _ROLES})


def in_fresh_process(work: Callable[..., Outcome], *arguments: Any) -> tuple[Outcome, float]:
    """The outcome, and the peak memory in MB of a process that did nothing else."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["pandas", "scipy.stats", "sklearn.base"]
    )  # all methods use them
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_with_peak_memory, work, arguments).result()


def _with_peak_memory(work: Callable[..., Outcome], arguments: Any) -> tuple[Outcome, float]:
    import resource

    outcome = work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return outcome, peak / (1e6 if sys.platform == "darwin" else 1e3)


def print_table(title: str, rows: Iterable[dict[str, Any]]) -> None:
    """As Markdown."""
    frame = pd.DataFrame(list(rows)).fillna("")
    if frame.empty:
        return
    print(f"\n### {title}\n")
    for cells in [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]:
        print("| " + " | ".join(map(str, cells)) + " |")
