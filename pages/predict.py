"""Intervals for new rows, from a finished run or a saved model."""

import streamlit as st

from pages.components.predict.level import level_control
from pages.components.predict.models import model_file, model_news, model_picker, receive_model
from pages.components.predict.new_rows import uploaded_rows
from pages.components.predict.typed_row import typed_row
from pages.components.screen import is_narrow
from pages.components.shell import enter_page, link_to
from pages.components.trust_banner import trust_banner

enter_page()
heading = st.container(horizontal=True, vertical_alignment="center")
heading.title("Predict", anchor=False, width="content")
controls = st.expander("Model and level") if is_narrow() else st.sidebar
with controls:
    chosen = model_picker()
if chosen is None:
    st.info("No model yet. Finish a run, or upload a model that you saved earlier.")
    link_to("data", "Choose a table", icon=":material/table:")
    receive_model()
    st.stop()
with controls:
    asked = level_control(chosen)
    receive_model()

with heading:
    model_news(chosen)
    model_file(chosen)
    st.space("small")  # for Streamlit's menu
trust_banner(chosen.model.trust_)
upload, typing = st.tabs(["Upload rows", "Type a row"], key="new-rows-tab", on_change="rerun")
if typing.open:
    with typing:
        typed_row(chosen, asked)
else:
    with upload:
        uploaded_rows(chosen, asked)
