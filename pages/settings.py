"""Choosing the objective and α, and starting a run."""

import streamlit as st

from boostcp_core.objectives.registry import RECOMMENDED
from pages.components.data.roles import target_role
from pages.components.session import store
from pages.components.settings.advanced import advanced_settings
from pages.components.settings.method import main_settings, objective_settings, run_button
from pages.components.shell import enter_page, link_to
from pages.components.widgets import plain

enter_page()
st.title("Settings")
draft = store().draft()
if draft is None:
    st.info("There is nothing to run yet: choose a table first.")
    link_to("data", "Choose a table", icon=":material/table:")
    st.stop()
frame = store().table(draft.recipe).frame
if draft.target_unsure:
    target_role(draft, frame)
    st.stop()
st.markdown(f"Intervals for **{plain(draft.settings.target)}** in {plain(draft.recipe.title)}.")

main_settings(draft)
if draft.settings.model.objective != RECOMMENDED:  # whose own option needs no attention
    objective_settings(draft, frame)
with st.expander("Advanced settings"):
    advanced_settings(draft, frame)
run_button(draft, frame)
