"""A file of new rows: their intervals, and what to do if it holds their outcomes."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from boostcp_core.prediction import outcomes
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.output import Predictions, predictions_for
from boostcp_core.tables.reader import read_new_rows
from boostcp_core.tables.table import ReadOptions, Table
from boostcp_core.tables.text_safety import csv_bytes
from boostcp_core.wording import count
from boostcp_core.workspaces.memory import frame_bytes, remember
from boostcp_core.workspaces.overview import number_columns
from boostcp_core.workspaces.recipe import READING
from pages.components.data.file_options import reading_controls
from pages.components.exports import download, marked_stem
from pages.components.predict.level import Asked
from pages.components.predict.models import Chosen, adopt_renewal
from pages.components.session import attempt, store
from pages.components.shell import showing_errors
from pages.components.widgets import (
    Upload,
    notes,
    plain,
    receive_file,
    rows_view,
    warnings,
)

_ROWS = "new-rows"
_BYTES_PER_ROW = 200  # of predictions, bands and flags
_OWN_OUTPUT = {1: "predictions", 2: "lower and upper ends", 3: "prediction, lower and upper ends"}


def uploaded_rows(chosen: Chosen, asked: Asked) -> None:
    received = receive_file(
        "A table with the model's columns, in any order",
        "rows-file",
        help="Columns are matched by name, and others are kept. If the table also holds the "
        "target, the intervals are scored against it.",
    )
    if received is not None:
        st.session_state[_ROWS] = received, ReadOptions()
    if _ROWS not in st.session_state:
        return
    file, options = st.session_state[_ROWS]
    table = None
    with showing_errors(), st.spinner("Predicting"):
        key = (file.id, repr(options), chosen.id)
        table = remember(key, lambda: _read(chosen, file, options), lambda t: frame_bytes(t.frame))
        frame, own = table.frame, _own_columns(chosen, table.frame)
        rows = remember(
            (key, own), lambda: chosen.rows(frame, own), lambda _: _BYTES_PER_ROW * len(frame)
        )
        found = predictions_for(rows, [asked.alpha], asked.side, details=True)
        if file.id in chosen.has_seen:
            st.info("This model has been calibrated on these rows, so they can no longer test it.")
        elif card := remember(
            (key, own, asked), lambda: outcomes.scorecard(rows, asked.alpha, asked.side)
        ):
            _outcomes(chosen, file, rows, card)
        else:
            warnings(rows.shift_notes)
        _show_predictions(chosen, file, found)
        notes(table.notes)
    with st.expander("Read the file another way"):
        reading_controls(
            "new",
            options,
            table.detected if table else None,
            lambda new: st.session_state.update({_ROWS: (file, new)}),
        )


def _read(chosen: Chosen, file: Upload, options: ReadOptions) -> Table:
    like = chosen.model.reading_  # a run that is older than that has its table instead
    if like is None and chosen.recipe is not None and chosen.recipe.origin == "upload":
        like = store().table(chosen.recipe).reading
    with READING:
        return read_new_rows(
            file.content, chosen.model.schema_, name=file.name, like=like, options=options
        )


def _own_columns(chosen: Chosen, frame: pd.DataFrame) -> tuple[str, ...]:
    """Where a model that builds on the user's own finds that model's output."""
    needed, names = chosen.model.needs_predictions_, chosen.model.prediction_names_ or ()
    if not needed:
        return ()
    numbers = number_columns(frame)
    return tuple(
        st.multiselect(
            f"Your model's {_OWN_OUTPUT[needed]}",
            numbers,
            [name for name in names if name in numbers],
            max_selections=needed,
            help="This model boosts your own model's output, so new rows must come with it.",
        )
    )


def _outcomes(chosen: Chosen, file: Upload, rows: NewRows, card: outcomes.Scorecard) -> None:
    box = st.error if card.too_low else st.warning if card.flattered else st.info
    box(plain(card.sentence), icon=":material/fact_check:")

    def offer(label: str, renew: Callable[[NewRows], outcomes.Renewal], help: str) -> None:
        st.button(
            label,
            on_click=attempt,
            args=(lambda: adopt_renewal(chosen, renew(rows), file),),
            help=f"{help} You get a new model to download, and this one stays as it is.",
        )

    with st.container(horizontal=True):
        if rows.model.guarantee.kind != "cross":
            help = "For rows in time order, oldest first: the intervals follow the latest outcomes."
            offer("Update with these outcomes", outcomes.updated, help)
        if rows.model.guarantee.kind != "time":
            help = "For rows like those still to come: they take the calibration rows' place."
            offer("Recalibrate on these rows", outcomes.recalibrated, help)


def _show_predictions(chosen: Chosen, file: Upload, found: Predictions) -> None:
    stem = marked_stem(file.name.rpartition(".")[0] or file.name, chosen.model.trust_)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(file.name)}**: {count(len(found.frame), 'row')}", width="stretch")
        download(
            "Predictions (CSV)",
            lambda: csv_bytes(found.frame),
            f"{stem}-predictions.csv",
            "Your table as it was, with the new columns at the end.",
        )
    warnings(found.notes)
    # On screen the new columns come first, where they can be seen without scrolling.
    order = [*found.added, *found.frame.columns.drop(list(found.added))]
    # Widths are guessed from the first rows, where a remark is seldom found.
    remarks = found.frame[list(found.added)].select_dtypes(exclude=["number", "bool"])
    widths = dict.fromkeys(remarks.columns, st.column_config.Column(width="medium"))
    rows_view(found.frame, column_order=order, column_config=widths)
    st.caption(
        "The coverage of similar rows is what the model's test measured, at its tuned level, in "
        "the region where the row lies."
    )
