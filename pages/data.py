"""Choosing a table, checking how it was read, and giving its columns their roles."""

from contextlib import suppress

import streamlit as st

from boostcp_core.errors import InputError
from boostcp_core.wording import count
from pages.components.data.findings import findings
from pages.components.data.next_rows import is_suggested, next_rows_question
from pages.components.data.own_model import audit_offer, own_predictions
from pages.components.data.preview import how_it_was_read, preview
from pages.components.data.roles import feature_roles, target_role, weight_role
from pages.components.data.sources import table_picker, upload_was_refused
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
    # Folded away, so that the table and the question are on the first screen.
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
if upload_was_refused():
    st.stop()
table = store().table(draft.recipe)
frame = table.frame

with st.container(horizontal=True, vertical_alignment="bottom"):
    with st.container():
        target_role(draft, frame)
    st.caption(f"{count(len(frame), 'row')}, {count(frame.shape[1], 'column')}", width="content")
    if not draft.target_unsure and st.button(
        "Next: settings",
        type="primary",
        icon=":material/arrow_forward:",
        help="Your choices here are already saved.",
    ):
        go_to("settings")
preview(draft, table)
asks = not draft.target_unsure and is_suggested(draft, frame)
with st.container():
    if asks:
        next_rows_question(draft, frame)
    if not draft.target_unsure:
        audit_offer(draft)
        findings(draft, frame)
how_it_was_read(draft, table)
if draft.target_unsure:
    st.stop()

feature_roles(draft, frame)
with st.expander("Weights" if asks else "Time order, subjects and weights"):
    if not asks:
        next_rows_question(draft, frame)
    weight_role(draft, frame)
own_predictions(draft, frame)
