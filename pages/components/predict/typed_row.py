"""One row typed into a form: its interval, its fan of levels, and its chance of passing a value."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from boostcp_core.errors import InputError
from boostcp_core.figures.fan import fan
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.one_row import chance_sentence, row_sentences
from boostcp_core.prediction.output import predictions_for
from boostcp_core.rows.features import Feature, level_names
from boostcp_core.wording import number
from pages.components.predict.level import Asked
from pages.components.predict.models import Chosen
from pages.components.widgets import chart, fragment, notes, plain, warnings

_FIELDS_ACROSS = 4
_MOST_FIELDS_UNFOLDED = 16
_FAN_ALPHAS = (0.5, 0.2, 0.1, 0.05, 0.01)
_TYPED = "typed-row"


@fragment()
def typed_row(chosen: Chosen, asked: Asked) -> None:
    if (rows := _form(chosen)) is None:
        return
    found = predictions_for(rows, [asked.alpha], asked.side)
    if rows.usable.all():
        _figures(rows.points[0], rows.interval(asked.alpha, asked.side)[0], asked.side)
    warnings(found.notes)
    if rows.usable.all():
        notes(row_sentences(rows))
        _fan_and_chance(chosen, rows, asked)


def _form(chosen: Chosen) -> NewRows | None:
    """The row that was last submitted to this model. It is kept, so that a new level is quick."""
    model = chosen.model
    own = tuple(model.prediction_names_ or ()) or _own_names(model.needs_predictions_)
    own = own if model.needs_predictions_ else ()
    fields = [f for f in model.schema_.features if not f.part]
    fields += [Feature(name, "number") for name in own if name not in model.schema_.columns]
    start = "" if chosen.example is None else "The fields start from one of the test rows. "
    st.caption(f"{start}An empty field counts as a missing value.")
    with st.form(f"row-{chosen.id}", border=False):
        row = {}
        with st.container(height=300 if len(fields) > _MOST_FIELDS_UNFOLDED else "content"):
            for first in range(0, len(fields), _FIELDS_ACROSS):
                for column, field in zip(st.columns(_FIELDS_ACROSS), fields[first:], strict=False):
                    with column:
                        row[field.column] = _field(chosen, field)
        if st.form_submit_button("Predict", type="primary", help="Gives this row's interval."):
            st.session_state.pop(_TYPED, None)
            if all(value is None for value in row.values()):
                raise InputError("Every field is empty: fill in at least one.")
            st.session_state[_TYPED] = chosen.id, chosen.rows(pd.DataFrame([row]), own)
    owner, rows = st.session_state.get(_TYPED, (None, None))
    return rows if owner == chosen.id else None


def _figures(point: float, ends: np.ndarray, side: str) -> None:
    lower, upper = ends
    shown = {"lower": {"At least": lower}, "upper": {"At most": upper}}
    size, length = max(abs(lower), abs(upper)), upper - lower
    digits = max(4, 3 + int(math.log10(size / length))) if 0 < length < math.inf else 4
    with st.container(horizontal=True):
        cards = {"Prediction": point} | shown.get(side, {"Lower": lower, "Upper": upper})
        for label, value in cards.items():
            st.metric(label, number(value, digits), border=True)


def _fan_and_chance(chosen: Chosen, rows: NewRows, asked: Asked) -> None:
    target, intervals = chosen.model.target_name_ or "the target", {}
    for alpha in {*_FAN_ALPHAS, asked.alpha}:
        with suppress(InputError):  # too few calibration rows for that level
            intervals[alpha] = rows.interval(alpha)[0]
    drawing, asking = st.columns([3, 2], gap="large")
    with asking:
        value = st.number_input(
            f"The chance that {plain(target)} passes",
            value=None,
            step=1.0,
            format="%.10g",
            placeholder="Type a value",
            key="passing-value",
            help="Read from how the calibration rows' outcomes fell about their own predictions.",
        )
        answer = st.container()
    with drawing:
        chart(fan(intervals, target, rows.points[0], value), key="fan")
    if value is not None:
        answer.markdown(plain(chance_sentence(rows, value)))


def _own_names(needed: int) -> tuple[str, ...]:
    names = ("Your prediction", "Your lower end", "Your upper end")
    return names[:1] if needed == 1 else names[-needed:]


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
        text = text.removesuffix(" 00:00:00")
        example = "2024-12-31 or 2024-12-31 18:30" if field.kind == "date" else "18:30:00"
        return st.text_input(name, text, key=key, help=f"Like {example}.").strip() or None
    if field.kind == "boolean":
        st.session_state.setdefault(key, None if start is None else bool(start))
        return st.selectbox(name, [True, False], None, key=key, help="True or false.")
    known = None if start is None else level_names(pd.Series([start])).iloc[0]
    st.session_state.setdefault(key, known if known in field.levels else None)
    help = "Choose a value seen in training, or type a new one."
    return st.selectbox(name, field.levels, None, key=key, accept_new_options=True, help=help)
