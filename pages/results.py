"""One run: its progress while it lasts, and then what it found."""

import streamlit as st

from boostcp_core.workspaces.tasks import open_audit, open_result, open_study
from pages.components.compare.studies import study_view
from pages.components.exports import exports
from pages.components.progress import live_progress, unfinished
from pages.components.results import charts
from pages.components.results.demo import demo_note
from pages.components.results.headline import (
    audit_headline,
    headline,
    point_prediction,
    run_details,
)
from pages.components.results.updates import over_time
from pages.components.results.views import further_views
from pages.components.results.which_setting import which_setting
from pages.components.runs import current_run, no_runs_yet, run_bar
from pages.components.session import store
from pages.components.shell import enter_page
from pages.components.trust_banner import trust_banner

enter_page()
runs = store().runs()
run = current_run(runs)
if run is None:
    st.title("Results")
    no_runs_yet("A run's verdict and charts appear here.")
    st.stop()
run_bar("Results", run, runs)

if run.state == "active":
    live_progress(run)
elif run.state != "finished":
    unfinished(run)
elif run.kind == "study":
    study_view(open_study(run), run.id)
elif run.kind == "audit":
    audit = open_audit(run)
    trust_banner(audit.trust, run)
    audit_headline(run, audit)
    charts.leaf_miscoverage(run, audit)
    point_prediction(run, audit)
    further_views(run, audit)
    exports(run, audit)
else:
    result = open_result(run)
    trust_banner(result.trust, run)
    headline(run, result)
    demo_note(run, runs)
    over_time(run, result)
    charts.leaf_miscoverage(run, result)
    charts.leaf_lengths(run, result)
    charts.loss_curves(run, result)
    charts.objective(run, result)
    which_setting(run, runs)
    point_prediction(run, result)
    further_views(run, result)
    run_details(result)
    exports(run, result)
