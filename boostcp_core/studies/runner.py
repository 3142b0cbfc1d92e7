"""Runs a study: plans its cells, skips those that are done, and saves the rest as they finish."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.parallel import cores
from boostcp_core.progress import Monitor
from boostcp_core.runs.preparation import prepare
from boostcp_core.studies.cluster import on_cluster
from boostcp_core.studies.files import Record, append, reopen, unchecked_versions
from boostcp_core.studies.plan import Cell, Study
from boostcp_core.studies.tables import cell_table
from boostcp_core.studies.workers import Frames, failure, in_this_thread, on_local_cores


def run_study(
    study: Study,
    path: Path,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    monitor: Monitor | None = None,
    announce: Callable[[str], None] = lambda sentence: None,
) -> pd.DataFrame:
    """Run the cells that ``path`` lacks or holds as failed, and return the study's cell table.

    Parameters
    ----------
    jobs
        Local processes; ``None`` is one per core. With 1 the cells run in this thread, where
        ``monitor`` can cancel them midway.
    scheduler
        The address of a Dask scheduler, whose workers then run the cells.
    announce
        Hears of resuming, and of each cell that fails.
    """
    monitor = monitor or Monitor()
    cells, frames = study.cells(), {table.name: table.frame for table in study.tables}
    _require_a_runnable_cell(frames, cells)
    planned = [Record.here(cell) for cell in cells]
    saved = reopen(path, planned)
    versions = dict(item for record in (*saved, *planned) for item in record.versions.items())
    records = {record.cell.position: record for record in saved if record.summary}
    waiting = [cell for cell in cells if cell.position not in records]
    done = len(cells) - len(waiting)
    if done:
        announce(f"Resuming: {done:,} of {len(cells):,} cells are already done.")
    if caveat := unchecked_versions([*saved, *planned]):
        announce(caveat)

    if waiting:
        monitor.report("Starting", done / len(cells))
        remainder, jobs = monitor.part(done / len(cells), 1), jobs or cores()
        if scheduler is not None:
            finishing = on_cluster(frames, waiting, scheduler, remainder)
        elif jobs == 1:
            finishing = in_this_thread(frames, waiting, remainder)
        else:
            finishing = on_local_cores(frames, waiting, jobs)
        with closing(finishing):
            for record in finishing:
                record = _unless_on_other_versions(record, versions)
                append(path, record)
                records[record.cell.position] = record
                done += 1
                if record.error:
                    announce(f"Failed ({record.cell}): {record.error}")
                monitor.report(f"{done:,} of {len(cells):,} runs done", done / len(cells))
    return cell_table(records[cell.position] for cell in cells)


def _unless_on_other_versions(record: Record, versions: dict[str, str]) -> Record:
    """A worker has its own installation. One that differs from the study's fails its cell."""
    for name, version in record.versions.items():
        if version != versions.setdefault(name, version):
            return failure(record.cell, f"The worker has {name} {version}, not {versions[name]}.")
    return record


def _require_a_runnable_cell(frames: Frames, cells: Sequence[Cell]) -> None:
    """A study in which nothing can run is bad input, rather than a list of failures."""
    first_error = None
    for cell in cells:
        try:
            prepare(frames[cell.table], cell.settings)
        except InputError as error:
            first_error = first_error or InputError(f"{cell.table}: {error}")
        else:
            return
    if first_error:
        raise first_error
