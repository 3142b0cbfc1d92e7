"""The Coverage, Length and Rounds tabs. Only the open view of each is worked out."""

from collections.abc import Callable

import streamlit as st

from boostcp_core import figures
from boostcp_core.figures.goals import has_objective_chart
from boostcp_core.figures.profiles import coverage_by_outcome
from boostcp_core.figures.rounds import round_player
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.summaries.comparison import telling_columns
from boostcp_core.summaries.verdict import coverage_verdict, two_lengths
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.results.charts import figure_of, leaf_chart, leaf_details
from pages.components.screen import is_narrow
from pages.components.widgets import chart, notes

View = Callable[..., None]  # draws a run and its assessment
_BY_OUTCOME = (
    "Valid intervals miss more often where the outcome itself is extreme, above all when the "
    "features say little about it. The guarantee is over all rows, and nobody knows beforehand "
    "which outcomes will be large, so this does not lower the status. If large outcomes are the "
    "costly ones, lower α or predict an upper limit."
)


def coverage_tab(run: SavedRun, assessment: Assessment) -> None:
    views: dict[str, View] = {"By outcome and column": _profiles, "By region": _regions}
    if "boosted" in assessment.distinct_evaluations:
        views["Same leaves"] = _same_leaves
    views["Above or below"] = _sides
    if isinstance(assessment, Result) and assessment.groups is not None:
        views = dict[str, View]({"By group": _groups}) | views
    _one_of(views, "What to show coverage by", run, assessment)


def length_tab(run: SavedRun, assessment: Assessment) -> None:
    views: dict[str, View] = {"Distribution": _lengths, "Row by row": _against_the_truth}
    if isinstance(assessment, Result):
        views = dict[str, View]({"By leaf": _leaf_lengths}) | views
        if has_objective_chart(assessment):
            views["The objective"] = _objective
    _one_of(views, "How to show the lengths", run, assessment)


def rounds_tab(run: SavedRun, result: Result) -> None:
    if len(result.replay) > 1:
        chart(figure_of(run, round_player, result, is_narrow()), key="round-player")
        st.caption(
            "Each round is calibrated afresh and tested on the test rows. The pale bands are round "
            "0. Cross-validation on the train rows chose τ, so the test rows had no say."
        )
    chart(figure_of(run, figures.cv_loss, result), key="cv-loss")
    if sentence := two_lengths(result):
        st.caption(sentence)


def _one_of(views: dict[str, View], label: str, run: SavedRun, assessment: Assessment) -> None:
    names = list(views)
    chosen = st.segmented_control(
        label, names, default=names[0], key=f"view-{names}", label_visibility="collapsed"
    )
    views[chosen or names[0]](run, assessment)


def _profiles(run: SavedRun, assessment: Assessment) -> None:
    outcome, along = st.columns([5, 6], gap="medium")
    with outcome:
        chart(figure_of(run, coverage_by_outcome, assessment), key="by-outcome")
        st.caption(_BY_OUTCOME)
    with along:
        column = st.selectbox(
            "Along a column",
            remember((run.folder, "columns"), lambda: telling_columns(assessment)),
            key=f"along-{run.id}",
            label_visibility="collapsed",
            help="Coverage and mean length for each value or range of this column.",
        )
        chart(figure_of(run, figures.coverage_along, assessment, column), key="along")


def _regions(run: SavedRun, assessment: Assessment) -> None:
    leaf_chart("leaf-miscoverage", figure_of(run, figures.leaf_miscoverage, assessment), assessment)
    notes(coverage_verdict(assessment, method).text for method in assessment.distinct_evaluations)


def _groups(run: SavedRun, result: Result) -> None:
    chart(figure_of(run, figures.group_coverage, result), key="group-chart")


def _same_leaves(run: SavedRun, assessment: Assessment) -> None:
    tree = _method(assessment, "Leaves of", "Both methods are measured on this one's leaves.")
    leaf_chart("shared-leaves", figure_of(run, figures.shared_leaves, assessment, tree), assessment)
    st.caption(
        f"These leaves were picked to look bad for the {tree} intervals, which flatters the others."
    )


def _sides(run: SavedRun, assessment: Assessment) -> None:
    method = _method(assessment, "Intervals", "Whose leaves and misses to show.")
    leaf_chart("miss-sides", figure_of(run, figures.miss_sides, assessment, method), assessment)
    st.caption("Misses on one side call for moving the intervals; on both, for widening them.")
    leaves = assessment.evaluations[method].leaves
    leaf = st.selectbox(
        "Show the rows of a leaf",
        range(len(leaves)),
        index=None,
        format_func=lambda index: leaves[index].rule,
        key=f"leaf-{run.id}-{method}",
        help="The same as clicking its bar.",
    )
    if leaf is not None:
        leaf_details(assessment, method, leaf, method)


def _leaf_lengths(run: SavedRun, result: Result) -> None:
    chart(figure_of(run, figures.leaf_lengths, result), key="leaf-lengths")
    st.caption("A small regression tree sorts the rows by likely value. A box holds half a leaf.")


def _lengths(run: SavedRun, assessment: Assessment) -> None:
    chart(figure_of(run, figures.length_distribution, assessment), key="lengths")


def _against_the_truth(run: SavedRun, assessment: Assessment) -> None:
    along = st.selectbox(
        "Sort the rows by",
        remember((run.folder, "columns"), lambda: telling_columns(assessment)),
        index=None,
        placeholder="Sorted by the prediction",
        key=f"sort-{run.id}",
        width=360,
        label_visibility="collapsed",
        help="Large tables are thinned for drawing only.",
    )
    chart(figure_of(run, figures.intervals, assessment, along), key="intervals")


def _objective(run: SavedRun, result: Result) -> None:
    chart(figure_of(run, figures.objective, result), key="objective-chart")
    st.caption(result.objective.reading)


def _method(assessment: Assessment, label: str, help: str) -> str:
    methods = list(assessment.distinct_evaluations)
    if len(methods) == 1:
        return methods[0]
    return st.radio(label, methods, format_func=str.capitalize, horizontal=True, help=help)
