"""The first tab: three figures and four charts, in places that stay put while a run fills them."""

from collections.abc import Callable, Mapping

import plotly.graph_objects as go
import streamlit as st

from boostcp_core.diagnostics.measures import Evaluation
from boostcp_core.figures import overview as small
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.runs.trust.next_rows import next_rows_answer
from boostcp_core.summaries.comparison import compared, key_figures
from boostcp_core.wording import count
from boostcp_core.workspaces.jobs import shared_pool
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.results.charts import leaf_chart
from pages.components.widgets import chart, fragment, plain

_COLOURS = {
    "baseline": "orange",
    "boosted": "blue",
    "audited": "green",
    "yours": "green",
    "same width": "gray",
}
_MEANINGS = {
    "baseline": "the intervals before boosting",
    "boosted": "the baseline's intervals, reshaped row by row in many small rounds",
    "audited": "the intervals in your table",
    "yours": "the intervals in your table",
    "same width": "plain conformal intervals around the same prediction, one width for all rows",
}
_AWAITED_FIGURES = ("Coverage", "Mean length", "Worst region missed")


def overview(run: SavedRun, assessment: Assessment) -> None:
    methods = compared(assessment)

    def drawn(draw: Callable[..., go.Figure]) -> go.Figure:
        return remember((run.folder, draw.__name__), lambda: draw(assessment, methods))

    _figures(run, assessment, methods)
    left, right = _pair("top")
    with left:
        chart(drawn(small.intervals_and_truth), key="overview-intervals")
    with right:
        leaf_chart("overview-leaves", drawn(small.leaf_bars), assessment)
    if not isinstance(assessment, Result):
        return
    left, right = _pair("bottom")
    with left:
        leaf_chart("overview-lengths", drawn(small.length_changes), assessment)
    with right:
        losses, best = assessment.curves.cv, assessment.summary.best_round
        loss = remember((run.folder, "loss curve"), lambda: small.loss_curve(losses, best))
        chart(loss, key="overview-loss")


def overview_so_far(run: SavedRun, baseline: Result | None) -> None:
    """Of an active run: the baseline's charts once it is fitted, and the loss as it falls."""
    methods = {"baseline": baseline.baseline} if baseline else {}
    _figures(run, baseline, methods)
    left, right = _pair("top")
    with left:
        if baseline is None:
            _awaited("intervals", "The intervals will appear here.")
        else:
            chart(small.intervals_and_truth(baseline, methods), key="awaited-intervals")
    with right:
        if baseline is None:
            _awaited("leaves", "Then a search for where they miss.")
        else:
            chart(small.leaf_bars(baseline, methods, waiting=True), key="awaited-leaves")
    if run.kind != "experiment":
        return
    left, right = _pair("bottom")
    with left:
        _awaited("lengths", "This needs the boosted intervals.")
    with right:
        _live_loss(run)


@fragment(every=1)
def _live_loss(run: SavedRun) -> None:
    status = shared_pool().status(run)
    losses = status.progress.cv_losses if status else None
    if losses is None or not losses.size:
        _awaited("loss", "The loss is drawn as boosting goes.")
    else:
        chart(small.loss_curve(losses), key="live-loss")


def _awaited(name: str, message: str) -> None:
    """A chart's place. An empty chart would take processor time from the run."""
    with st.container(height=small.HEIGHT, border=False, key=f"place-of-{name}"):
        st.markdown(f"**{small.TITLES[name]}**  \n:gray[{message}]")


def _pair(name: str) -> list[st.delta_generator.DeltaGenerator]:
    return list(st.container(key=f"overview-{name}").columns(2, gap="medium"))


def _figures(
    run: SavedRun, assessment: Assessment | None, methods: Mapping[str, Evaluation]
) -> None:
    with st.container(horizontal=True, key="key-figures"):
        if assessment is None:
            for label in _AWAITED_FIGURES:
                st.metric(label, ":gray[…]")
        for figure in key_figures(assessment, methods) if assessment else ():
            values = [f":{_COLOURS[name]}[{value}]" for name, value in figure.values.items()]
            if len(values) == 1:  # there is nothing to tell apart, and green would read as good
                values = list(figure.values.values())
            st.metric(figure.label, " → ".join(values), help=plain(figure.help))
        with st.container(gap=None, key="legend"):
            st.markdown(
                " &nbsp; ".join(f":{_COLOURS[name]}[■ {name.capitalize()}]" for name in methods)
                or " ",
                help="  \n".join(f"**{name.capitalize()}**: {_MEANINGS[name]}." for name in methods)
                or None,
            )
            st.caption(_tested_on(run, assessment))


def _tested_on(run: SavedRun, assessment: Assessment | None) -> str:
    noun = "row" if run.kind == "audit" else "test row"
    answer = next_rows_answer(run.draft.settings)
    parts = [count(len(assessment.y), noun)] if assessment else []
    if isinstance(assessment, Result) and assessment.settings.calibration == "cross":
        parts = [f"{count(len(assessment.y), 'row')}, cross-conformal (weaker guarantee)"]
    return "; ".join([*parts, f"next rows: {answer}"] if answer else parts)
