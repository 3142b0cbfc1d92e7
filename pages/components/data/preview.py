"""The chosen table: its first rows, its columns, and how its file was read."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from boostcp_core.tables.table import ReadOptions, Table
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.overview import column_overview, column_uses
from pages.components.data.file_options import detected_in_brief, first_lines, reading_controls
from pages.components.data.findings import findings_of
from pages.components.session import attempt, store
from pages.components.widgets import notes, plain, rows_view

_HEIGHT, _ROWS = 215, 1_000


def preview(draft: Draft, table: Table) -> None:
    """The first rows, under a word for how each column is used."""
    frame = table.frame
    shown, overview = frame.head(_ROWS), _overview(draft, frame)
    if not draft.target_unsure:
        with st.spinner("Checking the table"):
            uses = column_uses(overview, draft.settings, findings_of(draft, frame))
        names = sorted(frame.columns, key=lambda name: name != draft.settings.target)
        shown = shown[names].set_axis(
            pd.MultiIndex.from_tuples((uses[n], n) for n in names), axis=1
        )
        overview = overview.assign(Use=list(uses.values()))
    rows, columns = st.tabs(["Rows", "Columns"])
    with rows:
        rows_view(shown, height=_HEIGHT)
    with columns:
        widths = {"Column": 220, "Use": 90, "Type": 70, "Gaps": 70, "Values": 420}
        layout = {name: st.column_config.Column(width=width) for name, width in widths.items()}
        st.dataframe(
            overview, hide_index=True, height=_HEIGHT, column_config=layout, column_order=widths
        )


def how_it_was_read(draft: Draft, table: Table) -> None:
    recipe = draft.recipe
    if recipe.about is not None:
        st.caption(plain(f"{recipe.about.description} Source: {recipe.about.credit}."))
    else:
        st.caption(plain(f"Read as: {detected_in_brief(table.detected)}."))
    notes(table.notes)
    # Once the user has answered, the lines stay where they were, for another try.
    asks = table.detected.close_call or recipe.options.first_data_row is not None
    with st.container():
        if asks and table.detected.first_lines:
            with st.expander("Are the names and the data on the right lines?", expanded=True):
                st.caption(
                    "The top of this file can be read in more than one way. If a line was taken "
                    "for the wrong thing, click what it is. Several lines of names are joined."
                )
                first_lines("read", recipe.options, table.detected, _reread)
    if recipe.origin == "upload":
        with st.expander("Read the file another way"):
            reading_controls("read", recipe.options, table.detected, _reread)
            if not asks:
                first_lines("read", recipe.options, table.detected, _reread)
            if recipe.options != ReadOptions():
                st.button(
                    "Go back to what was detected",
                    on_click=attempt,
                    args=(_reread, ReadOptions()),
                    help="Forgets all your choices above.",
                )


def _reread(options: ReadOptions) -> None:
    before = draft.recipe.options if (draft := store().draft()) else options
    layout = ("sheet", "separator", "encoding", "header_row", "last_header_row")
    if any(getattr(options, name) != getattr(before, name) for name in layout):
        options = replace(options, types=None)  # they name columns that may no longer exist
    store().reread(options)


def _overview(draft: Draft, frame: pd.DataFrame) -> pd.DataFrame:
    return remember(("overview", store().folder, draft.recipe.key), lambda: column_overview(frame))
