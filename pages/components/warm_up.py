"""Loads the slow libraries in the background while a visitor reads the first page."""

import threading
from importlib import import_module

import streamlit as st

_MODULES = (
    "boostcp_core.workspaces.tasks",
    "boostcp_core.figures",
    "boostcp_core.estimator",
    "boostcp_core.baselines.forest",
    "boostcp_core.figures.overview",
)
_begun = threading.Lock()
_loaded = threading.Event()


def warm_up(*, wait: bool) -> None:
    """Begin once. Code that uses the libraries waits, as two threads can import one by halves."""
    if _begun.acquire(blocking=False):
        try:
            if not wait:
                _fetch_charting_code()
        finally:
            threading.Thread(target=_load, name="boostcp-warm-up").start()
    if wait:
        _loaded.wait()


def is_warm() -> bool:
    return _loaded.is_set()


def _fetch_charting_code() -> None:
    """A hidden chart makes the browser load Plotly while the server loads its own libraries."""
    st.html("<style>.st-key-first-chart { display: none; }</style>")
    st.plotly_chart({"data": [{"type": "scatter"}]}, key="first-chart")


def _load() -> None:
    try:
        for name in _MODULES:
            import_module(name)
    finally:
        _loaded.set()
    import_module("boostcp_core.diagnostics.contrast_growth").load_kernels()
