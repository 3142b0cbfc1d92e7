"""How much memory a run will take, and the allowance that all runs share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd
from pandas.api import types

from boostcp_core.baselines.forest_arrays import BLOCK_CELLS
from boostcp_core.errors import InputError
from boostcp_core.model.requirements import CROSS_FOLDS
from boostcp_core.options import QUANTILE_BASELINES, Options
from boostcp_core.parallel import cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import default_fold_count
from boostcp_core.workspaces.bounds import MEGABYTE, run_bytes
from boostcp_core.workspaces.memory import frame_bytes
from boostcp_core.workspaces.saved_run import Request

_SECONDS_BETWEEN_CHECKS = 0.2


@dataclass(frozen=True)
class Cost:
    """Bytes at the peak: fixed, and for each row, column and cell of the features."""

    fixed: float = 0
    row: float = 0
    column: float = 0
    cell: float = 0

    def of(self, rows: float, columns: int) -> float:
        return self.fixed + rows * self.row + columns * self.column + rows * columns * self.cell


# Rounded well up from peaks measured on generated tables: too low a guess costs the server.
_ANY_RUN = Cost(fixed=200 * MEGABYTE, row=400, column=50_000, cell=100)
_EACH_FOLD = Cost(row=100, column=40_000)  # all folds' boosters are alive at once
_FOREST_TREE = Cost(row=8)
_QUANTILE_FOREST_THREAD = 150 * MEGABYTE  # its leaves' draws for one block of rows
_LEARNERS = {"network": Cost(fixed=400 * MEGABYTE, cell=30)}  # beyond what gbm takes


def estimate(frame: pd.DataFrame, request: Request) -> int:
    """The most that the request adds to the server's memory, in bytes.

    A study's cells run one after another, so it takes what one of them takes.
    """
    rows = len(frame)
    features = frame.columns.intersection(request.draft.features)
    # A text column with rare values is encoded as three.
    columns = sum(1 if types.is_numeric_dtype(frame[name]) else 3 for name in features)
    total = frame_bytes(frame) + _ANY_RUN.of(rows, columns)
    if request.kind != "audit":
        settings = request.draft.settings
        fits = CROSS_FOLDS if settings.calibration == "cross" else 1  # all of them are kept
        total += fits * _one_fit(settings.model, rows, columns)
    return int(total)


def _one_fit(options: Options, rows: int, columns: int) -> float:
    total = (options.folds or default_fold_count(rows)) * _EACH_FOLD.of(rows, columns)
    if options.resolved_learner == "forest":
        trees = options.resolved_preset.forest_trees
        total += trees * _FOREST_TREE.of(rows, columns)
        if options.baseline in QUANTILE_BASELINES:
            total += min(cores(), 1 + rows * trees // BLOCK_CELLS) * _QUANTILE_FOREST_THREAD
    return total + _LEARNERS.get(options.resolved_learner, Cost()).of(rows, columns)


def require_memory(frame: pd.DataFrame, request: Request) -> int:
    """The estimate, or ``InputError`` if the run would not fit even with the server to itself."""
    needed, room = estimate(frame, request), run_bytes()
    if needed <= room:
        return needed
    least = estimate(frame.head(0), request)
    rows = len(frame) * (room - least) // (needed - least) if least < room else 0
    remedies = ["leave out columns that you do not need"]
    if rows >= 100:
        rounded = round(rows * 9 // 10, 2 - len(str(rows)))
        remedies.insert(0, f"use a random sample of up to {rounded:,} rows")
    if request.kind != "audit" and request.draft.settings.model.resolved_learner != "gbm":
        remedies.append("choose gradient boosting as the learner")
    raise InputError(
        f"This run would need about {needed // MEGABYTE:,} MB of memory, and this server allows "
        f"{room // MEGABYTE:,} MB. To make it fit, {', or '.join(remedies)}. On a machine with "
        "memory to spare, its host can raise BOOSTCP_RUN_MB."
    )


class Allowance:
    """Makes runs that would not fit together go one after the other, in order of arrival."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._claims: dict[object, int] = {}  # in order of arrival

    @contextmanager
    def taking(self, size: int, monitor: Monitor) -> Iterator[None]:
        claim = object()
        try:
            with self._changed:
                self._claims[claim] = size
                while (ahead := self._ahead_of(claim)) and ahead + size > run_bytes():
                    monitor.report("Waiting for another run to free its memory", 0)
                    self._changed.wait(_SECONDS_BETWEEN_CHECKS)
            yield
        finally:
            with self._changed:
                del self._claims[claim]
                self._changed.notify_all()

    def _ahead_of(self, claim: object) -> int:
        return sum(list(self._claims.values())[: list(self._claims).index(claim)])
