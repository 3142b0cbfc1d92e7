"""What follows the trust summary: whether boosting helped, and the figures behind that."""

from dataclasses import dataclass
from typing import Literal

import streamlit as st

from boostcp_core.baselines.registry import MEMBER_TITLES
from boostcp_core.diagnostics.measures import Change, Metrics
from boostcp_core.figures.drivers import prediction_drivers
from boostcp_core.runs.result import Assessment, Audit, Result
from boostcp_core.runs.trust.doubts import REPAIR_LABEL
from boostcp_core.summaries.glossary import GLOSSARY, glossed
from boostcp_core.summaries.point_prediction import point_error
from boostcp_core.summaries.repair import repair_sentence, repair_table
from boostcp_core.summaries.result_tables import INTERVAL_SCORE, metrics_table, row_counts
from boostcp_core.summaries.verdict import coverage_remark, heading, verdict
from boostcp_core.wording import level, listing, number, percent, points
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.saved_run import Request, SavedRun
from pages.components.results.charts import figure_of
from pages.components.session import start_and_watch
from pages.components.trust_banner import MOST_IN_VIEW
from pages.components.widgets import chart, notes, plain

_BOXES = {
    "good": (st.success, "check_circle"),
    "mixed": (st.info, "balance"),
    "bad": (st.warning, "warning"),
}


@dataclass(frozen=True)
class _Card:
    label: str
    value: str
    help: str
    delta: str | None = None
    remark: str | None = None
    colour: Literal["off", "inverse", "red"] = "off"

    def draw(self) -> None:
        st.metric(
            self.label,
            self.value,
            self.delta,
            delta_color=self.colour,
            delta_arrow="off",
            delta_description=self.remark,
            help=self.help,
            border=True,
        )


def headline(run: SavedRun, result: Result) -> None:
    if result.original is not None:
        st.header("Against your own intervals", anchor="repair")
        st.markdown(repair_sentence(result, result.original))
        st.table(repair_table(result, result.original))
        st.caption(
            "*Only resized* stretches or shrinks yours to reach the target; *Repaired* also "
            f"reshapes them row by row. {glossed('Coverage', 'Mean length', 'Interval score')}"
        )
    st.header("Did boosting help?", anchor="verdict")
    st.caption(glossed("Boosting", "Baseline", "Coverage", "Mean length", "Points"))
    found, (title, tone) = verdict(result), heading(result)
    box, icon = _BOXES[tone]
    box(plain(" ".join(found.sentences)), title=title, icon=f":material/{icon}:")
    _cards(_compared(result))
    st.caption(
        "Each card reads baseline → boosted. "
        + glossed("Interval score", "Worst-leaf deviation", "Noise floor")
    )
    if result.settings.model.learner == "blend" and (weights := result.model.member_weights_):
        shares = [f"{MEMBER_TITLES[name]} ({weight:.0%})" for name, weight in weights.items()]
        st.caption(
            f"The blend gave its weight to {listing(shares)}.",
            help="Several kinds of model were tried, and weighted by how well they predicted "
            "train rows that they had not seen.",
        )
    if found.caveat:
        _offer_strong_learner(run, found.caveat)
    notes(note for note in result.notes if note != result.trust.promise)  # that heads the page


def audit_headline(run: SavedRun, audit: Audit) -> None:
    metrics, score = audit.audited.metrics, audit.audited.metrics.interval_score
    cards = [
        _coverage_card("claimed", percent(metrics.coverage), metrics, audit.alpha),
        _Card(_length_label(audit), number(metrics.mean_length), GLOSSARY["Mean length"]),
        *([] if score is None else [_Card("Interval score", number(score), INTERVAL_SCORE)]),
        _Card(
            "Worst-leaf deviation", points(metrics.max_deviation), GLOSSARY["Worst-leaf deviation"]
        ),
    ]
    _cards(cards)
    st.caption(
        glossed("Coverage", "Mean length", "Interval score", "Points", "Worst-leaf deviation")
    )
    notes(audit.notes)
    offered = any(
        r.remedy and r.remedy.action == "repair" for r in audit.trust.reasons[:MOST_IN_VIEW]
    )
    if not offered and st.button(
        REPAIR_LABEL,
        icon=":material/build:",
        help="Resizes and reshapes them on part of the rows, and sets the result against yours "
        "on the rest.",
    ):
        start_and_watch(Request("experiment", run.draft))


