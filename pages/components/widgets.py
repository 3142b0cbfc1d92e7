"""Small pieces that many pages use: safe text, charts, tables, uploads and fragments."""

import re
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from boostcp_core.figures.phone import for_phone
from boostcp_core.tables.text_safety import escape_markdown as plain
from pages.components.screen import is_narrow
from pages.components.shell import showing_errors

__all__ = [
    "Upload", "chart", "file_stem", "fragment", "notes", "plain", "receive_file", "rows_view",
    "warnings",
]  # fmt: skip

Arguments = ParamSpec("Arguments")

_MOST_ROWS = 1_000
_MOST_CELLS = 60_000
_CHART_TOOLS = {"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d"]}


@dataclass(frozen=True)
class Upload:
    id: str
    name: str
    content: bytes


def fragment(
    every: float | None = None,
) -> Callable[[Callable[Arguments, None]], Callable[Arguments, None]]:
    """``st.fragment``, whose reruns skip the page's frame and so must show their own errors."""

    def decorate(draw: Callable[Arguments, None]) -> Callable[Arguments, None]:
        @wraps(draw)
        def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
            with showing_errors():
                draw(*arguments, **keywords)

        return st.fragment(guarded, run_every=every)

    return decorate


def chart(figure: go.Figure, **keywords: Any) -> None:
    st.plotly_chart(for_phone(figure) if is_narrow() else figure, config=_CHART_TOOLS, **keywords)


def notes(sentences: Iterable[str]) -> None:
    if listed := "\n".join(f"- {plain(sentence)}" for sentence in sentences):
        st.markdown(listed)
    else:
        st.empty()  # what follows keeps its place, and so stays open or scrolled


def warnings(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        st.warning(plain(sentence), icon=":material/warning:")


def rows_view(frame: pd.DataFrame, *, total: int | None = None, **keywords: Any) -> None:
    """The first rows of a table; ``total`` is its length, if ``frame`` is already cut short."""
    shown = frame.head(min(_MOST_ROWS, max(_MOST_CELLS // frame.shape[1], 20)))
    shown = shown.copy()
    for name, column in shown.select_dtypes("timedelta").items():
        # Streamlit would round a time of day to "18 hours".
        shown[name] = column.astype("string").str.removeprefix("0 days ")
    for name, column in shown.select_dtypes("datetime").items():
        if column.equals(column.dt.normalize()):
            shown[name] = column.dt.date
    st.dataframe(shown, hide_index=True, placeholder="", **keywords)
    if len(shown) < (total := total or len(frame)):
        st.caption(f"The first {len(shown):,} of {total:,} rows.")


def receive_file(label: str, key: str, help: str) -> Upload | None:
    """A file, once, on the draw after its upload. The box then empties and frees its copy."""
    turn = f"{key}-turn"

    def take() -> None:
        file = st.session_state.get(f"{key}-{st.session_state.get(turn, 0)}")
        if file is None:
            return
        st.session_state[key] = Upload(secrets.token_hex(8), file.name, file.getvalue())
        st.session_state[turn] = st.session_state.get(turn, 0) + 1
        if context := get_script_run_ctx():
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[attr-defined]

    st.file_uploader(label, key=f"{key}-{st.session_state.get(turn, 0)}", help=help, on_change=take)
    received: Upload | None = st.session_state.pop(key, None)
    return received


def file_stem(name: str) -> str:
    """A name that any file system takes."""
    return re.sub(r"[\W_]+", "-", name).strip("-").lower()[:60] or "boostcp"
