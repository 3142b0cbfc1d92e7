"""One row typed into a form: its interval, its fan of levels, and its chance of passing a value."""

from typing import Any

import pandas as pd
import streamlit as st

from boostcp_core.errors import InputError
from boostcp_core.prediction.display import target_decimals
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.one_row import chance_sentence, row_sentences
from boostcp_core.rows.features import Feature, level_names
from boostcp_core.workspaces.memory import remember
from pages.components.predict.charts import draw_fan
from pages.components.predict.level import Asked
from pages.components.predict.models import Chosen
from pages.components.widgets import fragment, notes, plain, warnings

_FIELDS_ACROSS = 4
_MOST_FIELDS_UNFOLDED = 16


@fragment()
def typed_row(chosen: Chosen, asked: Asked) -> None:
    answer = st.container()  # over the form, so that a long form cannot push it out of sight
    if (rows := _form(chosen)) is None:
        return
    with answer:
        if rows.usable.all():
            _answer(rows, asked)
        warnings([*rows.notes, *rows.predictive.notes(asked.alpha)])
        notes(row_sentences(rows) if rows.usable.all() else ())


def _form(chosen: Chosen) -> NewRows | None:
    """The row as it was last submitted; until then, an example."""
    model = chosen.model
    own = tuple(model.prediction_names_ or ()) or _own_names(model.needs_predictions_)
    own = own if model.needs_predictions_ else ()
    fields = [f for f in model.schema_.features if not f.part]
    fields += [Feature(name, "number") for name in own if name not in model.schema_.columns]
    example: dict[Any, Any] = next(iter(chosen.examples.head(1).to_dict("records")), {})
    with st.form(f"row-{chosen.id}", border=False):
        row = {}
        with st.container(height=300 if len(fields) > _MOST_FIELDS_UNFOLDED else "content"):
            for first in range(0, len(fields), _FIELDS_ACROSS):
                for column, field in zip(st.columns(_FIELDS_ACROSS), fields[first:], strict=False):
                    with column:
                        row[field.column] = _field(chosen, field, example.get(field.column))
        help = "Gives this row's interval. An empty field counts as a missing value."
        submitted = st.form_submit_button("Predict", type="primary", help=help)
    if all(value is None for value in row.values()):
        if submitted:
            raise InputError("Every field is empty: fill in at least one.")
        return None
    if not submitted and any(row[name] is None for name in own):
        return None
    return remember((chosen.folder, repr(row)), lambda: chosen.rows(pd.DataFrame([row]), own))


def _answer(rows: NewRows, asked: Asked) -> None:
    lower, upper = rows.interval(asked.alpha, asked.side)[0]
    middle = {rows.middle[0].capitalize(): rows.middle[1][0]}
    cards = {
        "both": {"Lower": lower, **middle, "Upper": upper},
        "lower": {"At least": lower, **middle},
        "upper": {**middle, "At most": upper},
    }[asked.side]
    drawing, asking = st.columns([3, 2], gap="large")
    with asking:
        with st.container(horizontal=True):
            for label, figure in cards.items():
                st.metric(label, f"{figure:,.{target_decimals(rows)}f}", width="content")
        value = st.number_input(
            f"The chance that {plain(rows.model.training.target_name or 'the target')} passes",
            value=None,
            step=1.0,
            format="%.10g",
            placeholder="Type a value",
            key="passing-value",
            help="Read from how the calibration rows' outcomes fell about their own predictions.",
        )
        if value is not None:
            st.markdown(plain(chance_sentence(rows, value)))
    with drawing:
        draw_fan(rows, asked, value)


def _own_names(needed: int) -> tuple[str, ...]:
    names = ("Your prediction", "Your lower end", "Your upper end")
    return names[:1] if needed == 1 else names[-needed:]


def _field(chosen: Chosen, field: Feature, start: Any) -> Any:
    name, key = plain(field.column), f"field-{chosen.id}-{field.column}"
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
    if field.is_text:
        text = "" if start is None else str(start)
        return st.text_input(name, text, key=key, help="Any text.").strip() or None
    if field.kind == "boolean":
        st.session_state.setdefault(key, None if start is None else bool(start))
        return st.selectbox(name, [True, False], None, key=key, help="True or false.")
    known = None if start is None else level_names(pd.Series([start])).iloc[0]
    st.session_state.setdefault(key, known if known in field.levels else None)
    help = "Choose a value seen in training, or type a new one."
    return st.selectbox(name, field.levels, None, key=key, accept_new_options=True, help=help)
