"""A result on one screen: a status line, and tabs of which only the open one is worked out."""

from collections.abc import Callable

import streamlit as st

from boostcp_core.runs.result import Audit, Result
from boostcp_core.summaries.status_line import side_remark, status_line
from boostcp_core.workspaces.exploring import preview_of
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import SavedRun
from boostcp_core.workspaces.tasks import open_audit, open_result
from pages.components.exports import exports
from pages.components.progress import live_progress
from pages.components.results.detail_tabs import coverage_tab, length_tab, rounds_tab
from pages.components.results.model_tab import model_tab
from pages.components.results.overview import overview, overview_so_far
from pages.components.results.trust_tab import trust_tab
from pages.components.results.updates import time_tab
from pages.components.trust_banner import badge, gravest_reason, next_step_button
from pages.components.widgets import fragment, plain

_STYLE = """<style>
.st-key-trust { min-height: 3.6rem; }
.st-key-trust p, .st-key-legend p { margin-bottom: 0; }
:is(.st-key-trust, .st-key-legend) [data-testid$="Container"] { margin-bottom: 0; }
.st-key-progress { max-height: 1.9rem; }
.st-key-progress [role="progressbar"] * { max-height: 0.25rem; }
.st-key-progress .stProgress > div { padding-bottom: 0; }
.st-key-result, .st-key-result [role="tabpanel"] > div { gap: 0.3rem; }
.st-key-result [role="tabpanel"] { padding-top: 0.6rem; }
.st-key-key-figures { min-height: 3.5rem; }
.st-key-key-figures [data-testid="stMetricValue"] { font-size: 1.4rem; padding-bottom: 0; }
.st-key-key-figures > div { min-width: 9.5rem; }
.st-key-key-figures > div:has(> .st-key-legend) { flex: 2.4 1 0; min-width: 19rem; }
.st-key-result [class*="st-key-overview-"] .modebar,
.st-key-result [class*="st-key-awaited-"] .modebar { display: none; }
@media (min-width: 641px) { .st-key-trust { padding-right: 1.6rem; } }
@media (max-width: 640px) { .st-key-trust > div:first-child { min-width: 100%; } }
</style>"""
_OTHER_TABS = ("Coverage", "Length", "Rounds", "Model", "Trust")


def result_screen(run: SavedRun, working: SavedRun | None = None) -> None:
    """A finished ``run``. The progress of the next, ``working``, takes the second line."""
    assessment = open_audit(run) if run.kind == "audit" else open_result(run)
    trust = assessment.trust
    line, remark = remember(
        (run.folder, "status"), lambda: (status_line(assessment), side_remark(assessment))
    )
    st.html(_STYLE)
    with st.container(key="result"):
        with st.container(key="trust", horizontal=True, vertical_alignment="center"):
            with st.container(gap=None):
                st.markdown(f"{badge(trust)} **{plain(line)}**")
                if working is not None:
                    live_progress(working, beside=run)
                elif trust.reasons:
                    st.markdown(gravest_reason(trust))
                elif remark:
                    st.caption(plain(remark))
            if working is None and trust.reasons:
                next_step_button(trust.reasons[0], run, "gravest")
            exports(run, assessment)
        _tabs(run, assessment)


def working_screen(run: SavedRun) -> None:
    """An active run with no earlier result beside it, laid out as its result will be."""
    baseline = preview_of(run)
    st.html(_STYLE)
    with st.container(key="result"):
        with st.container(key="trust", vertical_alignment="center"):
            live_progress(run, awaits_preview=baseline is None)
        first, *others = st.tabs(["Overview", *_OTHER_TABS])
        with first:
            overview_so_far(run, baseline)
        for tab in others:
            tab.caption("This appears when the run has finished.")


@fragment()
def _tabs(run: SavedRun, assessment: Result | Audit) -> None:
    views: dict[str, Callable[..., None]] = {
        "Overview": overview,
        "Coverage": coverage_tab,
        "Length": length_tab,
    }
    if isinstance(assessment, Result):
        if assessment.updated is not None:
            views["Time"] = time_tab
        if assessment.curves.played:
            views["Rounds"] = rounds_tab
        views["Model"] = model_tab
    views["Trust"] = trust_tab
    tabs = st.tabs(list(views), key=f"tab-{len(views)}", on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                view(run, assessment)
