"""The table of a visitor's runs, and the plot of length against deviation."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd
import streamlit as st

from boostcp_core import figures
from boostcp_core.errors import InputError
from boostcp_core.runs.result import Summary
from boostcp_core.runs.result_files import read_summary
from boostcp_core.wording import number
from boostcp_core.workspaces.bounds import MEGABYTE, size_of, workspace_bytes
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.runs import delete_button, run_actions
from pages.components.session import store
from pages.components.shell import link_to
from pages.components.widgets import chart

_SUMMARY_BYTES = 4_000


def runs_table(runs: Sequence[SavedRun]) -> list[SavedRun]:
    """Returns the runs whose rows are ticked."""
    rows = pd.DataFrame(map(_row, runs)).fillna("")
    table = st.dataframe(
        rows[[*rows.columns.drop("Started"), "Started"]],
        hide_index=True,
        key=f"runs-{hash(tuple(run.id for run in runs))}",  # ticks must not slide to other runs
        on_select="rerun",
        selection_mode="multi-row",
    )
    chosen = [runs[row] for row in table["selection"]["rows"]]
    used = f"{size_of(store().folder) / MEGABYTE:,.0f} of {workspace_bytes() // MEGABYTE:,} MB"
    st.caption(
        f"Figures read baseline → boosted. Tick rows to open, rename, delete or plot only those. "
        f"Your workspace uses {used}."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if len(chosen) == 1:
            label = f"Open \\#{chosen[0].number}"
            link_to("results", label, icon=":material/bar_chart:", run=chosen[0].id)
            run_actions(chosen[0])
        elif chosen:
            delete_button(chosen)
    return chosen


def runs_plot(runs: Sequence[SavedRun]) -> None:
    summaries = {run.label: summary for run in runs if (summary := _summary(run))}
    st.header("Length against deviation", anchor=False)
    st.caption("Each arrow goes from a baseline to its boosted intervals. Lower left is better.")
    chart(figures.compare_runs(summaries), key="compare")
    if len({(summary.target, summary.alpha) for summary in summaries.values()}) > 1:
        st.caption("These runs differ in target or α, so they do not compete on equal terms.")
    st.info(
        "Picking the best of many runs on the same test rows flatters it: part of its lead is "
        "luck. Repeat it over new splits before you rely on the figure.",
        icon=":material/balance:",
    )


def _summary(run: SavedRun) -> Summary | None:
    if (run.kind, run.state) == ("experiment", "finished"):
        with suppress(InputError):  # opening the run says what is wrong with it
            folder = run.result_folder
            return remember(
                (folder, "summary"), lambda: read_summary(folder), lambda _: _SUMMARY_BYTES
            )
    return None


def _row(run: SavedRun) -> dict[str, str]:
    row = {"Run": run.label, "State": "in progress" if run.state == "active" else run.state}
    if summary := _summary(run):
        before, after = summary.baseline, summary.boosted
        row |= {
            "Coverage (%)": _shares(before.coverage, after.coverage),
            "Mean length": f"{number(before.mean_length)} → {number(after.mean_length)}",
            "Worst leaf (points)": _shares(before.max_deviation, after.max_deviation),
            "τ": str(summary.best_round),
        }
    zone = dt.timezone(-dt.timedelta(minutes=st.context.timezone_offset or 0))
    started = dt.datetime.fromtimestamp(run.started, zone)
    return row | {"Started": f"{started:%Y-%m-%d %H:%M}" if run.request else ""}


def _shares(before: float, after: float) -> str:
    return f"{100 * before:.1f} → {100 * after:.1f}"
