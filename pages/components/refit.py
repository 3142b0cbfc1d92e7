"""The offer to refit a run's model on all its rows, and that work's progress."""

import streamlit as st

from boostcp_core.runs.result import Result
from boostcp_core.wording import percent
from boostcp_core.workspaces.jobs import shared_pool
from boostcp_core.workspaces.refits import start_refit
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.session import attempt, store
from pages.components.widgets import fragment, plain

INHERITED = "The figures and warnings on screen come from the tested model."


def refit_offer(run: SavedRun, result: Result) -> None:
    """Draws nothing for a run that has its refit, or needs none."""
    refit, summary = run.refit(), result.summary
    if result.settings.calibration == "cross" or (refit and refit.state == "finished"):
        return
    if refit and refit.state == "active":
        _progress(run)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Refit on all rows",
            type="secondary" if result.trust.status == "unreliable" else "primary",
            on_click=attempt,
            args=(start_refit, store(), run),
            help="Fits the same settings again, in the background, on all rows but a fresh "
            f"calibration share. The guarantee stays the same. {INHERITED}",
        )
        if refit and refit.state == "failed":
            st.caption(f"There is no refit. {plain(refit.message)}", width="stretch")
        else:
            share = percent(summary.train_rows / summary.rows, 0)
            st.caption(f"The tested model learnt from only {share} of the rows.", width="stretch")


@fragment(every=1)
def _progress(run: SavedRun) -> None:
    if (refit := run.refit()) is None or refit.state != "active":
        st.rerun()
    status = shared_pool().status(refit)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(status.progress.fraction if status else 0.0, "Refitting on all rows")
        st.button(
            "Cancel the refit",
            on_click=shared_pool().cancel,
            args=(refit,),
            help="The tested model stays.",
        )
