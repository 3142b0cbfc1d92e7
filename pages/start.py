"""The first screen: what BoostCP is for, and a demo. It imports nothing slow until it is drawn."""

import streamlit as st

from pages.components.shell import enter_page, go_to, link_to
from pages.components.warm_up import warm_up

enter_page()
st.title("BoostCP")
st.markdown(
    "BoostCP turns a table into predictions, each with an interval that holds the true value as "
    "often as you ask, such as 9 times in 10. It uses boosting to make those intervals shorter or "
    "more evenly reliable, and shows you where they still fail.",
    width=760,
)
with st.container(horizontal=True, vertical_alignment="center"):
    demo = st.button(
        "Run the demo",
        type="primary",
        icon=":material/play_arrow:",
        help="Intervals for hourly bike rentals: from a simple forest, then boosted to be shorter.",
    )
    link_to("data", "Use your own table", icon=":material/upload:")
    link_to("learn", "Learn how it works", icon=":material/school:")

st.space()
steps = {
    "1. Choose a table": "Upload a CSV, Excel or Parquet file, or take a public one, and say "
    "which column to predict. You can bring your own model's predictions too.",
    "2. Run it": "Choose how often intervals may miss and what boosting should improve. The run "
    "goes on in the background, even if you close the tab.",
    "3. Judge it and use it": "Read whether boosting helped and where misses cluster. Then get "
    "intervals for new rows, or take the model and a report with you.",
}
for column, (step, words) in zip(st.columns(3, border=True), steps.items(), strict=True):
    column.markdown(f"**{step}**\n\n{words}")
st.caption(
    "The method is from *Boosted Conformal Prediction Intervals* (Xie, Barber and Candès, 2024). "
    "Your work is saved under this page's address: bookmark it, and keep it private."
)

warm_up(wait=False)
if demo:
    with st.spinner("Starting the demo"):
        warm_up(wait=True)
        from boostcp_core.workspaces.tasks import start_demo
        from pages.components.session import store

        run = start_demo(store())
    go_to("results", run=run.id)
