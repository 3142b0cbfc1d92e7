"""A cell is one method on one split of one table. Its intervals are kept, and never made twice."""

import hashlib
import logging
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.methods import METHODS
from benchmarks.protocol import Parts, in_fresh_process

_WARM_UP_ROWS = 120


@dataclass(frozen=True)
class Cell:
    intervals: np.ndarray
    seconds: float  # of processor time, to fit, calibrate and predict
    memory: float  # the peak in MB, libraries and table included


def cells(
    method: str, name: str, frame: pd.DataFrame, seeds: Sequence[int], out: Path
) -> list[Cell]:
    """A cell per seed. Those that ``out`` lacks are run, in a process of their own."""
    paths = cell_paths(method, name, frame, seeds, out)
    if missing := [seed for seed in seeds if not paths[seed].exists()]:
        runs, memory = in_fresh_process(_timed_runs, method, frame, missing)
        for seed, (intervals, seconds) in zip(missing, runs, strict=True):
            _save(Cell(intervals, seconds, memory), paths[seed])
    return [_load(path) for path in paths.values()]


def cell_paths(
    method: str, name: str, frame: pd.DataFrame, seeds: Sequence[int], out: Path
) -> dict[int, Path]:
    # A table that has changed under its name must not get the old one's intervals.
    digest = hashlib.sha256(pd.util.hash_pandas_object(frame).to_numpy()).hexdigest()[:8]
    return {seed: out / method.replace(" ", "-") / f"{name}-{digest}-{seed}.npz" for seed in seeds}


def _timed_runs(
    method: str, frame: pd.DataFrame, seeds: Sequence[int]
) -> list[tuple[np.ndarray, float]]:
    warnings.simplefilter("ignore")
    logging.disable()
    # A small run first pays for imports and compiling, and loads the libraries to be limited.
    METHODS[method](Parts.of(frame.sample(min(len(frame), _WARM_UP_ROWS), random_state=0), 0), 0)
    runs = []
    with threadpool_limits(1):
        for seed in seeds:
            parts, started = Parts.of(frame, seed), time.process_time()
            runs.append((METHODS[method](parts, seed), time.process_time() - started))
    return runs


def _save(cell: Cell, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part.npz")
    np.savez(unfinished, intervals=cell.intervals, seconds=cell.seconds, memory=cell.memory)
    unfinished.replace(path)


def _load(path: Path) -> Cell:
    with np.load(path) as stored:
        return Cell(stored["intervals"], float(stored["seconds"]), float(stored["memory"]))
