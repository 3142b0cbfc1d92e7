"""The Model tab: what the prediction and boosting go by, and which objective to use."""

import streamlit as st

from boostcp_core import figures
from boostcp_core.baselines.registry import MEMBER_TITLES
from boostcp_core.figures.drivers import prediction_drivers
from boostcp_core.runs.result import Result
from boostcp_core.summaries.point_prediction import PointError
from boostcp_core.summaries.result_tables import row_counts
from boostcp_core.summaries.verdict import verdict
from boostcp_core.wording import listing
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.results.charts import figure_of
from pages.components.results.which_setting import which_setting
from pages.components.widgets import chart, notes


def model_tab(run: SavedRun, result: Result) -> None:
    prediction, boosting = st.columns(2, gap="medium")
    with prediction:
        _prediction(run, result)
    with boosting:
        if "boosted" in result.distinct_evaluations:
            st.markdown(
                "**What boosting used**",
                help="Each feature's share in moving the intervals, and in resizing them.",
            )
            chart(figure_of(run, figures.feature_effects, result), key="effects")
    which_setting(run)


def _prediction(run: SavedRun, result: Result) -> None:
    facts = [PointError.of(result).sentence(result.target)]
    if result.settings.prediction_columns:
        facts.append("It comes from your own model, so BoostCP cannot see what drives it.")
    else:
        st.markdown(
            "**What drives the prediction**",
            help="How far it moves when a feature is given another row's value. This shows what "
            "the model uses, not what causes what. Features that say the same share the credit.",
        )
        chart(figure_of(run, prediction_drivers, result), key="drivers")
    if result.settings.model.learner == "blend" and (weights := result.model.member_weights_):
        shares = [f"{MEMBER_TITLES[name]} ({weight:.0%})" for name, weight in weights.items()]
        facts.append(f"The blend gave its weight to {listing(shares)}.")
    facts.append(verdict(result).caveat)
    facts.append(f"The run had {row_counts(result)}, and took {result.summary.seconds:.1f} s.")
    notes(filter(None, facts))
