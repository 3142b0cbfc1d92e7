"""The top of the results: the verdict, and the figures before and after boosting."""

from dataclasses import replace

import streamlit as st

from boostcp_core.diagnostics.measures import Change
from boostcp_core.runs.result import Audit, Result
from boostcp_core.runs.tables import INTERVAL_SCORE, metrics_table
from boostcp_core.runs.verdict import Verdict, coverage_verdict, verdict
from boostcp_core.wording import level, number, percent, points
from boostcp_core.workspaces.saved_run import Request, SavedRun
from pages.components.session import start_and_watch
from pages.components.widgets import notes, plain

_OUTCOMES = {
    "helped": (st.success, "Boosting helped", "check_circle"),
    "traded": (st.info, "Boosting helped, at a price", "balance"),
    "no-change": (st.info, "Boosting made no clear difference", "info"),
    "worse": (st.warning, "Boosting made it worse", "warning"),
    "sound": (st.success, "No sign of trouble", "check_circle"),
    "too-low": (st.warning, "These intervals miss too often", "warning"),
    "uneven": (st.warning, "Coverage is uneven", "warning"),
}
_COVERAGE = "The share of rows whose true value fell inside the interval."
_LENGTH = "Upper end minus lower end, on average, in the target's units. Shorter says more."
_DEVIATION = (
    "How far the miss rate is from α, in percentage points, in the worst region that the contrast "
    "tree found. Chance alone gives about the noise floor."
)


def headline(run: SavedRun, result: Result) -> None:
    found = verdict(result)
    _verdict(replace(found, outcome=_heading_of(result, found)))
    changes, floor = result.changes, result.boosted.metrics.noise_floor
    length, before = changes.length, changes.length.before
    cards = {
        f"Coverage (target {level(1 - result.alpha)})": (
            f"{percent(changes.coverage.before)} → {percent(changes.coverage.after)}",
            f"{100 * changes.coverage.difference:+.1f} points",
            changes.coverage,
            _COVERAGE,
        ),
        f"Mean length ({plain(_short(result.target))})": (
            f"{number(before)} → {number(length.after)}",
            f"{length.difference / before:+.1%}" if before else f"{length.difference:+g}",
            length,
            _LENGTH,
        ),
        "Worst-leaf deviation" + ("" if floor is None else f" (noise floor {100 * floor:.1f})"): (
            f"{100 * changes.deviation.before:.1f} → {points(changes.deviation.after)}",
            f"{100 * changes.deviation.difference:+.1f} points",
            changes.deviation,
            _DEVIATION,
        ),
    }
    with st.container(horizontal=True):
        for label, (value, delta, change, help) in cards.items():
            # More coverage than was asked for is neither good nor bad.
            neutral = change.within_noise or change is changes.coverage
            st.metric(
                label,
                value,
                delta if result.summary.best_round else None,
                delta_color="off" if neutral else "inverse",
                delta_arrow="auto" if change.difference else "off",
                delta_description=_remark(change),
                help=f"{help} Measured on the test rows, before and after boosting.",
                border=True,
            )
    if found.caveat:
        _offer_strong_learner(run, found.caveat)
    notes(result.notes)


def audit_headline(audit: Audit) -> None:
    _verdict(coverage_verdict(audit, "audited"))
    metrics = audit.audited.metrics
    cards = (
        (f"Coverage (claimed {level(1 - audit.alpha)})", percent(metrics.coverage), _COVERAGE),
        (f"Mean length ({plain(_short(audit.target))})", number(metrics.mean_length), _LENGTH),
        ("Worst-leaf deviation", points(metrics.max_deviation), _DEVIATION),
    )
    with st.container(horizontal=True):
        for label, value, help in cards:
            st.metric(label, value, help=help, border=True)
    notes(audit.notes)


def run_details(result: Result) -> None:
    summary = result.summary
    with st.expander("All figures"):
        st.dataframe(metrics_table(result))
        st.caption(INTERVAL_SCORE)
        st.caption(
            f"{summary.train_rows:,} train, {summary.calibration_rows:,} calibration and "
            f"{summary.test_rows:,} test rows; {len(result.features):,} features; "
            f"τ = {summary.best_round}; {summary.seconds:.1f} s."
        )


def _heading_of(result: Result, found: Verdict) -> str:
    """A gain at the objective is not shown as plain success if something else went wrong."""
    if coverage_verdict(result, "boosted").outcome == "too-low":
        return "too-low"
    changes = (result.changes.length, result.changes.deviation)
    lost = any(change.difference > 0 and not change.within_noise for change in changes)
    return "traded" if found.outcome == "helped" and lost else found.outcome


def _verdict(found: Verdict) -> None:
    box, title, icon = _OUTCOMES[found.outcome]
    box(plain(" ".join(found.sentences)), title=title, icon=f":material/{icon}:")


def _offer_strong_learner(run: SavedRun, caveat: str) -> None:
    words, action = st.columns([3, 1], vertical_alignment="center")
    words.markdown(plain(caveat))
    with action:
        rerun = st.button(
            "Rerun with the strong learner",
            width="stretch",
            wrap=True,
            help="The same table, split and settings, with gradient boosting as the learner.",
        )
    if rerun:
        start_and_watch(Request("experiment", run.draft.with_options(learner="gbm")))


def _remark(change: Change) -> str:
    if not change.difference:
        return "unchanged"
    return "within noise" if change.within_noise else "after boosting"


def _short(name: str) -> str:
    return name if len(name) <= 22 else f"{name[:21]}…"
