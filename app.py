"""The dashboard's pages. Run it with ``streamlit run app.py``."""

import streamlit as st

from pages.components.shell import show_app

show_app(
    [
        st.Page("pages/start.py", title="Start", icon=":material/home:", default=True),
        st.Page("pages/data.py", title="Data", icon=":material/table:"),
        st.Page("pages/settings.py", title="Settings", icon=":material/tune:"),
        st.Page("pages/results.py", title="Results", icon=":material/bar_chart:"),
        st.Page("pages/compare.py", title="Compare", icon=":material/compare_arrows:"),
        st.Page("pages/predict.py", title="Predict", icon=":material/target:"),
        st.Page("pages/learn.py", title="Learn", icon=":material/school:"),
    ]
)
