"""The method in five steps, on generated data whose ideal intervals are known."""

import streamlit as st

from boostcp_core.teaching import charts
from boostcp_core.wording import level, percent
from pages.components.lesson import lesson_picker, round_slider
from pages.components.shell import enter_page
from pages.components.widgets import chart

enter_page()
st.title("Learn")
st.markdown(
    "These data are generated, so the ideal interval is known and can be drawn. "
    "Everything else comes from the engine that runs your own tables."
)
lesson = lesson_picker()
split, target = lesson.split, level(1 - lesson.result.alpha)

st.header("1. Split conformal: measure the errors, then allow for them", anchor=False)
st.markdown(
    f"A model learns to predict y from x. We measure its error on {split.calibration_rows} "
    f"*calibration* rows that it never saw, sort the errors, and call number {split.rank} **Q**. "
    f"A new row's error is as likely to fall at one place in that order as at any other, so "
    f"*prediction ± Q* holds the truth at least {target} of the time, however poor the model."
)
errors, band = st.columns([2, 3])
with errors:
    chart(charts.calibration_scores(lesson))
with band:
    chart(charts.split_band(lesson))

st.header("2. Right on average is not right everywhere", anchor=False)
st.markdown(
    f"That band covers {percent(split.coverage)} of new rows. This is *marginal* coverage, an "
    "average over all of them. *Conditional* coverage is the rate at one value of x, and nothing "
    "guarantees it: one width for all is wasteful where y is calm, too narrow where it is "
    "wild. Orange is that band; blue is what boosting makes of it in step 4."
)
chart(charts.conditional_coverage(lesson))

st.header("3. A contrast tree finds where coverage fails", anchor=False)
st.markdown(
    "With many features nobody can look along them all. A contrast tree splits the rows into the "
    "regions, or *leaves*, whose miss rate is furthest from the target. It turns up odd leaves "
    "even in pure noise, so only a bar that ends outside the grey band is evidence."
)
chart(charts.contrast_leaves(lesson))

st.header("4. Boosting reshapes the band", anchor=False)
st.markdown(
    "Each round, a small tree moves the band's centre and changes its width wherever that helps "
    "the objective. Q is then measured afresh, so the guarantee holds after every round. "
    "Press Play, or drag the slider. The dashed ideal misses equally often at every x; a band "
    "that gives up that evenness can be shorter still."
)
chart(charts.band_player(lesson))

st.header("5. Cross-validation says when to stop", anchor=False)
st.markdown(
    "Sooner or later the trees start to follow the noise of the train rows. Cross-validation "
    f"finds the round, **τ**, where held-out rows stop gaining: here round {lesson.best_round}. "
    "Slide past it and the band turns ragged, though overall coverage stays on target."
)
round_slider(lesson)
