"""The frame around every page: the visitor's workspace, the links, and errors as sentences.

The first screen waits for this module, so it imports nothing slow.
"""

import runpy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, NoReturn

import streamlit as st

from boostcp_core.paths import resource_root
from boostcp_core.workspaces.workspace import is_workspace_id, new_workspace_id
from pages.components.screen import watch_screen
from pages.components.warm_up import is_warm, warm_up

if TYPE_CHECKING:
    from streamlit.navigation.page import Page

PROBLEM = "problem"  # the session's note of an error in a callback, which cannot draw in place

# Drawn here, because Streamlit fetches a Material icon for the tab from another host.
_ICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" stroke-width="2">
<path d="M1 1h6M4 1v14M1 15h6" stroke="#E08E00"/><path d="M9 4h6M12 4v8M9 12h6" stroke="#2F86D6"/>
</svg>"""
_framed = ContextVar("framed", default=False)


def show_app(pages: Sequence["Page"], show_activity: Callable[[str], None]) -> None:
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=200)
    page = st.navigation(pages, position="hidden")
    st.set_page_config(page_title=f"{page.title} · BoostCP")
    broken_link = _join_workspace()
    watch_screen()
    with st.sidebar:
        st.header("BoostCP", anchor=False)
        for each in pages:
            st.page_link(each, query_params=_address(), width="stretch")
        activity_place = st.container()
        st.caption(
            "Your work is saved under this page's address. Bookmark it, and keep it private."
        )
    if broken_link:
        st.toast(
            "The workspace id in that address was not whole, so this is a new workspace.",
            duration="infinite",
        )
    if problem := st.session_state.pop(PROBLEM, None):
        st.toast(problem, icon=":material/error:", duration="infinite")
    with showing_errors():
        if page.url_path and not is_warm():
            with st.spinner("Loading"):
                warm_up(wait=True)
        if is_warm():
            with activity_place:
                show_activity(page.url_path)
        framed = _framed.set(True)
        try:
            page.run()
        finally:
            _framed.reset(framed)


def enter_page() -> None:
    """Every page's first line.

    Until ``st.navigation`` has run once, Streamlit routes by folder, so a deep link into a fresh
    server runs the page without ``app.py``. Run that now; it draws this page in its frame.
    """
    if not _framed.get():
        runpy.run_path(str(resource_root() / "app.py"))
        st.stop()


def link_to(page: str, label: str, *, icon: str | None = None, run: str | None = None) -> None:
    st.page_link(f"pages/{page}.py", label=label, icon=icon, query_params=_address(run))


def go_to(page: str, *, run: str | None = None) -> NoReturn:
    st.switch_page(f"pages/{page}.py", query_params=_address(run))


@contextmanager
def showing_errors() -> Iterator[None]:
    """Show the cause of an error in place, and carry on after the block."""
    try:
        yield
    except Exception as error:
        st.error(explain(error), icon=":material/error:")


def explain(error: Exception) -> str:
    """The cause, safe for Markdown."""
    warm_up(wait=True)
    from boostcp_core.tables.text_safety import escape_markdown
    from boostcp_core.workspaces.jobs import cause_of

    return escape_markdown(cause_of(error))


def _join_workspace() -> bool:
    """Take the address's workspace, or start one. True if the address held a broken id."""
    asked = st.query_params.get("workspace")
    if is_workspace_id(asked):
        st.session_state.workspace = asked
        return False
    if "workspace" not in st.session_state:
        st.session_state.workspace = new_workspace_id()
    st.query_params["workspace"] = st.session_state.workspace
    return asked is not None


def _address(run: str | None = None) -> dict[str, str]:
    return {"workspace": st.session_state.workspace, **({"run": run} if run else {})}
