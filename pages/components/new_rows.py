"""New rows, from a file or typed in, and their intervals."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from boostcp_core.errors import InputError
from boostcp_core.rows.features import Feature, level_names
from boostcp_core.runs.prediction import Predictions, predict_rows
from boostcp_core.tables.reader import read_new_rows
from boostcp_core.tables.table import ReadOptions, Table
from boostcp_core.tables.text_safety import csv_bytes
from boostcp_core.wording import count, level, number
from boostcp_core.workspaces.memory import frame_bytes, remember
from boostcp_core.workspaces.overview import number_columns
from boostcp_core.workspaces.recipe import READING
from pages.components.exports import download
from pages.components.models import Chosen
from pages.components.reading import reading_controls
from pages.components.session import store
from pages.components.shell import showing_errors
from pages.components.widgets import (
    Upload,
    file_stem,
    fragment,
    notes,
    plain,
    receive_file,
    rows_view,
)

_ROWS = "new-rows"
_FIELDS_ACROSS = 4
_MOST_FIELDS_UNFOLDED = 16


def uploaded_rows(chosen: Chosen) -> None:
    received = receive_file(
        "A table with the model's columns, in any order",
        "rows-file",
        help="Columns are matched by name. Others are kept, and the target is not needed.",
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
        found = remember(
            (key, own), lambda: _predict(chosen, frame, own), lambda p: frame_bytes(p.frame)
        )
        _show_predictions(file, found)
        notes(table.notes)
    with st.expander("Read the file another way"):
        reading_controls(
            "new",
            options,
            table.detected if table else None,
            lambda new: st.session_state.update({_ROWS: (file, new)}),
        )


@fragment()
def typed_row(chosen: Chosen) -> None:
    model = chosen.model
    own = tuple(model.prediction_names_ or ()) or _own_names(model.needs_predictions_)
    own = own if model.needs_predictions_ else ()
    fields = [f for f in model.schema_.features if not f.part]
    fields += [Feature(name, "number") for name in own]
    start = "" if chosen.example is None else "The fields start from one of the test rows. "
    st.caption(f"{start}An empty field counts as a missing value.")
    with st.form(f"row-{chosen.id}", border=False):
        row = {}
        with st.container(height=300 if len(fields) > _MOST_FIELDS_UNFOLDED else "content"):
            for first in range(0, len(fields), _FIELDS_ACROSS):
                for column, field in zip(st.columns(_FIELDS_ACROSS), fields[first:], strict=False):
                    with column:
                        row[field.column] = _field(chosen, field)
        pressed = st.form_submit_button(
            "Predict", type="primary", help="Gives this row's interval."
        )
    if not pressed:
        return
    if all(value is None for value in row.values()):
        raise InputError("Every field is empty: fill in at least one.")
    found = _predict(chosen, pd.DataFrame([row]), own)
    values = found.frame[list(found.added[:3])].iloc[0]
    if values.notna().all():
        share, target = level(1 - model.alpha), plain(model.target_name_ or "the target")
        digits = _digits_to_tell_apart(*values.iloc[1:])
        with st.container(horizontal=True):
            for label, value in zip(("Prediction", "Lower", "Upper"), values, strict=True):
                st.metric(label, number(value, digits), border=True)
        st.caption(
            f"In units of {target}. Over many rows, such intervals hold the truth {share} of the "
            "time. The prediction is the baseline's, and boosting can move the interval off it."
        )
    for note in found.notes:
        st.warning(plain(note), icon=":material/warning:")


def _digits_to_tell_apart(lower: float, upper: float) -> int:
    size, length = max(abs(lower), abs(upper)), upper - lower
    return max(4, 3 + int(math.log10(size / length))) if length > 0 else 4


def _read(chosen: Chosen, file: Upload, options: ReadOptions) -> Table:
    like = chosen.model.reading_  # a run that is older than that has its table instead
    if like is None and chosen.recipe is not None and chosen.recipe.origin == "upload":
        like = store().table(chosen.recipe).reading
    with READING:
        return read_new_rows(
            file.content, chosen.model.schema_, name=file.name, like=like, options=options
        )


def _predict(chosen: Chosen, frame: pd.DataFrame, own: Sequence[str]) -> Predictions:
    """Codes that meant "missing" in training mean it here too; the output keeps them as typed."""
    cleaned = chosen.recipe.with_gaps_marked(frame) if chosen.recipe else frame
    found = predict_rows(chosen.model, cleaned, prediction_columns=own)
    kept = pd.concat([frame, found.frame[list(found.added)]], axis=1)
    return Predictions(kept, found.added, found.flagged_rows, found.notes)


def _own_names(needed: int) -> tuple[str, ...]:
    return ("Your prediction",) if needed == 1 else ("Your lower end", "Your upper end")


def _own_columns(chosen: Chosen, frame: pd.DataFrame) -> tuple[str, ...]:
    """Where a model that builds on the user's own finds that model's output."""
    needed, names = chosen.model.needs_predictions_, chosen.model.prediction_names_ or ()
    if not needed:
        return ()
    numbers = number_columns(frame)
    return tuple(
        st.multiselect(
            "Your model's predictions" if needed == 1 else "Your model's lower and upper ends",
            numbers,
            [name for name in names if name in numbers],
            max_selections=needed,
            help="This model boosts your own model's output, so new rows must come with it.",
        )
    )


def _show_predictions(file: Upload, found: Predictions) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(file.name)}**: {count(len(found.frame), 'row')}", width="stretch")
        download(
            "Predictions (CSV)",
            lambda: csv_bytes(found.frame),
            f"{file_stem(file.name.rpartition('.')[0] or file.name)}-predictions.csv",
            "Your table as it was, with the four new columns at the end.",
        )
    for note in found.notes:
        st.warning(plain(note), icon=":material/warning:")
    # On screen the new columns come first, where they can be seen without scrolling.
    rows_view(
        found.frame, column_order=[*found.added, *found.frame.columns.drop(list(found.added))]
    )


def _field(chosen: Chosen, field: Feature) -> Any:
    name, key = plain(field.column), f"field-{chosen.id}-{field.column}"
    start = None if chosen.example is None else chosen.example.get(field.column)
    start = None if pd.isna(start) else start
    if field.kind == "number":
        start = None if start is None or abs(start) >= 2**53 else float(start)
        if key not in st.session_state:  # only a field that starts empty can be cleared
            st.session_state[key] = start
        return st.number_input(
            name, value=None, step=1.0, format="%.10g", key=key, help="A number."
        )
    if field.kind in ("date", "duration"):
        text = "" if start is None else str(start).removeprefix("0 days ")
        example = "2024-12-31 or 2024-12-31 18:30" if field.kind == "date" else "18:30:00"
        return st.text_input(name, text, key=key, help=f"Like {example}.").strip() or None
    if field.kind == "boolean":
        st.session_state.setdefault(key, None if start is None else bool(start))
        return st.selectbox(name, [True, False], None, key=key, help="True or false.")
    known = None if start is None else level_names(pd.Series([start])).iloc[0]
    st.session_state.setdefault(key, known if known in field.levels else None)
    help = "Choose a value seen in training, or type a new one."
    return st.selectbox(name, field.levels, None, key=key, accept_new_options=True, help=help)
