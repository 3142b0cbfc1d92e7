"""A run that has no result: waiting, working, or ended early."""

import time

import streamlit as st

from boostcp_core import figures
from boostcp_core.workspaces.jobs import Status, shared_pool
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.session import start_and_watch, store
from pages.components.widgets import chart, fragment, plain

_ENDINGS = {
    "cancelled": "This run was cancelled.",
    "interrupted": "This run was interrupted: the server stopped before it could finish.",
}


@fragment(every=0.5)
def live_progress(run: SavedRun) -> None:
    now = store().run(run.id)
    if now is None or now.state != "active":
        st.rerun()
    status, stopping = shared_pool().status(run), run.stop_file.exists()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        fraction = status.progress.fraction if status else 0.0
        st.progress(fraction, "Stopping" if stopping else _stage(status))
        st.button(
            "Cancel",
            on_click=shared_pool().cancel,
            args=(run,),
            disabled=stopping,
            help="Stops this run. Your table and settings stay.",
        )
    st.caption(
        f"Started {time.time() - run.started:.0f} s ago. "
        "You can use the other pages or close the tab; the run goes on."
    )
    if status and not status.place and run.kind == "experiment":
        st.header("Cross-validation loss", anchor=False)
        st.caption("Lower is better. Boosting keeps the rounds up to where the mean stops falling.")
        chart(figures.live_cv_loss(status.progress), key="live-loss")


def unfinished(run: SavedRun) -> None:
    if run.state in _ENDINGS:
        st.warning(_ENDINGS[run.state], icon=":material/stop_circle:")
    else:
        opening = "This run failed. " if run.state == "failed" else ""
        st.error(opening + plain(run.message), icon=":material/error:")
    if run.request and st.button(
        "Run it again", help="A new run with the same table and settings."
    ):
        start_and_watch(run.request)


def _stage(status: Status | None) -> str:
    if status is None:
        return "Running on another server that shares this data folder"
    if status.place:
        return f"Waiting: number {status.place} in the queue"
    return plain(status.progress.stage)
