"""Drawing a result's charts: each is built once, and a click on a leaf opens its rule and rows."""

from collections.abc import Callable, Hashable

import plotly.graph_objects as go
import streamlit as st

from boostcp_core.runs.result import Assessment
from boostcp_core.summaries.result_tables import clicked_leaf, leaf_rows
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.widgets import chart, plain, rows_view

_LEAF_ROWS = 500
_CLICKED = "clicked-leaf"


def figure_of(
    run: SavedRun, draw: Callable[..., go.Figure], assessment: Assessment, *choices: Hashable
) -> go.Figure:
    """A figure is built once per run, and not again on each click."""
    return remember((run.folder, draw.__name__, choices), lambda: draw(assessment, *choices))


def leaf_chart(name: str, figure: go.Figure, assessment: Assessment) -> None:
    """A chart whose bars carry [method, leaf, tree], and open that leaf."""
    turn = f"{name}-clicks"
    key = f"{name}-{st.session_state.get(turn, 0)}"

    def take_click() -> None:
        points = st.session_state[key]["selection"]["points"]
        for data in [point["customdata"] for point in points if "customdata" in point][:1]:
            values = list(data.values()) if isinstance(data, dict) else data
            st.session_state[_CLICKED] = name, values[:3]
            # A new key clears the selection, so that the same bar can be clicked again.
            st.session_state[turn] = st.session_state.get(turn, 0) + 1

    chart(figure, key=key, on_select=take_click, selection_mode="points")
    if st.session_state.get(_CLICKED, [None])[0] == name:
        method, leaf, tree = st.session_state.pop(_CLICKED)[1]
        st.dialog("The rows in this leaf", width="large")(leaf_details)(
            assessment, method, int(leaf), tree or None
        )


def leaf_details(assessment: Assessment, method: str, leaf: int, tree: str | None) -> None:
    sentence, rows = clicked_leaf(assessment, method, leaf, tree)
    st.markdown(plain(sentence))
    rows_view(leaf_rows(assessment, method, rows, _LEAF_ROWS), total=len(rows), height=320)
    st.caption("The widest misses come first.")
