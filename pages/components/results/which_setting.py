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


def which_setting(run: SavedRun) -> None:
    st.markdown("**Which objective?**")
    tried = siblings(run, store().runs())
    if active := [other.id for other in tried.values() if other.state == "active"]:
        _wait_for(active)
    elif untried := [name for name in candidates() if name not in tried]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Try the other objectives",
                icon=":material/compare_arrows:",
                on_click=attempt,
                args=(_start_beside, run),
                help="Each becomes a run of its own.",
            )
            titles = listing([OBJECTIVES[name].title for name in untried])
            st.caption(f"Runs {titles} on the same baseline and split, and recommends one.")
    else:
        _compare(run, tried)


def _start_beside(run: SavedRun) -> None:
    st.query_params["run"] = run.id  # or the page would move on to the newest run
    start_siblings(store(), run)


@fragment(every=1.5)
def _wait_for(run_ids: list[str]) -> None:
    if not (left := [run for run in map(store().run, run_ids) if run and run.state == "active"]):
        st.rerun()
    st.progress(1 - len(left) / (len(run_ids) + 1), f"Trying the others: {len(left)} to go")


def _compare(run: SavedRun, tried: dict[str, SavedRun]) -> None:
    results = {name: open_result(other) for name, other in tried.items()}
    if (choice := choose_objective(results)) is None:
        st.caption("These runs kept no figures to choose by: run them again.")
        return
    key = (*(other.folder for other in tried.values()), "objectives")
    chart(remember(key, lambda: objectives_compared(results, choice)), key="objectives")
    st.info(plain(choice.sentence), icon=":material/recommend:")
    st.caption(
        "A line below a point shows how much of its worst miss rate could be chance. The test "
        "rows had no say in this choice, so they still test it fairly."
    )
    if (best := tried[choice.objective]).id != run.id:
        link_to("results", "Open that run", icon=":material/bar_chart:", run=best.id)
