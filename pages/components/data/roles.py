"""The roles of a table's columns: target, features and weights."""

import pandas as pd
import streamlit as st

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import require_exact
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.overview import number_columns
from pages.components.session import change_draft, draft_control, setting
from pages.components.widgets import plain


def target_role(draft: Draft, frame: pd.DataFrame) -> None:
    """The target, or the question of which column it is."""
    target, numbers = draft.settings.target, number_columns(frame)
    if draft.target_unsure and numbers:
        st.info(
            "**Which column do you want to predict?** The columns' names do not say.",
            icon=":material/help:",
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        draft_control(
            st.selectbox,
            "Target",
            "target-asked" if draft.target_unsure else "target",
            None if draft.target_unsure else target,
            Draft.with_target,
            options=list(frame.columns),
            width=420,
            help="The number to predict. Each row gets an interval for it.",
        )
        if draft.target_unsure and target in numbers:
            st.button(
                f"Take the guess: {plain(target)}",
                on_click=change_draft,
                args=(Draft.with_target, target),
                wrap=True,
                help="Guessed from the columns' names and order, which often mislead.",
            )
    if not numbers or (target not in numbers and not draft.target_unsure):
        st.warning(
            "The target must hold numbers: choose another column, or correct its type under "
            "*Read the file another way* on the Data page."
        )
    elif not draft.target_unsure:
        try:
            require_exact(frame[target])
        except InputError as error:
            st.warning(plain(str(error)))


def feature_roles(draft: Draft, frame: pd.DataFrame) -> None:
    taken = {draft.settings.target, *draft.settings.prediction_columns}
    candidates = [name for name in frame.columns if name not in taken]
    setting(
        st.multiselect,
        f"Features: the columns to predict from ({len(draft.features):,} of {len(candidates):,})",
        draft,
        "features",
        options=candidates,
        wrap=True,
        help="Keep only those that will be known for a new row.",
    )


def weight_role(draft: Draft, frame: pd.DataFrame) -> None:
    draft_control(
        st.selectbox,
        "Weight column",
        "weight_column",
        draft.settings.weight_column,
        Draft.with_weights,
        options=[name for name in number_columns(frame) if name != draft.settings.target],
        placeholder="None: every row counts alike",
        width=420,
        help="Rows with more weight count for more in what the model learns. Coverage stays a "
        "share of rows, not of weight.",
    )
