"""A table's runs side by side, repeats over many splits, and studies made elsewhere."""

import streamlit as st

from boostcp_core.workspaces.naming import telling_apart
from pages.components.compare.comparison import runs_of_one_table, runs_plot, runs_table
from pages.components.compare.studies import repeat_form, repeats, study_file
from pages.components.runs import no_runs_yet
from pages.components.session import store
from pages.components.shell import enter_page

enter_page()
st.title("Compare")
runs = store().runs()

if runs:
    runs = runs_of_one_table(runs)
    labels = telling_apart(runs)
    chosen = runs_table(runs, labels)
    runs_plot(chosen or runs, labels)
    st.header("Repeat over splits", anchor=False)
    repeat_form(runs)
    repeats(runs)
else:
    no_runs_yet("Your runs appear here side by side.")

st.header("Open a study", anchor=False)
study_file()
