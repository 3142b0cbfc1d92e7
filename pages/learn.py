"""The method step by step, on generated data whose ideal intervals are known."""

import streamlit as st

from boostcp_core.teaching import charts
from boostcp_core.teaching.drift import NEXT_DAYS, PAST_DAYS
from boostcp_core.wording import level, percent
from pages.components.lesson import (
    drift_of,
    lesson_picker,
    round_slider,
    rounds_sentence,
    stage_sentence,
)
from pages.components.shell import enter_page
from pages.components.widgets import chart

enter_page()
st.title("Learn")
lesson = lesson_picker()
split, target = lesson.split, level(1 - lesson.result.alpha)
low, high = map(percent, lesson.chance_range)

st.header("1. Split conformal: measure the errors, then allow for them", anchor=False)
errors, band = st.columns([2, 3])
with errors:
    chart(charts.calibration_scores(lesson))
with band:
    chart(charts.split_band(lesson))
st.markdown(
    f"A model learns a prediction μ(x) of y from the *train* rows. On m = {split.calibration_rows} "
    "*calibration* rows that it never saw, each row gets a *score* E: how wrong the model was."
)
st.latex(r"E = |y - \mu(x)| \qquad k = \lceil (m + 1)(1 - \alpha) \rceil")
st.markdown(
    f"We sort the scores; **Q** is number k = {split.rank}. A new row's score is as likely "
    f"to fall at one place in that order as at any other, so it is at most Q, and the band μ(x) ± "
    f"Q holds the truth, with a chance of at least {target}, however poor the model."
)

st.header(f"2. Why it is not exactly {target}", anchor=False)
chart(charts.coverage_by_chance(lesson))
st.markdown(
    f"That band covers **{percent(split.coverage)}** of {len(lesson.result.y):,} fresh *test* "
    f"rows. The guarantee is an average over all the calibration and test rows that might have "
    f"been drawn. In 19 draws of 20, chance puts the figure between **{low} and {high}**, and "
    f"nearly half fall short of {target}. Press *Draw new data* and watch it move."
)

st.header("3. Right on average is not right everywhere", anchor=False)
chart(charts.conditional_coverage(lesson))
st.markdown(
    "So far this is *marginal* coverage, an average over all rows. *Conditional* coverage is the "
    "rate at one value of x, and nothing guarantees it: one width for all is wasteful where y is "
    "calm, too narrow where it is wild. Orange is that band; blue is what boosting makes of it in "
    "step 6."
)

st.header("4. Another score gives another shape", anchor=False)
st.markdown(
    "The band is all values of y whose score is at most Q. Any score keeps the guarantee, so we "
    "may choose one that lets the width vary."
)
scores = {
    "local": (
        "**Local.** A second model learns σ(x), the usual size of the error at x. The band is "
        "μ(x) ± Q σ(x).",
        r"E = |y - \mu(x)| \,/\, \sigma(x)",
    ),
    "cqr": (
        "**CQR**, conformalised quantile regression. A model learns a low and a high end, meant to "
        f"hold {target} of y. Q moves both out, or in if it is negative.",
        r"E = \max\big(\mathrm{low}(x) - y,\; y - \mathrm{high}(x)\big)",
    ),
}
for column, (name, (words, formula)) in zip(st.columns(2), scores.items(), strict=True):
    with column:
        st.container(height="stretch").markdown(words)
        st.latex(formula)
        chart(charts.score_band(lesson, name))
        st.caption(f"It {stage_sentence(lesson, lesson.other_scores[name])}.")

st.header("5. A contrast tree finds where coverage fails", anchor=False)
chart(charts.contrast_leaves(lesson))
st.markdown(
    "With many features nobody can look along them all. A contrast tree splits the rows into the "
    "regions, or *leaves*, whose miss rate is furthest from α. It turns up odd leaves even in "
    "pure noise, out to about the *noise floor*, so only a bar that ends outside the grey band is "
    "evidence."
)

st.header("6. Boosting reshapes the band", anchor=False)
chart(charts.band_player(lesson))
st.markdown(
    "Boosting improves the Local score, here starting from step 1's band, where σ(x) = 1. Each "
    "round, a small tree moves the centre μ and changes the width σ wherever that helps the "
    "objective. Q is then measured afresh, so every round has the guarantee. Press Play, or drag "
    f"the slider. {rounds_sentence(lesson)}"
)

st.header("7. Cross-validation says when to stop", anchor=False)
st.markdown(
    "Sooner or later the trees start to follow the noise of the train rows. *Cross-validation* "
    "holds out each part, or *fold*, of those rows in turn, and finds the round, **τ**, where the "
    f"held-out rows stop gaining: here round {lesson.best_round}. Slide past it and the band turns "
    "ragged, though each round keeps the guarantee."
)
round_slider(lesson)

st.header("8. A random split flatters a drifting series", anchor=False)
st.markdown(
    "The guarantee needs new rows to be like the calibration rows. Here y drifts upward, ever "
    f"faster. We give BoostCP the first {PAST_DAYS} days, and keep the next {NEXT_DAYS} back to "
    "see what its intervals really do."
)
drift = drift_of(lesson)
trials = {
    "**Tested on random days.** Each lies among train days, which give its level away.": (
        drift.random
    ),
    "**Tested on the latest days.** They lie ahead of all that the model saw, as new rows will.": (
        drift.latest
    ),
}
for column, (words, trial) in zip(st.columns(2), trials.items(), strict=True):
    with column:
        st.container(height="stretch").markdown(
            f"{words} The test reports **{percent(trial.reported)}** coverage, and the next days "
            f"get **{percent(trial.delivered)}**."
        )
        chart(charts.drifting_series(drift, trial))
st.markdown(
    "The random split promises what the next days do not get. A test on the latest days does not "
    "stop the drift, but it meets the drift as new rows will, and so it can warn you. If your rows "
    "come in time order, say so on the Data page."
)
