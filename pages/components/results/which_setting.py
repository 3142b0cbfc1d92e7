"""Which setting? One click tries the other objectives, and one of them is recommended."""

import streamlit as st

from boostcp_core.figures.objectives_compared import objectives_compared
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.summaries.objective_choice import candidates, choose_objective
from boostcp_core.wording import listing
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import SavedRun
from boostcp_core.workspaces.siblings import siblings, start_siblings
from boostcp_core.workspaces.tasks import open_result
from pages.components.session import attempt, store
from pages.components.shell import link_to
from pages.components.widgets import chart, fragment, plain


def which_setting(run: SavedRun, runs: list[SavedRun]) -> None:
    st.header("Which setting?", anchor="setting")
    tried = siblings(run, runs)
    if active := [other.id for other in tried.values() if other.state == "active"]:
        _wait_for(active)
    elif untried := [name for name in candidates() if name not in tried]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Try the other objectives",
                icon=":material/compare_arrows:",
                on_click=attempt,
                args=(start_siblings, store(), run),
                help="Each becomes a run of its own, and takes about as long as this one.",
            )
            titles = listing([OBJECTIVES[name].title for name in untried])
            st.caption(f"Runs {titles} on the same baseline and split, and recommends one.")
    else:
        _compare(run, tried)


@fragment(every=1.5)
def _wait_for(run_ids: list[str]) -> None:
    if not (left := [run for run in map(store().run, run_ids) if run and run.state == "active"]):
        st.rerun()
    st.progress(1 - len(left) / (len(run_ids) + 1), f"Trying the others: {len(left)} to go")


def _compare(run: SavedRun, tried: dict[str, SavedRun]) -> None:
    results = {name: open_result(other) for name, other in tried.items()}
    choice = choose_objective(results)
    if choice is not None:
        st.info(plain(choice.sentence), icon=":material/recommend:")
        if (best := tried[choice.objective]).id != run.id:
            link_to("results", "Open that run", icon=":material/bar_chart:", run=best.id)
    titled = {OBJECTIVES[name].title: result for name, result in results.items()}
    recommended = OBJECTIVES[choice.objective].title if choice else None
    key = (*(other.folder for other in tried.values()), "objectives")
    chart(remember(key, lambda: objectives_compared(titled, recommended)), key="objectives")
    st.caption(
        "Lower and further left is better. The chart shows the test rows; they had no say in the "
        "recommendation, so they still test it fairly."
    )
