"""For a model's owner: naming the columns that hold its output, and the offer of an audit."""

import pandas as pd
import streamlit as st

from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.overview import number_columns
from boostcp_core.workspaces.saved_run import Request
from pages.components.session import change_draft, draft_control, start_on_click
from pages.components.settings.method import alpha_control
from pages.components.widgets import plain


def audit_offer(draft: Draft) -> None:
    """Shown once the draft has a lower and an upper end, which telling names give it at once."""
    if len(draft.settings.prediction_columns) < 2:
        return
    *point, lower, upper = map(repr, draft.settings.prediction_columns)
    around = f", around the prediction {point[0]}" if point else ""
    with st.container(border=True, key="audit-offer"):
        st.markdown(
            "**This table holds a model's intervals. Can you rely on them?** "
            + plain(f"They run from {lower} to {upper}{around}, so these are not used as features.")
            + " An audit measures how often they miss, and where."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            alpha_control(draft, "The miss rate that they claim, α")
            st.button(
                "Audit these intervals",
                type="primary",
                on_click=start_on_click,
                args=(Request("audit", draft),),
                help="Changes nothing. The model must not have been trained on these rows.",
            )
            st.button(
                "No, use them as features",
                type="tertiary",
                on_click=change_draft,
                args=(Draft.with_predictions, ()),
                help="For ordinary columns that only have such names.",
            )


def own_predictions(draft: Draft, frame: pd.DataFrame) -> None:
    settings = draft.settings
    with st.expander("Use your own model's predictions"):
        st.markdown(
            "If the table already holds your model's output, BoostCP can start from it instead of "
            "training a model. **The predictions must come from a model that did not train on "
            "these rows.**"
        )
        draft_control(
            st.multiselect,
            "Prediction columns",
            "prediction_columns",
            list(settings.prediction_columns),
            Draft.with_predictions,
            options=[name for name in number_columns(frame) if name != settings.target],
            max_selections=3,
            help="The point prediction, the lower and upper ends, or all three in that order.",
        )
        st.caption(
            "Name the prediction, the lower and upper ends, or all three in that order. With the "
            "ends named, an audit of them is offered under the table."
        )
