"""The table of a visitor's runs, and the plot of length against deviation."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress

import pandas as pd
import streamlit as st

from boostcp_core import figures
from boostcp_core.errors import InputError
from boostcp_core.runs.result import Summary
from boostcp_core.runs.result_files import read_summary, read_trust
from boostcp_core.studies.files import METHODS, METRICS
from boostcp_core.summaries.result_tables import INTERVAL_SCORE
from boostcp_core.wording import listing, number
from boostcp_core.workspaces.bounds import MEGABYTE, size_of, workspace_bytes
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.naming import by_table
from boostcp_core.workspaces.saved_run import SavedRun
from boostcp_core.workspaces.tasks import open_audit, open_study
from pages.components.runs import delete_button, run_actions
from pages.components.session import store
from pages.components.shell import link_to
from pages.components.widgets import chart, plain

_SUMMARY_BYTES = 4_000
_GLOSSES = {
    "Trust": "Whether the intervals can be relied on. Open the run for the reasons.",
    "Coverage (%)": "The share of test rows whose true value fell inside the interval.",
    "Mean length": "Upper end minus lower end, on average, in the target's units.",
    "Interval score": INTERVAL_SCORE,
    "Leaf deviation (points)": "How far the miss rate is from α, where it is furthest.",
    "τ": "The rounds of boosting that were kept.",
}


def runs_of_one_table(runs: Sequence[SavedRun]) -> list[SavedRun]:
    """Lengths on different tables or targets do not compare, so one is shown at a time."""
    tables = by_table(runs)
    title = st.selectbox(
        "Table and target" + (f" (you have runs on {len(tables)})" if len(tables) > 1 else ""),
        list(tables),
        help="Only runs that predict the same column of the same table can be compared.",
    )
    return tables[title]


def runs_table(runs: Sequence[SavedRun], labels: Mapping[str, str]) -> list[SavedRun]:
    """Returns the runs whose rows are ticked."""
    rows = pd.DataFrame(_row(run, labels[run.id]) for run in runs).fillna("")
    if all(run.state == "finished" for run in runs):
        rows = rows.drop(columns="State")
    table = st.dataframe(
        rows[[*rows.columns.drop("Started"), "Started"]],
        hide_index=True,
        column_config={name: st.column_config.Column(help=help) for name, help in _GLOSSES.items()},
        key=f"runs-{hash(tuple(run.id for run in runs))}",  # ticks must not slide to other runs
        on_select="rerun",
        selection_mode="multi-row",
    )
    if "Trust" in rows and (bad := rows["Run"][rows["Trust"] == "unreliable"].tolist()):
        st.error(plain(f"Unreliable, however good the figures look: {listing(bad)}."))
    chosen = [runs[row] for row in table["selection"]["rows"]]
    used = f"{size_of(store().folder) / MEGABYTE:,.0f} of {workspace_bytes() // MEGABYTE:,} MB"
    st.caption(
        "Runs are named by what sets them apart. Figures read before → after boosting; a repeat's "
        "are its means. Tick rows to open, rename, delete or plot only those. "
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


def runs_plot(runs: Sequence[SavedRun], labels: Mapping[str, str]) -> None:
    summaries = {labels[run.id]: summary for run in runs if (summary := _summary(run))}
    if not summaries:
        return
    st.header("Length against deviation", anchor=False)
    st.caption(
        "Deviation is how far the miss rate is from α in the region where it is furthest. "
        "Each arrow goes "
        "from a baseline to its boosted intervals. Lower left is better."
    )
    chart(figures.compare_runs(summaries), key="compare")
    if len({summary.alpha for summary in summaries.values()}) > 1:
        st.caption("These runs differ in α, so they do not compete on equal terms.")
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


def _row(run: SavedRun, label: str) -> dict[str, str]:
    row = {"Run": label, "State": "in progress" if run.state == "active" else run.state}
    if run.state == "finished" and run.kind:
        by_kind = {"experiment": _result_cells, "study": _repeat_cells, "audit": _audit_cells}
        read = by_kind[run.kind]
        with suppress(InputError):
            row |= remember((run.folder, "cells"), lambda: read(run), lambda _: _SUMMARY_BYTES)
    zone = dt.timezone(-dt.timedelta(minutes=st.context.timezone_offset or 0))
    started = dt.datetime.fromtimestamp(run.started, zone)
    return row | {"Started": f"{started:%Y-%m-%d %H:%M}" if run.request else ""}


def _result_cells(run: SavedRun) -> dict[str, str]:
    summary, trust = read_summary(run.result_folder), read_trust(run.result_folder)
    return _cells(trust.status, [vars(summary.baseline), vars(summary.boosted)], summary.best_round)


def _repeat_cells(run: SavedRun) -> dict[str, str]:
    splits = open_study(run)
    means = splits[splits["error"] == ""].mean(numeric_only=True)
    if pd.isna(means["best_round"]):  # every split failed
        return {}
    by_method = [{name: means[f"{method}_{name}"] for name in METRICS} for method in METHODS]
    return _cells("not judged", by_method, means["best_round"])


def _audit_cells(run: SavedRun) -> dict[str, str]:
    audit = open_audit(run)
    return _cells(audit.trust.status, [vars(audit.audited.metrics)], None)


def _cells(
    trust: str, by_method: Sequence[Mapping[str, float]], rounds: float | None
) -> dict[str, str]:
    def shares(name: str) -> str:
        return " → ".join(f"{100 * metrics[name]:.1f}" for metrics in by_method)

    def lengths(name: str) -> str:
        values = [metrics[name] for metrics in by_method]
        return "" if pd.isna(values).any() else " → ".join(map(number, values))

    return {
        "Trust": trust,
        "Coverage (%)": shares("coverage"),
        "Mean length": lengths("mean_length"),
        "Interval score": lengths("interval_score"),
        "Leaf deviation (points)": shares("max_deviation"),
        "τ": "" if rounds is None else f"{rounds:.0f}",
    }
