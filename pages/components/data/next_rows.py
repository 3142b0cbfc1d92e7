"""The one question about a table: what will the next rows be? The answer sets the split."""

import pandas as pd
import streamlit as st

from boostcp_core.runs.settings import ROW_ORDER
from boostcp_core.runs.trust.next_rows import ANSWERS, next_rows_answer
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.overview import ordered_columns, suggested_split
from pages.components.data.findings import findings_of
from pages.components.session import bound, change_draft, draft_control, setting
from pages.components.widgets import plain

_WAITING = "next-rows-waiting"  # an answer that still lacks its column of subjects
_SPLITS = {answer: split for split, answer in ANSWERS.items()}


def is_suggested(draft: Draft, frame: pd.DataFrame) -> bool:
    found = suggested_split(draft.settings, frame, findings_of(draft, frame))
    return any(found) or next_rows_answer(draft.settings) is not None


def next_rows_question(draft: Draft, frame: pd.DataFrame) -> None:
    settings = draft.settings
    time, subject = suggested_split(settings, frame, findings_of(draft, frame))
    waiting_for, waiting = st.session_state.get(_WAITING, (None, None))
    answer = waiting if waiting_for == draft else next_rows_answer(settings)

    def save(answer: str, subject: str | None = subject) -> None:
        later, new = _SPLITS[answer]
        st.session_state[_WAITING] = (draft, answer) if new and not subject else (None, None)
        if subject or not new:
            columns = (time or ROW_ORDER) if later else None, subject if new else None
            change_draft(Draft.with_next_rows, *columns)

    signs = (("times", time), ("subjects", subject))
    seen = " and ".join(f"{sign} in {name!r}" for sign, name in signs if name)
    hint = f" :gray[The table seems to have {plain(seen)}.]" if seen and answer is None else ""
    bound(
        st.radio,
        f"**What will the next rows be?**{hint}",
        f"next-rows-{hash(draft.recipe.key)}",
        answer,
        save,
        options=list(_SPLITS),
        format_func=str.capitalize,
        horizontal=True,
        help="The test then uses rows like those: random ones, the latest ones, or whole subjects, "
        "such as patients or shops, that the model has not met.",
    )
    later, new = _SPLITS.get(answer or "", (False, False))
    with st.container(horizontal=True):
        if later and settings.latest_by is not None:
            _time_controls(draft, frame)
        if answer and new:
            bound(
                st.selectbox,
                "Subject column",
                "subject_column",
                settings.subject_column,
                lambda name: save(answer, name),
                options=[name for name in frame.columns if name != settings.target],
                width=240,
                help="It names the patient, shop or machine that a row comes from.",
            )


def _time_controls(draft: Draft, frame: pd.DataFrame) -> None:
    settings = draft.settings
    draft_control(
        st.selectbox,
        "Time column",
        "latest_by",
        settings.latest_by,
        lambda d, name: d.with_next_rows(name, d.settings.subject_column),
        options=[ROW_ORDER, *(c for c in ordered_columns(frame) if c != settings.target)],
        width=240,
        help="The earliest rows train, the next calibrate and the latest test.",
    )
    setting(
        st.number_input,
        "Outcomes come late by (rows)",
        draft,
        "outcome_delay",
        min_value=0,
        step=1,
        width=220,
        help="How many more rows arrive before a row's outcome is known. For hourly forecasts a "
        "day ahead, that is 24. The test's updates then wait as long.",
    )
    setting(
        st.number_input,
        "Rows between updates",
        draft,
        "update_batch",
        min_value=1,
        step=1,
        placeholder="Automatic",
        width=200,
        help="The test also shows the model as it does if it is updated this often.",
    )
