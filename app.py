"""The dashboard's pages. Run it with ``streamlit run app.py``."""

import streamlit as st

from pages.components.shell import show_app


def show_activity(page: str) -> None:
    from pages.components.activity import activity  # slow, so not before the engine has loaded

    activity(page_lists_runs=page in ("compare", "predict"))


show_app(
    [
        st.Page("pages/start.py", title="Start", icon=":material/home:", default=True),
        st.Page("pages/data.py", title="Data", icon=":material/table:"),
        st.Page("pages/settings.py", title="Settings", icon=":material/tune:"),
        st.Page("pages/results.py", title="Results", icon=":material/bar_chart:"),
        st.Page("pages/compare.py", title="Compare", icon=":material/compare_arrows:"),
        st.Page("pages/predict.py", title="Predict", icon=":material/target:"),
        st.Page("pages/learn.py", title="Learn", icon=":material/school:"),
    ],
    show_activity,
)
