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
# The header's bar is given to the page, whose first screen needs it. A phone keeps it, and so does
# a closed sidebar, because it then holds the button that opens the sidebar.
_STYLE = """<style>
@media (min-width: 641px) {
  .stApp:not(:has([data-testid="stExpandSidebarButton"])) {
    .stAppHeader { background: none; pointer-events: none; }
    .stAppToolbar { pointer-events: none; }
    .stMainMenu, .stStatusWidget { pointer-events: auto; }
    .stStatusWidget { position: fixed; right: 1rem; bottom: 0.5rem; }
    .stMainBlockContainer { padding: 0.6rem 1.8rem 2rem; }
  }
}
[data-testid="stSidebarHeader"] { position: absolute; right: 1rem; z-index: 1; }
[data-testid="stSidebarUserContent"] { padding: 0.2rem 0 1rem; }
.stSidebar .stVerticalBlock:has(> div > .st-key-pages) { gap: 0.6rem; }
.st-key-pages { gap: 0.5rem 0; padding: 0.4rem 0; margin: 0 -0.3rem; max-width: none; }
.stSidebar div:has(> .st-key-activity) { order: 1; }
.st-key-pages a { padding: 0 0.3rem; }
</style>"""
_HEADING = "heading-for"  # the page and the address that the visitor is being taken to
_framed = ContextVar("framed", default=False)


def show_app(pages: Sequence["Page"], show_activity: Callable[[str], None]) -> None:
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=250)
    page = st.navigation(pages, position="hidden")
    st.set_page_config(page_title=f"{page.title} · BoostCP")
    broken_link = _join_workspace()
    _keep_heading(page.url_path)
    watch_screen()
    st.html(_STYLE)
    with st.sidebar:
        st.subheader(
            "BoostCP",
            anchor=False,
            help="Your work is saved under this page's address. Bookmark it, and keep it private.",
        )
        with st.container(horizontal=True, gap="xxsmall", key="pages"):
            for each in pages:
                st.page_link(each, query_params=_address())
        activity_place = st.container(key="activity")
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


def link_to(page: str, label: str, *, icon: str | None = None, **address: str | None) -> None:
    st.page_link(f"pages/{page}.py", label=label, icon=icon, query_params=_address(**address))


def go_to(page: str, **address: str | None) -> NoReturn:
    head_for(page, **address)
    st.switch_page(f"pages/{page}.py", query_params=_address(**address))


def head_for(page: str, **address: str | None) -> None:
    """Have the next draw go to this page. Unlike ``go_to``, it can be called from a callback."""
    st.session_state[_HEADING] = page, _address(**address)


def _keep_heading(page: str) -> None:
    """Streamlit merges a switch of page with any timer's request, and keeps the later address.

    On a busy server that is the old one, so the destination is kept until it has been reached.
    """
    if heading := st.session_state.get(_HEADING):
        wanted, address = heading
        if wanted != page or any(st.query_params.get(name) != address[name] for name in address):
            st.switch_page(f"pages/{wanted}.py", query_params=address)
        del st.session_state[_HEADING]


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


def _address(**more: str | None) -> dict[str, str]:
    given = {name: value for name, value in more.items() if value}
    return {"workspace": st.session_state.workspace, **given}
