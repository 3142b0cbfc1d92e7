"""Intervals for new rows, from a finished run or a saved model."""

import streamlit as st

from pages.components.predict.level import level_control
from pages.components.predict.models import model_picker
from pages.components.predict.new_rows import uploaded_rows
from pages.components.predict.typed_row import typed_row
from pages.components.shell import enter_page
from pages.components.trust_banner import trust_banner

enter_page()
st.title("Predict")

st.header("1. Choose a model", anchor=False)
chosen = model_picker()
if chosen is None:
    st.stop()
trust_banner(chosen.model.trust_, chosen.run, on_predict=True)

st.header("2. Give it new rows", anchor=False)
asked = level_control(chosen)
upload, typing = st.tabs(["Upload rows", "Type a row"])
with upload:
    uploaded_rows(chosen, asked)
with typing:
    typed_row(chosen, asked)
