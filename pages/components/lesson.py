"""The Learn page's controls: which example to study, and which round to look at."""

import streamlit as st

from boostcp_core.teaching import charts
from boostcp_core.teaching.examples import EXAMPLES
from boostcp_core.teaching.lesson import Lesson, run_lesson
from boostcp_core.wording import level, number, percent
from boostcp_core.workspaces.memory import remember
from pages.components.widgets import chart, fragment

_LESSON_BYTES = 20_000_000


def lesson_picker() -> Lesson:
    first, second, third, fourth = st.columns(4)
    example = first.selectbox(
        "Data",
        list(EXAMPLES),
        format_func=lambda key: EXAMPLES[key].title,
        key="lesson-example",
        persist_state="session",
        help="Each has one feature, x, and a different kind of noise in y.",
    )
    objective = second.selectbox(
        "Objective",
        ["coverage", "length"],
        format_func=str.capitalize,
        key="lesson-objective",
        persist_state="session",
        help="Whether boosting makes the band short, or its miss rate the same for every x.",
    )
    alpha = third.selectbox(
        "Miss rate, α",
        [0.05, 0.1, 0.2],
        index=1,
        key="lesson-alpha",
        persist_state="session",
        help="The share of points that may fall outside the band.",
    )
    rows = fourth.selectbox(
        "Train rows",
        [200, 600, 2000],
        index=1,
        key="lesson-rows",
        persist_state="session",
        help="With fewer rows, boosting starts to follow the noise sooner.",
    )
    st.caption(EXAMPLES[example].description)
    with st.spinner("Running the example"):
        return remember(
            ("lesson", example, objective, alpha, rows),
            lambda: run_lesson(example, rows=rows, alpha=alpha, objective=objective),
            lambda _: _LESSON_BYTES,
        )


@fragment()
def round_slider(lesson: Lesson) -> None:
    shown = st.select_slider(
        "Boosting round",
        lesson.rounds,
        lesson.best_round,
        format_func=lambda each: f"{each} (τ)" if each == lesson.best_round else str(each),
        help="Round 0 is the band before boosting.",
    )
    stage = lesson.stage(shown)
    st.markdown(
        f"After round {shown} the band covers **{percent(stage.coverage)}** of the test rows "
        f"(target {level(1 - lesson.result.alpha)}) with mean length "
        f"**{number(stage.mean_length)}** (ideal {number(lesson.ideal_length)})."
    )
    band, loss = st.columns(2)
    with band:
        chart(charts.band(lesson, shown), key="round-band")
    with loss:
        chart(charts.loss_by_round(lesson, shown), key="round-loss")
