"""For a run in time order: coverage over time, and the size of the batches that update it."""

import streamlit as st

from boostcp_core import figures
from boostcp_core.runs.result import Result
from boostcp_core.summaries.time_order import over_time_sentences
from boostcp_core.workspaces.saved_run import Request, SavedRun
from pages.components.results.charts import figure_of
from pages.components.session import start_and_watch
from pages.components.widgets import chart, notes

BATCH_HELP = (
    "How many rows are predicted before their outcomes are known. Rows of one moment always stay "
    "in one batch."
)


def over_time(run: SavedRun, result: Result) -> None:
    if result.updated is None:
        return
    st.header("Does coverage hold over time?", anchor="time")
    notes(over_time_sentences(result))
    chart(figure_of(run, figures.coverage_over_time, result), key="over-time")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        batch = st.number_input(
            "Rows between updates",
            min_value=1,
            value=result.settings.update_batch,
            key=f"batch-{run.id}",
            width=220,
            help=BATCH_HELP,
        )
        if st.button(
            "Rerun with this batch",
            disabled=batch == result.settings.update_batch,
            help="If your outcomes come late, see what coverage that leaves you.",
        ):
            start_and_watch(Request("experiment", run.draft.with_settings(update_batch=batch)))
