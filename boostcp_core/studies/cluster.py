"""Runs a study's cells on a Dask cluster, which needs BoostCP but none of the user's files."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.progress import Monitor
from boostcp_core.studies.files import Record
from boostcp_core.studies.plan import Cell
from boostcp_core.studies.workers import WORKER_DIED, Frames, Records, failure, run_cell

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5


def on_cluster(frames: Frames, cells: Sequence[Cell], scheduler: str, monitor: Monitor) -> Records:
    """The records in the order that they finish. Dask hands a lost worker's cells to others."""
    suspects, done = [], 0

    def report(stage: str) -> None:
        monitor.report(stage, done / len(cells))

    with _connect(scheduler) as client, _unless_lost(scheduler):
        for record in _run(client, frames, cells, report):
            if record.error == WORKER_DIED:
                suspects.append(record)
            else:
                done += 1
                yield record
        # Dask blames a death on the cells that were queued on that worker too, so try each alone.
        for record in suspects:
            yield from _run(client, frames, [record.cell], report) if suspects[1:] else [record]
            done += 1


def _run(
    client: Any, frames: Frames, cells: Sequence[Cell], report: Callable[[str], None]
) -> Records:
    import distributed

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # Scattered data would die with its worker; a task's input stays with the scheduler.
        held = {
            name: client.submit(_hold, frames[name], pure=False)
            for name in {cell.table for cell in cells}
        }
    waiting = {
        client.submit(run_cell, held[cell.table], cell, 1, pure=False, priority=-index): cell
        for index, cell in enumerate(cells)
    }
    while waiting:
        try:
            finished, _ = distributed.wait(list(waiting), _POLL_SECONDS, "FIRST_COMPLETED")
        except TimeoutError:
            report(
                "Running on the cluster" if client.nthreads() else "Waiting for a worker to join"
            )
        else:
            yield from (_record(future, waiting.pop(future)) for future in finished)


def _connect(scheduler: str) -> Any:
    if find_spec("distributed") is None:
        raise InputError(
            "A Dask cluster needs BoostCP's dask extra: run `pip install distributed`."
        )
    import distributed

    try:
        if not scheduler.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=True)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {scheduler!r}: {error}.") from error


@contextmanager
def _unless_lost(scheduler: str) -> Iterator[None]:
    import distributed

    try:
        yield
    except (distributed.CancelledError, OSError) as error:
        raise InputError(
            f"Lost the Dask scheduler at {scheduler}. The finished cells are saved: "
            "run the same command again to resume."
        ) from error


def _hold(frame: pd.DataFrame) -> pd.DataFrame:
    return frame


def _record(future: Any, cell: Cell) -> Record:
    import distributed

    if (error := future.exception()) and not isinstance(error, distributed.KilledWorker):
        return failure(cell, error)
    try:  # a finished cell's worker may die before its record is fetched
        record: Record = future.result()
    except distributed.KilledWorker:
        return failure(cell, WORKER_DIED)
    return record
