"""The three main charts of a result, and the one for its objective, with how to read each."""

from collections.abc import Callable, Hashable

import plotly.graph_objects as go
import streamlit as st

from boostcp_core import figures
from boostcp_core.figures.goals import has_objective_chart
from boostcp_core.objectives.guarded import GuardedLength
from boostcp_core.objectives.length import Length
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.summaries.result_tables import leaf_rows, leaf_sentence
from boostcp_core.summaries.verdict import coverage_verdict
from boostcp_core.wording import level, number, percent
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.widgets import chart, fragment, notes, plain, rows_view

_LEAF_ROWS = 500
_CLICKED = "clicked-leaf"


def figure_of(
    run: SavedRun, draw: Callable[..., go.Figure], assessment: Assessment, *choices: Hashable
) -> go.Figure:
    """A figure is built once per run, and not again on each click."""
    return remember((run.folder, draw.__name__, choices), lambda: draw(assessment, *choices))


def leaf_miscoverage(run: SavedRun, assessment: Assessment) -> None:
    st.header("Where do the intervals miss?", anchor="misses")
    st.caption(
        "A contrast tree hunts for the regions (leaves) whose miss rate is furthest from the "
        "rate you allowed, α. Bars that end inside the grey band could be chance, and the noise "
        "floor is how far chance alone takes the worst bar. **Click a bar** for its rule and rows."
    )
    _clickable_leaves(run, assessment)
    st.markdown("**Are those leaves real?**")
    st.caption("p is how often chance alone would give a figure this bad; under 0.05 is rarely.")
    notes(coverage_verdict(assessment, method).text for method in assessment.distinct_evaluations)


def leaf_lengths(run: SavedRun, result: Result) -> None:
    if "boosted" in result.distinct_evaluations:
        st.header("Where did the lengths change?", anchor="lengths")
        reading = "lengths before and after; right of the zero line, boosting shortened them."
    else:
        st.header("Where are the intervals long?", anchor="lengths")
        reading = "lengths, which boosting left as they were."
    st.caption(
        "A small tree sorts the rows into leaves by their likely value. Each leaf shows its test "
        f"rows' {reading} A box holds half of them."
    )
    chart(figure_of(run, figures.leaf_lengths, result), key="leaf-lengths")


def loss_curves(run: SavedRun, result: Result) -> None:
    if not result.curves.played:
        return
    st.header("How long did boosting go on?", anchor="rounds")
    cross = result.settings.calibration == "cross"
    st.caption(
        "Boosting adjusts the intervals in small rounds, to lower a figure called the loss. The "
        "rows that the model learns from (train rows) are cut into parts (folds). Each is held out "
        "in turn, which is called cross-validation, and this chose to keep τ = "
        f"{result.summary.best_round} rounds. The test rows are only a check, and had no say."
        + " Each of the five models chose its own τ, and this one boosted longest."
        * cross
    )
    chart(figure_of(run, figures.cv_loss, result), key="cv-loss")
    if result.curves.name in (Length.loss_name, GuardedLength.loss_name) and len(
        result.curves.test
    ):
        st.caption(_two_lengths(result))


def _two_lengths(result: Result) -> str:
    """Why the test curve at τ is not the mean length at the top of the page."""
    curves, metrics = result.curves, result.boosted.metrics
    on_curve = dict(zip(curves.test_rounds, curves.test, strict=True))[result.summary.best_round]
    if result.settings.calibration == "cross":
        return (
            f"At τ the test curve reads {number(on_curve)}, for that one model on its own fifth of "
            f"the rows. The figure to quote is **mean length {number(metrics.mean_length)}**, from "
            "all of them."
        )
    clipped = ", and stop at your bounds" if result.settings.model.bounds else ""
    return (
        f"At τ the test curve reads {number(on_curve)}: to compare rounds fairly, it resizes the "
        f"intervals to cover {level(1 - result.alpha)} of the very rows that it measures. The "
        f"intervals that you get are sized without the test rows{clipped}. They cover "
        f"{percent(metrics.coverage)} with **mean length {number(metrics.mean_length)}**, which "
        "is the figure to quote."
    )


def objective(run: SavedRun, result: Result) -> None:
    if has_objective_chart(result):
        st.header("Was the objective met?", anchor="objective")
        st.caption(result.objective.reading)
        chart(figure_of(run, figures.objective, result), key="objective-chart")
    if result.groups is not None:
        st.header("Is each group covered?", anchor="groups")
        chart(figure_of(run, figures.group_coverage, result), key="group-chart")


@fragment()
def _clickable_leaves(run: SavedRun, assessment: Assessment) -> None:
    leaf_chart("leaf-miscoverage", figure_of(run, figures.leaf_miscoverage, assessment), assessment)


def leaf_chart(name: str, figure: go.Figure, assessment: Assessment) -> None:
    """A chart whose bars open their leaf."""
    turn = f"{name}-clicks"
    key = f"{name}-{st.session_state.get(turn, 0)}"

    def take_click() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            data = point["customdata"]
            values = list(data.values()) if isinstance(data, dict) else data
            st.session_state[_CLICKED] = name, values[:3]
            # A new key clears the selection, so that the same bar can be clicked again.
            st.session_state[turn] = st.session_state.get(turn, 0) + 1

    chart(figure, key=key, on_select=take_click, selection_mode="points")
    if st.session_state.get(_CLICKED, [None])[0] == name:
        method, leaf, tree = st.session_state.pop(_CLICKED)[1]
        st.dialog("The rows in this leaf", width="large")(leaf_details)(
            assessment, method, int(leaf), tree
        )


def leaf_details(assessment: Assessment, method: str, leaf: int, tree: str) -> None:
    st.markdown(plain(leaf_sentence(assessment, method, leaf, tree=tree)))
    rows = leaf_rows(assessment, method, leaf, tree=tree, limit=_LEAF_ROWS)
    rows_view(rows, total=assessment.evaluations[tree].leaves[leaf].rows, height=320)
    st.caption("The widest misses come first.")
