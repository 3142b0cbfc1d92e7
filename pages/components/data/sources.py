"""Where a table comes from: an upload, a bundled sample, or the UCI archive."""

from dataclasses import dataclass

import streamlit as st

from boostcp_core.errors import InputError
from boostcp_core.tables.catalogue import CATALOGUE, fetch, is_cached
from boostcp_core.tables.dataset import About
from boostcp_core.tables.samples import SAMPLES
from boostcp_core.tables.table import ReadOptions
from boostcp_core.workspaces.bounds import MEGABYTE
from boostcp_core.workspaces.jobs import cause_of
from boostcp_core.workspaces.recipe import Recipe
from pages.components.data.file_options import reading_controls
from pages.components.session import store
from pages.components.shell import showing_errors
from pages.components.widgets import Upload, plain, receive_file

_REFUSED = "refused-upload"


@dataclass(frozen=True)
class _Refused:
    """An upload that could not be read, kept so that the user can say how to read it."""

    file: Upload
    options: ReadOptions
    reason: str


def table_picker() -> None:
    upload, samples, catalogue = st.tabs(["Upload a file", "Samples", "UCI catalogue"])
    with upload, showing_errors():
        _upload()
    with samples, showing_errors():
        _samples()
    with catalogue, showing_errors():
        _catalogue()


def upload_was_refused() -> bool:
    """If so, offers the way back to the earlier table, which must not pass for the new one."""
    if _REFUSED in st.session_state:
        st.button(
            "Go back to the earlier table",
            icon=":material/undo:",
            on_click=st.session_state.pop,
            args=(_REFUSED, None),
            help="It is still here, with all your choices.",
        )
    return _REFUSED in st.session_state


def _upload() -> None:
    file = receive_file(
        "CSV, Excel, Stata, SPSS, SAS or another table; gzip and zip work too",
        "table-file",
        help="One row per case and one column per measurement. Text, ODS, Parquet, Feather, ARFF "
        "and JSON are read too. The separator, encoding, decimal mark and dates are detected, "
        "and you can overrule each afterwards.",
    )
    if file is not None:
        with st.spinner("Reading the file"):
            _take(file, ReadOptions())
    if refused := st.session_state.get(_REFUSED):
        st.error(plain(refused.reason), icon=":material/error:")
        with st.expander(f"Try reading {plain(refused.file.name)} another way"):
            reading_controls("retry", refused.options, None, lambda new: _take(refused.file, new))


def _take(file: Upload, options: ReadOptions) -> None:
    st.session_state.pop(_REFUSED, None)
    try:
        store().upload(file.name, file.content, options)
    except InputError as error:
        st.session_state[_REFUSED] = _Refused(file, options, cause_of(error))


def _choose(recipe: Recipe) -> None:
    store().choose_table(recipe)
    st.session_state.pop(_REFUSED, None)


def _samples() -> None:
    columns = st.columns(len(SAMPLES), border=True)
    for column, (name, about) in zip(columns, SAMPLES.items(), strict=True):
        column.markdown(f"**{about.title}**")
        column.container(height="stretch").caption(_description(about))
        if column.button(f"Use {name}", help="It comes with BoostCP, so it needs no network."):
            _choose(Recipe("sample", name))


def _catalogue() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Full tables from the UCI Machine Learning Repository",
            list(CATALOGUE),
            format_func=lambda name: f"{name}: {CATALOGUE[name].about.title}",
            help="The tables of the paper. Each is downloaded once, checked, and then kept.",
        )
        label = "Use this table" if is_cached(name) else "Download and use"
        wanted = st.button(label, key="fetch", help="Replaces the table that is shown below.")
    st.caption(_description(CATALOGUE[name].about))
    if wanted:
        _download(name)


def _download(name: str) -> None:
    bar = st.progress(0.0, "Opening the table")

    def show(done: int, total: int | None) -> None:
        of_total = f" of {total / MEGABYTE:.1f}" if total else ""
        share = min(done / total, 1.0) if total else 0.0
        bar.progress(share, f"Downloaded {done / MEGABYTE:.1f}{of_total} MB")

    try:
        if not is_cached(name):
            fetch(name, progress=show)
        _choose(Recipe("catalogue", name))
    finally:
        bar.empty()


def _description(about: About) -> str:
    return f"{plain(about.description)} {about.rows:,} rows."
