"""All of a visitor's runs side by side, repeats over many splits, and studies made elsewhere."""

import streamlit as st

from pages.components.comparison import runs_plot, runs_table
from pages.components.runs import no_runs_yet
from pages.components.session import store
from pages.components.shell import enter_page
from pages.components.studies import repeat_form, repeats, study_file

enter_page()
st.title("Compare")
runs = store().runs()

if runs:
    chosen = runs_table(runs)
    runs_plot(chosen or runs)
    st.header("Repeat over splits", anchor=False)
    repeat_form(runs)
    repeats(runs)
else:
    no_runs_yet("Your runs appear here side by side.")

st.header("Open a study", anchor=False)
study_file()
