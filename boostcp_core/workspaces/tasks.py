"""The three kinds of background work: how each is started, and how its result is opened."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from boostcp_core.options import check_alpha
from boostcp_core.progress import Monitor
from boostcp_core.runs.audit import audit_intervals
from boostcp_core.runs.preparation import prepare
from boostcp_core.runs.result import Audit, Result
from boostcp_core.runs.result_files import read_audit, read_result, write_result
from boostcp_core.studies.plan import Study, StudyTable
from boostcp_core.studies.runner import run_study
from boostcp_core.studies.tables import read_study
from boostcp_core.workspaces.bounds import size_of
from boostcp_core.workspaces.demo import DEMO_TABLE, demo_request
from boostcp_core.workspaces.exploring import experiment_in
from boostcp_core.workspaces.jobs import shared_pool
from boostcp_core.workspaces.memory import frame_bytes, remember
from boostcp_core.workspaces.naming import run_name
from boostcp_core.workspaces.run_memory import require_memory
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.store import Store

STUDY_FILE = "study.jsonl"
_UNPACKED_SIZE = 4  # a result in memory, as a multiple of its compressed files


def start(store: Store, request: Request, *, preview: bool = True) -> SavedRun:
    """Queue the work. What can be refused at once raises ``InputError`` and leaves no run.

    With ``preview``, an experiment offers its baseline's result while it boosts.
    """
    frame = store.table(request.draft.recipe).frame
    request = replace(request, draft=request.draft.with_share_chosen(frame))
    settings = request.draft.settings
    if request.kind == "audit":
        check_alpha(settings.model.alpha)
    else:
        draft = request.draft.resolved(frame)
        if request.train_shares:  # which cross-conformal would ignore
            draft = draft.with_settings(calibration=settings.calibration)
        for share in request.train_shares or (settings.train_share,):
            prepare(frame, replace(draft.settings, train_share=share))
        request = replace(request, draft=draft)
    work, memory = partial(_perform, store, request, preview), require_memory(frame, request)
    return shared_pool().submit(store, run_name(request), request, work, memory)


def start_demo(store: Store) -> SavedRun:
    """A table that the visitor chose stays chosen."""
    if store.draft() is None:
        store.choose_table(DEMO_TABLE)
    return start(store, demo_request(store))


def open_result(run: SavedRun) -> Result:
    folder = run.result_folder
    return remember(folder, lambda: read_result(folder), partial(_bytes_of, folder))


def open_audit(run: SavedRun) -> Audit:
    folder = run.result_folder
    return remember(folder, lambda: read_audit(folder), partial(_bytes_of, folder))


def open_study(run: SavedRun) -> pd.DataFrame:
    return read_study(run.result_folder / STUDY_FILE)


def _bytes_of(folder: Path, assessment: Result | Audit) -> int:
    return frame_bytes(assessment.rows) + _UNPACKED_SIZE * size_of(folder)


def _perform(store: Store, request: Request, preview: bool, folder: Path, monitor: Monitor) -> None:
    # A waiting run holds only its recipe, so a long queue takes no memory.
    monitor.report("Reading the table", 0)
    draft, settings = request.draft, request.draft.settings
    table = store.table(draft.recipe)
    frame = table.frame
    if request.kind == "study":
        tables = [StudyTable(draft.recipe.title, frame, settings)]
        study = Study(tables, seeds=request.seeds, train_shares=request.train_shares)
        run_study(study, folder / STUDY_FILE, monitor=monitor)
        return
    working = monitor.part(0, 0.98)
    found: Result | Audit
    if request.kind == "audit":
        *point, lower, upper = settings.prediction_columns
        found = audit_intervals(
            frame,
            settings.target,
            lower,
            upper,
            prediction=point[0] if point else None,
            features=draft.features,
            alpha=settings.model.alpha,
            subject_column=settings.subject_column,
            latest_by=settings.latest_by,
            dismissed=settings.dismissed,
            random_state=settings.model.random_state,
            monitor=working,
        )
    else:
        found = experiment_in(store.folder, folder, table, settings, preview, working)
    monitor.report("Saving", 0.98)
    write_result(found, folder)
