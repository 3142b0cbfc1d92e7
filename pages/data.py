"""Choosing a table, checking how it was read, and giving its columns their roles."""

import streamlit as st

from pages.components.findings import findings
from pages.components.preview import preview
from pages.components.roles import column_roles, own_predictions, split_roles
from pages.components.session import store
from pages.components.shell import enter_page, go_to
from pages.components.sources import table_picker

enter_page()
st.title("Data")

st.header("1. Choose a table", anchor=False)
table_picker()
draft = store().draft()
if draft is None:
    st.info(
        "No table yet. Upload one with a row per case and a number to predict, or try a sample."
    )
    st.stop()
table = store().table(draft.recipe)
preview(draft, table)

st.header("2. Say what to predict", anchor=False)
column_roles(draft, table.frame)
split_roles(draft, table.frame)
own_predictions(draft, table.frame)

st.header("3. Check for traps", anchor=False)
findings(draft, table.frame)

if st.button(
    "Next: settings",
    type="primary",
    icon=":material/arrow_forward:",
    help="Your choices here are already saved.",
):
    go_to("settings")
