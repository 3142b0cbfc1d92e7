"""The Trust tab: every reason and figure behind the status."""

import streamlit as st

from boostcp_core import figures
from boostcp_core.runs.result import Audit, Result
from boostcp_core.summaries.point_prediction import point_error
from boostcp_core.summaries.result_tables import INTERVAL_SCORE, metrics_table
from boostcp_core.summaries.verdict import verdict
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.results.charts import figure_of
from pages.components.trust_banner import trust_details
from pages.components.widgets import chart, notes, plain


def trust_tab(run: SavedRun, assessment: Result | Audit) -> None:
    measured, words = st.columns([3, 2], gap="medium")
    with measured:
        if isinstance(assessment, Result) and assessment.levels is not None:
            chart(figure_of(run, figures.levels, assessment), key="levels")
        st.table(metrics_table(assessment).rename(index=plain))
        st.caption(INTERVAL_SCORE)
    with words:
        trust_details(assessment.trust, run)
        further = [note for note in assessment.notes if note != assessment.trust.promise]
        if isinstance(assessment, Result):
            further.insert(0, " ".join(verdict(assessment).sentences))
        elif error := point_error(assessment):
            further.insert(0, error.sentence(assessment.target))
        with st.expander("The figures in words, and notes on this run"):
            notes(further)
