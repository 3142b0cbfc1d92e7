"""The dashboard's pages. Run it with ``streamlit run app.py``."""

import streamlit as st

from pages.components.shell import show_app


def show_activity(page: str) -> None:
    from pages.components.activity import activity  # slow, so not before the engine has loaded

    activity(page_lists_runs=page in ("compare", "predict"))


show_app(
    [
        st.Page("pages/start.py", title="Start", default=True),
        st.Page("pages/data.py", title="Data"),
        st.Page("pages/settings.py", title="Settings"),
        st.Page("pages/results.py", title="Results"),
        st.Page("pages/compare.py", title="Compare"),
        st.Page("pages/predict.py", title="Predict"),
        st.Page("pages/learn.py", title="Learn"),
    ],
    show_activity,
)
