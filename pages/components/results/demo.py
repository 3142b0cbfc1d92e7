"""Whose gain the demo shows: our engine's, with the paper's procedure a click away."""

from collections.abc import Sequence

import streamlit as st

from boostcp_core.wording import number, percent
from boostcp_core.workspaces.demo import RECORDED_PAPER_GAIN, demo_pair, demo_request
from boostcp_core.workspaces.jobs import shared_pool
from boostcp_core.workspaces.saved_run import SavedRun
from boostcp_core.workspaces.tasks import open_result, start
from pages.components.session import attempt, store
from pages.components.shell import link_to
from pages.components.widgets import fragment

_PROCEDURES = {"auto": "BoostCP's engine", "paper": "The paper's procedure"}


def demo_note(run: SavedRun, runs: Sequence[SavedRun]) -> None:
    pair = demo_pair(store(), run, runs)
    if not pair:
        return
    with st.container(border=True):
        st.markdown(_whose_gain(run, pair))
        if len(pair) == 2:
            for column, (preset, each) in zip(st.columns(2), pair.items(), strict=True):
                with column:
                    _measured(preset, each, shown=run)
        for preset in _PROCEDURES.keys() - pair.keys():
            st.button(
                "Run both side by side",
                icon=":material/compare_arrows:",
                on_click=attempt,
                args=(_start_beside, run, preset),
                help=f"{_PROCEDURES[preset]} runs on the same rows, and appears here.",
            )


def _start_beside(run: SavedRun, preset: str) -> None:
    st.query_params["run"] = run.id  # or the page would move on to the newest run
    start(store(), demo_request(store(), preset))


def _whose_gain(run: SavedRun, pair: dict[str, SavedRun]) -> str:
    if len(pair) == 2:
        return (
            "**The same rows, boosted two ways.** Both start from the paper's kind of forest. The "
            "paper adds trees of one cut in fixed steps; our engine grows deeper trees and sizes "
            "its own steps."
        )
    gain = percent(_gain(run), 0)
    if "paper" in pair:
        return f"**This {gain} is the gain of the paper's procedure**, not of BoostCP's engine."
    return (
        f"**This {gain} is the gain of BoostCP's own engine, not the paper's.** The paper's "
        f"procedure gave {percent(RECORDED_PAPER_GAIN, 0)} on these rows when we last ran it."
    )


def _measured(preset: str, run: SavedRun, shown: SavedRun) -> None:
    if run.state == "active":
        _awaited(_PROCEDURES[preset], run)
        return
    summary = open_result(run).summary
    st.markdown(
        f"{_PROCEDURES[preset]}: **{percent(_gain(run), 0)} shorter**  \n"
        f"Mean length {number(summary.baseline.mean_length)} → "
        f"{number(summary.boosted.mean_length)}, coverage {percent(summary.boosted.coverage)}"
    )
    if run != shown:
        link_to("results", "See its charts", icon=":material/bar_chart:", run=run.id)


@fragment(every=1)
def _awaited(title: str, run: SavedRun) -> None:
    now, status = store().run(run.id), shared_pool().status(run)
    if now is None or now.state != "active":
        st.rerun()
    st.progress(status.progress.fraction if status else 0.0, f"{title} is running")


def _gain(run: SavedRun) -> float:
    length = open_result(run).changes.length
    return -length.difference / length.before
