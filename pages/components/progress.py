"""A run that has no result: waiting, working, or ended early."""

import time

import streamlit as st

from boostcp_core.workspaces.exploring import preview_of
from boostcp_core.workspaces.jobs import Status, shared_pool
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.session import start_on_click, store
from pages.components.widgets import fragment, plain

_ENDINGS = {
    "cancelled": "This run was cancelled.",
    "interrupted": "This run was interrupted: the server stopped before it could finish.",
}


@fragment(every=0.4)
def live_progress(
    run: SavedRun, *, beside: SavedRun | None = None, awaits_preview: bool = False
) -> None:
    """One line. The page is drawn again when the run ends, or when its baseline can be shown."""
    now = store().run(run.id)
    if now is None or now.state != "active" or (awaits_preview and preview_of(run)):
        st.rerun()
    status, stopping = shared_pool().status(run), run.stop_file.exists()
    words = f"{'Stopping' if stopping else _stage(status)} ({time.time() - run.started:.0f} s)"
    if beside is not None:
        words = f"This is still \\#{beside.number}. \\#{run.number}: {words}"
    with st.container(horizontal=True, vertical_alignment="center", key="progress"):
        st.progress(status.progress.fraction if status else 0.0, words)
        st.button(
            "Cancel",
            type="tertiary",
            on_click=shared_pool().cancel,
            args=(run,),
            disabled=stopping,
            help="Stops this run. It goes on if you only leave the page or close the tab.",
        )


def unfinished(run: SavedRun) -> None:
    if run.state in _ENDINGS:
        st.warning(_ENDINGS[run.state], icon=":material/stop_circle:")
    else:
        opening = "This run failed. " if run.state == "failed" else ""
        st.error(opening + plain(run.message), icon=":material/error:")
    if run.request:
        help = "A new run with the same table and settings."
        st.button("Run it again", on_click=start_on_click, args=(run.request,), help=help)


def _stage(status: Status | None) -> str:
    if status is None:
        return "Running on another server that shares this data folder"
    if status.place:
        return f"Waiting: number {status.place} in the queue"
    return plain(status.progress.stage)
