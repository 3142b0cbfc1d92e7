"""The Learn page's controls: which example to study, and which round to look at."""

from contextlib import nullcontext

import streamlit as st

from boostcp_core.teaching import charts
from boostcp_core.teaching.drift import Drift, run_drift
from boostcp_core.teaching.examples import EXAMPLES
from boostcp_core.teaching.lesson import Lesson, Stage, run_lesson
from boostcp_core.wording import number, percent
from boostcp_core.workspaces.memory import remember
from pages.components.screen import is_narrow
from pages.components.widgets import chart, fragment

_LESSON_BYTES = 20_000_000
_SEED = "lesson-seed"
# Streamlit has no sticky container. Canvas follows light or dark. With the sidebar closed, a
# header bar of 3.75rem covers the top.
_STAY_IN_VIEW = """<style>
div:has(> .st-key-lesson-controls) { position: sticky; top: 0; z-index: 99; }
body:has([data-testid="stExpandSidebarButton"]) div:has(> .st-key-lesson-controls) { top: 3.75rem; }
.st-key-lesson-controls { background: Canvas; padding: 0 2rem 0.5rem 0; }
</style>"""


def lesson_picker() -> Lesson:
    st.html(_STAY_IN_VIEW)
    with st.container(horizontal=True, vertical_alignment="bottom", key="lesson-controls"):
        # Four boxes would fill a phone's screen.
        with st.popover("Example", help="What to draw.") if is_narrow() else nullcontext():
            example, objective, alpha, rows = _choices()
        seed = st.session_state.get(_SEED, 0)
        st.button(
            "Draw new data",
            icon=":material/casino:",
            on_click=st.session_state.update,
            args=({_SEED: seed + 1},),
            help="Fresh rows from the same source, to see what is luck and what is not.",
        )
    st.caption(f"Generated data, draw {seed + 1}. {EXAMPLES[example].description}")
    with st.spinner("Running the example"):
        return remember(
            ("lesson", example, objective, alpha, rows, seed),
            lambda: run_lesson(example, rows=rows, alpha=alpha, objective=objective, seed=seed),
            lambda _: _LESSON_BYTES,
        )


def _choices() -> tuple[str, str, float, int]:
    example = st.selectbox(
        "Data",
        list(EXAMPLES),
        format_func=lambda key: EXAMPLES[key].title,
        key="lesson-example",
        persist_state="session",
        help="Each has one feature, x, and a different kind of noise in y.",
    )
    objective = st.selectbox(
        "Objective",
        ["coverage", "length"],
        format_func=str.capitalize,
        key="lesson-objective",
        persist_state="session",
        help="Whether boosting makes the band short, or its miss rate the same for every x.",
    )
    alpha = st.selectbox(
        "Miss rate, α",
        [0.05, 0.1, 0.2],
        index=1,
        key="lesson-alpha",
        persist_state="session",
        help="The share of points that may fall outside the band.",
    )
    rows = st.selectbox(
        "Train rows",
        [200, 600, 2000],
        index=1,
        key="lesson-rows",
        persist_state="session",
        help="With fewer rows, boosting starts to follow the noise sooner.",
    )
    return example, objective, alpha, rows


def drift_of(lesson: Lesson) -> Drift:
    alpha, seed = lesson.result.alpha, st.session_state.get(_SEED, 0)
    with st.spinner("Running the series"):
        return remember(("drift", alpha, seed), lambda: run_drift(alpha=alpha, seed=seed))


def stage_sentence(lesson: Lesson, stage: Stage) -> str:
    """What follows "The band"."""
    low, high = map(percent, lesson.chance_range)
    usual = "within" if lesson.is_usual(stage) else "by rare luck outside"
    return (
        f"covers **{percent(stage.coverage)}** of the test rows ({usual} the usual {low} to "
        f"{high}) with mean length **{number(stage.mean_length)}** "
        f"(ideal {number(lesson.ideal_length)})"
    )


def rounds_sentence(lesson: Lesson) -> str:
    """What the figures of the rounds show in this draw, also where luck has put them out."""
    low, high = map(percent, lesson.chance_range)
    stages, best = lesson.stages.values(), lesson.stage(lesson.best_round)
    least, most = (percent(end(stage.coverage for stage in stages)) for end in (min, max))
    text = (
        f"Here the rounds cover {least} to {most}. Any one round falls between {low} and {high} "
        "in 19 draws of 20"
    )
    if outside := sum(not lesson.is_usual(stage) for stage in stages):
        text += f". They share their rows and so their luck, which here puts {outside} outside"
    text += (
        f". At τ the band's length is {number(best.mean_length)}, and that of the dashed ideal "
        f"is {number(lesson.ideal_length)}."
    )
    if min(stage.mean_length for stage in stages) < lesson.ideal_length:
        text += " A round can be shorter than the ideal only by covering less, or less evenly."
    return text


@fragment()
def round_slider(lesson: Lesson) -> None:
    shown = st.select_slider(
        "Boosting round",
        lesson.rounds,
        lesson.best_round,
        format_func=lambda each: f"{each} (τ)" if each == lesson.best_round else str(each),
        help="Round 0 is the band before boosting.",
    )
    st.markdown(f"After round {shown} the band {stage_sentence(lesson, lesson.stage(shown))}.")
    band, loss = st.columns(2)
    with band:
        chart(charts.band(lesson, shown), key="round-band")
    with loss:
        chart(charts.loss_by_round(lesson, shown), key="round-loss")
