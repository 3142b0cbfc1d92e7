"""Where a study's cells run: in this thread, or on local cores through joblib."""

import signal
import threading
import warnings
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import joblib
import pandas as pd

from boostcp_core.errors import Cancelled, InputError
from boostcp_core.progress import Monitor, Progress
from boostcp_core.studies.files import Record
from boostcp_core.studies.plan import Cell

Frames = Mapping[str, pd.DataFrame]
Records = Generator[Record, None, None]

WORKER_DIED = "The process that ran this cell died; it may have run out of memory."


def run_cell(
    frame: pd.DataFrame, cell: Cell, cores: int | None, monitor: Monitor | None = None
) -> Record:
    """Run one cell. Whatever goes wrong in it is its record, so that the rest can go on."""
    from boostcp_core.runs.experiment import run_experiment  # slow, and only workers need it

    settings = replace(cell.settings, model=replace(cell.settings.model, n_jobs=cores))
    try:
        result = run_experiment(frame, settings, monitor=monitor, diagnostics=False)
    except Cancelled:
        raise
    except Exception as error:
        return failure(cell, error)
    return Record.here(cell, result.summary)


def failure(cell: Cell, cause: BaseException | str) -> Record:
    plain = isinstance(cause, InputError | str)
    return Record.here(cell, error=str(cause) if plain else repr(cause))


def in_this_thread(frames: Frames, cells: Sequence[Cell], monitor: Monitor) -> Records:
    """One after another, with progress and cancelling inside each cell."""
    for index, cell in enumerate(cells):
        share = monitor.part(index / len(cells), (index + 1) / len(cells))
        labelled = _labelled(share, f"Run {index + 1:,} of {len(cells):,}")
        yield run_cell(frames[cell.table], cell, cell.settings.model.n_jobs, labelled)


def on_local_cores(frames: Frames, cells: Sequence[Cell], jobs: int) -> Records:
    """``jobs`` at a time, each in a process of its own, in the order that they finish."""
    waiting = {cell.position: cell for cell in cells}
    cores = max(jobs // len(cells), 1)
    while waiting:
        try:
            for record in _in_processes(frames, list(waiting.values()), jobs, cores):
                del waiting[record.cell.position]
                yield record
        except BrokenProcessPool:
            # The pool cannot say which cell killed it, so try alone those that had been started.
            for position in list(waiting)[:jobs]:
                suspect = waiting.pop(position)
                try:
                    yield from _in_processes(frames, [suspect], jobs, jobs)
                except BrokenProcessPool:
                    yield failure(suspect, WORKER_DIED)


def _in_processes(frames: Frames, cells: list[Cell], jobs: int, cores: int) -> Iterator[Record]:
    parallel = joblib.Parallel(
        jobs,
        backend="loky",
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_quieten_worker,
    )
    with _ctrl_c_ignored():  # the workers inherit this, which covers the second they take to start
        return parallel(joblib.delayed(run_cell)(frames[cell.table], cell, cores) for cell in cells)


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGINT, signal.SIG_IGN)
            undo.callback(signal.signal, signal.SIGINT, before)
        yield


def _quieten_worker() -> None:
    """Ctrl-C reaches every process of the terminal; only the parent should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", UserWarning)


def _labelled(monitor: Monitor, label: str) -> Monitor:
    def relabel(progress: Progress) -> None:
        if monitor.listener is not None:
            monitor.listener(Progress(f"{label}: {progress.stage}", progress.fraction))

    return replace(monitor, listener=relabel)
