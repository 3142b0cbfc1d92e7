"""The Time tab: coverage over time, and the size of the batches that update the model."""

import streamlit as st

from boostcp_core import figures
from boostcp_core.runs.result import Result
from boostcp_core.summaries.time_order import over_time_sentences
from boostcp_core.workspaces.saved_run import Request, SavedRun
from pages.components.results.charts import figure_of
from pages.components.session import start_on_click
from pages.components.widgets import chart, notes

BATCH_HELP = (
    "How many rows are predicted between one update and the next. Rows of one moment always stay "
    "in one batch."
)


def time_tab(run: SavedRun, result: Result) -> None:
    picture, words = st.columns([2, 1], gap="medium")
    with picture:
        chart(figure_of(run, figures.coverage_over_time, result), key="over-time")
    with words:
        notes(over_time_sentences(result))
        batch = st.number_input(
            "Rows between updates",
            min_value=1,
            value=result.settings.update_batch,
            key=f"batch-{run.id}",
            help=BATCH_HELP,
        )
        st.button(
            "Rerun with this batch",
            disabled=batch == result.settings.update_batch,
            on_click=_rerun,
            args=(run,),
            help="If you can update only now and then, see what coverage that leaves you.",
        )


def _rerun(run: SavedRun) -> None:
    draft = run.draft.with_settings(update_batch=st.session_state[f"batch-{run.id}"])
    start_on_click(Request("experiment", draft), run)
