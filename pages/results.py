"""One run: its charts, filling in while it works, with the main settings beside them."""

import streamlit as st

from boostcp_core.workspaces.tasks import open_study
from pages.components.compare.studies import study_view
from pages.components.progress import live_progress, unfinished
from pages.components.results.controls import controls
from pages.components.results.screen import result_screen, working_screen
from pages.components.runs import current_run, no_runs_yet, result_in_view, run_picker
from pages.components.session import store
from pages.components.shell import enter_page

enter_page()

runs = store().runs()
run = current_run(runs)
if run is None:
    st.title("Results")
    no_runs_yet("A run's charts appear here.")
    st.stop()

in_view = result_in_view(run, runs)
with st.sidebar, st.container(gap="xsmall"):
    run_picker(run, runs)
    controls(run, in_view, runs)

if in_view is not None:
    result_screen(in_view, working=run if run.state == "active" else None)
elif run.state not in ("active", "finished"):
    unfinished(run)
elif run.kind != "study":
    working_screen(run)
elif run.state == "active":
    live_progress(run)
else:
    study_view(open_study(run), run.id)
