"""Many splits at once: repeating a run in the background, and showing any study's means."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from boostcp_core import figures
from boostcp_core.studies.tables import formatted_summary, read_study
from boostcp_core.tables.text_safety import csv_bytes
from boostcp_core.wording import count
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.tasks import open_study, start
from pages.components.exports import download
from pages.components.progress import live_progress, unfinished
from pages.components.session import store
from pages.components.shell import showing_errors
from pages.components.widgets import chart, fragment, notes, plain, receive_file

_METRICS = {
    "mean_length": "Length",
    "interval_score": "Interval score",
    "max_deviation": "Largest leaf deviation",
    "coverage": "Coverage",
}
_TRAIN_SHARES = [tenths / 10 for tenths in range(1, 10)]
_MOST_SEEDS = 50
_OPENED = "opened-study"


def repeat_form(runs: Sequence[SavedRun]) -> None:
    finished = {
        run.label: run for run in runs if (run.kind, run.state) == ("experiment", "finished")
    }
    if not finished:
        st.info("Once a run has finished, you can repeat it here on other splits of its table.")
        return
    st.caption("One split can be lucky. This reruns a setting on new ones and reports the spread.")
    first, second, third, last = st.columns([4, 2, 3, 2], vertical_alignment="bottom")
    label = first.selectbox(
        "Run to repeat", list(finished), help="Its table and settings are used."
    )
    splits = second.number_input(
        "Splits", 2, _MOST_SEEDS, 5, help="How many random splits, each with a seed of its own."
    )
    shares = third.multiselect(
        "Train shares",
        _TRAIN_SHARES,
        placeholder="As in the run",
        help="Optional: repeats every split at each share, as the paper does.",
    )
    if last.button("Repeat over splits", type="primary", help="Runs in the background."):
        draft = finished[label].draft
        first_seed = (draft.settings.model.random_state or 0) + 1  # not the split already seen
        seeds = tuple(range(first_seed, first_seed + splits))
        with showing_errors():
            start(store(), Request("study", draft, seeds, tuple(sorted(shares))))
            st.rerun()
    if finished[label].draft.settings.latest_by is not None:
        st.caption(
            "This run is split by time, so every repeat has the same rows in each part. Only the "
            "model's own random draws vary, and the spread says nothing about another period."
        )


def repeats(runs: Sequence[SavedRun]) -> None:
    studies = {run.label: run for run in runs if run.kind == "study"}
    if not studies:
        return
    with st.container(border=True), showing_errors():
        run = studies[st.selectbox("Repeat to show", list(studies), help="The newest is first.")]
        if run.state == "active":
            live_progress(run)
        elif run.state == "finished":
            study_view(open_study(run), run.id)
        else:
            unfinished(run)


def study_file() -> None:
    file = receive_file(
        "A file that `boostcp study` wrote",
        "study-file",
        help="Studies of many tables and settings run from the command line, or on a cluster.",
    )
    if file is not None:
        with showing_errors():
            st.session_state[_OPENED] = file.name, read_study(file.content)
    if opened := st.session_state.get(_OPENED):
        st.markdown(f"**{plain(opened[0])}**")
        study_view(opened[1], "file")


@fragment()
def study_view(cells: pd.DataFrame, key: str) -> None:
    if caveat := cells.attrs.get("caveat"):
        st.warning(caveat, icon=":material/warning:")
    errors = cells["error"][cells["error"] != ""]
    if len(errors):
        st.warning(f"{count(len(errors), 'run')} of {len(cells):,} failed and are left out.")
        notes(errors.unique()[:5])
    if len(errors) == len(cells):
        return
    st.dataframe(formatted_summary(cells), hide_index=True)
    st.caption("Means ± one standard deviation over the splits.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        metric = st.radio(
            "Figure to plot",
            list(_METRICS),
            format_func=lambda name: _METRICS[name],
            horizontal=True,
            key=f"metric-{key}",
            width="stretch",
            help="Each point is a mean over the splits, and its bar the spread.",
        )
        download(
            "Every run (CSV)", lambda: csv_bytes(cells), f"study-{key}.csv", "A line per split."
        )
    chart(figures.study(cells, metric), key=f"study-{key}")
