"""The further views of a result. Only the open one is worked out."""

import streamlit as st

from boostcp_core import figures
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.summaries.result_tables import INTERVAL_SCORE
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.results.charts import figure_of, leaf_chart, leaf_details
from pages.components.widgets import chart, fragment


@fragment()
def further_views(run: SavedRun, assessment: Assessment) -> None:
    st.header("Look closer", anchor="closer")
    views = {
        "Against the truth": _against_the_truth,
        "Along a feature": _along_a_feature,
        "Same leaves": _same_leaves,
        "Above or below": _sides,
        "Lengths": _lengths,
        "Other levels": _levels,
        "What boosting used": _effects,
    }
    if "boosted" not in assessment.distinct_evaluations:
        del views["Same leaves"], views["What boosting used"]
    if not isinstance(assessment, Result):
        del views["Other levels"]
    tabs = st.tabs(list(views), key=f"view-{run.kind}", on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab, st.container(gap="small"):
                view(run, assessment)


def _columns(assessment: Assessment) -> list[str]:
    return list(dict.fromkeys([*assessment.features, *assessment.rows.columns]))


def _against_the_truth(run: SavedRun, assessment: Assessment) -> None:
    along = st.selectbox(
        "Sort the rows by",
        _columns(assessment),
        index=None,
        placeholder="The prediction",
        key=f"sort-{run.id}",
        width=360,
        help="Each line is one row's interval; a cross is a true value that fell outside it. "
        "Large tables are thinned for drawing only.",
    )
    chart(figure_of(run, figures.intervals, assessment, along), key="intervals")


def _along_a_feature(run: SavedRun, assessment: Assessment) -> None:
    column = st.selectbox(
        "Feature or group",
        _columns(assessment),
        key=f"along-{run.id}",
        width=360,
        help="Coverage and mean length for each value or range of this column.",
    )
    if column == assessment.target:
        st.caption("Even ideal intervals miss more often where the target itself is extreme.")
    chart(figure_of(run, figures.coverage_along, assessment, column), key="along")


def _same_leaves(run: SavedRun, assessment: Assessment) -> None:
    tree = _method(assessment, "Leaves of", "Both methods are measured on this one's leaves.")
    st.caption(
        f"These leaves were picked to look bad for the {tree} intervals, which flatters the others."
    )
    leaf_chart("shared-leaves", figure_of(run, figures.shared_leaves, assessment, tree), assessment)


def _sides(run: SavedRun, assessment: Assessment) -> None:
    method = _method(assessment, "Intervals", "Whose leaves and misses to show.")
    st.caption("Misses on one side call for moving the intervals; on both, for widening them.")
    leaf_chart("miss-sides", figure_of(run, figures.miss_sides, assessment, method), assessment)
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


def _lengths(run: SavedRun, assessment: Assessment) -> None:
    st.caption("How long the intervals are, row by row. At equal coverage, shorter says more.")
    chart(figure_of(run, figures.length_distribution, assessment), key="lengths")


def _levels(run: SavedRun, assessment: Assessment) -> None:
    st.caption(
        "The same model answers any level with no refit; choose one on the Predict page. Here each "
        f"level that the calibration rows support is tried on the test rows. {INTERVAL_SCORE}"
    )
    chart(figure_of(run, figures.levels, assessment), key="levels")


def _effects(run: SavedRun, assessment: Assessment) -> None:
    st.caption("Each feature's share in moving the intervals, and in widening or narrowing them.")
    chart(figure_of(run, figures.feature_effects, assessment), key="effects")


def _method(assessment: Assessment, label: str, help: str) -> str:
    methods = list(assessment.distinct_evaluations)
    if len(methods) == 1:
        return methods[0]
    return st.radio(label, methods, format_func=str.capitalize, horizontal=True, help=help)