def point_prediction(run: SavedRun, assessment: Assessment) -> None:
    error = remember((run.folder, "point error"), lambda: point_error(assessment))
    if error is None:
        return
    st.header("How good is the prediction itself?", anchor="prediction")
    st.markdown(plain(error.sentence(assessment.target)))
    if not isinstance(assessment, Result):
        return
    if assessment.settings.prediction_columns:
        st.caption("It comes from your own model, so BoostCP cannot see what drives it.")
        return
    st.caption(
        "The features (the columns that it predicts from) that drive it most: how far it moves "
        "when one is given another row's value. This shows what the model uses, not what causes "
        "what, and features that say the same share the credit."
    )
    chart(figure_of(run, prediction_drivers, assessment), key="drivers")


def run_details(result: Result) -> None:
    summary = result.summary
    with st.expander("All figures"):
        st.dataframe(metrics_table(result))
        st.caption(f"{INTERVAL_SCORE} {glossed('p-value', 'Train rows', 'Calibration rows')}")
        st.caption(
            f"{row_counts(result)}; {len(result.features):,} features; "
            f"{summary.best_round} rounds of boosting; {summary.seconds:.1f} s."
        )


def _cards(cards: list[_Card]) -> None:
    with st.container(horizontal=True, key="cards"):
        for card in cards:
            card.draw()


def _compared(result: Result) -> list[_Card]:
    changes, metrics = result.changes, result.boosted.metrics
    coverage, length, deviation = changes.coverage, changes.length, changes.deviation
    cards = [
        _coverage_card(
            "target",
            f"{percent(coverage.before)} → {percent(coverage.after)}",
            metrics,
            result.alpha,
        ),
        _Card(
            _length_label(result),
            f"{number(length.before)} → {number(length.after)}",
            GLOSSARY["Mean length"],
            *_judged(length, _relative(length.before, length.after)),
        ),
    ]
    before, after = result.baseline.metrics.interval_score, metrics.interval_score
    if before is not None and after is not None:
        remark = "lower is better" if after != before else "unchanged"
        value = f"{number(before)} → {number(after)}"
        cards.append(
            _Card("Interval score", value, INTERVAL_SCORE, _relative(before, after), remark)
        )
    floor = metrics.noise_floor
    return [
        *cards,
        _Card(
            "Worst-leaf deviation" + ("" if floor is None else f" (noise floor {100 * floor:.1f})"),
            f"{100 * deviation.before:.1f} → {points(deviation.after)}",
            GLOSSARY["Worst-leaf deviation"],
            *_judged(deviation, f"{100 * deviation.difference:+.1f} points"),
        ),
    ]


def _coverage_card(word: str, value: str, metrics: Metrics, alpha: float) -> _Card:
    """Set against the target, and not against the baseline, which may be as far off."""
    gap, remark, too_low = coverage_remark(metrics, alpha)
    label = f"Coverage ({word} {level(1 - alpha)})"
    return _Card(label, value, GLOSSARY["Coverage"], gap, remark, "red" if too_low else "off")


def _length_label(assessment: Assessment) -> str:
    name = assessment.target
    return f"Mean length ({plain(name if len(name) <= 22 else f'{name[:21]}…')})"


def _relative(before: float, after: float) -> str:
    return f"{after / before - 1:+.1%}" if before else f"{after:+g}"


def _judged(change: Change, delta: str) -> tuple[str, str, Literal["off", "inverse"]]:
    if not change.difference:
        return delta, "unchanged", "off"
    if change.within_noise:
        return delta, "could be chance", "off"
    return delta, "after boosting", "inverse"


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
