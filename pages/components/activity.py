"""The sidebar's note of runs in progress, so that they can be followed from any page."""

import streamlit as st

from boostcp_core.workspaces.jobs import shared_pool
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.session import store
from pages.components.shell import link_to
from pages.components.widgets import fragment

_MOST_SHOWN = 4


def activity(*, page_lists_runs: bool) -> None:
    if active := [run.id for run in store().runs() if run.state == "active"]:
        _follow(active[-_MOST_SHOWN:], page_lists_runs)


def _state_of(run: SavedRun) -> str:
    """A word or two on where a run is."""
    if run.state != "active":
        return run.state
    status = shared_pool().status(run)
    if status is None:
        return "running"
    if status.place:
        return f"queued, no. {status.place}"
    return f"running, {status.progress.fraction:.0%}"


@fragment(every=1.5)
def _follow(run_ids: list[str], page_lists_runs: bool) -> None:
    runs = list(filter(None, map(store().run, run_ids)))
    if page_lists_runs and any(run.state != "active" for run in runs):
        st.rerun()
    with st.container(gap=None):
        for run in runs:
            link_to("results", f"\\#{run.number} {_state_of(run)}", run=run.id)
