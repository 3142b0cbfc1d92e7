"""Choosing a table, checking how it was read, and giving its columns their roles."""

from contextlib import suppress

import streamlit as st

from boostcp_core.errors import InputError
from pages.components.data.findings import findings
from pages.components.data.own_model import audit_offer, own_predictions
from pages.components.data.preview import preview
from pages.components.data.roles import feature_roles, split_roles, target_role
from pages.components.data.sources import table_picker
from pages.components.session import store
from pages.components.shell import enter_page, go_to
from pages.components.widgets import plain

enter_page()
st.title("Data")

draft = None
with suppress(InputError):  # a damaged draft must not hide the way to a new one
    draft = store().draft()
if draft is None:
    picker = st.container()
else:
    # Folded away, so that the target and the warnings are on the first screen.
    title = f"**{plain(draft.recipe.title)}** · choose another table"
    picker = st.expander(title, key=f"picker-{hash(draft.recipe.key)}")
with picker:
    table_picker()
if store().draft() != draft:
    st.rerun()
if draft is None:
    st.info(
        "No table yet. Upload one with a row per case and a number to predict, or try a sample."
    )
    st.stop()
table = store().table(draft.recipe)

st.header("Say what to predict", anchor=False)
with st.container():
    target_role(draft, table.frame)
with st.container():
    if not draft.target_unsure:
        audit_offer(draft)
        st.header("Check for traps", anchor=False)
        findings(draft, table.frame)

st.header("Check how the table was read", anchor=False)
preview(draft, table)
if draft.target_unsure:
    st.stop()

st.header("Say what to predict it from", anchor=False)
feature_roles(draft, table.frame)
split_roles(draft, table.frame)
own_predictions(draft, table.frame)

if st.button(
    "Next: settings",
    type="primary",
    icon=":material/arrow_forward:",
    help="Your choices here are already saved.",
):
    go_to("settings")
