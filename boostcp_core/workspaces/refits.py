"""A finished run's refit on all rows: background work with a folder of its own inside the run's."""

from functools import partial
from pathlib import Path

from boostcp_core.progress import Monitor
from boostcp_core.runs.result_files import MODEL_FILE
from boostcp_core.workspaces.jobs import shared_pool
from boostcp_core.workspaces.run_memory import require_memory
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import open_result


def refitted_folder(run: SavedRun) -> Path | None:
    """The folder that holds the refitted model's file, once there is one."""
    refit = run.refit()
    return refit.result_folder if refit and refit.state == "finished" else None


def start_refit(store: Store, run: SavedRun) -> None:
    memory = require_memory(store.table(run.draft.recipe).frame, Request("experiment", run.draft))
    shared_pool().queue(store, partial(store.add_refit, run), partial(_refit, store, run), memory)


def _refit(store: Store, run: SavedRun, folder: Path, monitor: Monitor) -> None:
    # These bring in XGBoost, which is slow to import.
    from boostcp_core.estimator import estimator_of, model_of
    from boostcp_core.runs.preparation import prepare
    from boostcp_core.runs.refit import refitted

    result = open_result(run)
    data = prepare(store.table(run.draft.recipe).frame, result.settings)
    estimator_of(refitted(data, model_of(result.model), monitor)).save(folder / MODEL_FILE)
