"""Runs that differ from one another in their objective alone."""

from collections.abc import Sequence

from boostcp_core.summaries.objective_choice import candidates
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import start


def siblings(run: SavedRun, runs: Sequence[SavedRun]) -> dict[str, SavedRun]:
    """By objective, a finished or active run on the same table, baseline and split."""
    found = {run.draft.settings.model.objective: run}
    for name in candidates():
        wanted = _request(run, name)
        for other in runs:
            if other.request == wanted and other.state in ("finished", "active"):
                found.setdefault(name, other)
    return found


def start_siblings(store: Store, run: SavedRun) -> None:
    there = siblings(run, store.runs())
    for name in candidates():
        if name not in there:
            start(store, _request(run, name), preview=False)


def _request(run: SavedRun, objective: str) -> Request:
    return Request("experiment", run.draft.with_options(objective=objective))
