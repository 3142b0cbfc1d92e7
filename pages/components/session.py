"""This visitor's store, and controls whose value lives in the saved draft.

Streamlit forgets a widget when its page is left and everything on a refresh, so the draft on
disk is the truth: a control shows it, and writes each change straight back.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import start
from pages.components.shell import PROBLEM, explain, head_for


def store() -> Store:
    return Store(st.session_state.workspace)


def start_on_click(request: Request, beside: SavedRun | None = None) -> None:
    """A button's callback, which runs even if the draw that follows the click is cut short.

    The result of ``beside`` stays in view while the new run works.
    """

    def begin() -> None:
        run = start(store(), request, preview=beside is None)
        head_for("results", run=run.id, beside=beside.id if beside else None)

    attempt(begin)
    st.rerun()  # the whole page, if the button is in a fragment


def attempt(action: Callable[..., Any], *arguments: Any) -> None:
    """Run a widget's callback; an error is shown on the next draw."""
    try:
        action(*arguments)
    except Exception as error:
        st.session_state[PROBLEM] = explain(error)


def change_draft(change: Callable[..., Draft], *arguments: Any) -> None:
    attempt(store().change_draft, lambda draft: change(draft, *arguments))


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    save: Callable[[Any], Any],
    **keywords: Any,
) -> None:
    """Draw ``widget`` showing ``value``, and call ``save`` with what the user changes it to."""
    if key in st.session_state and st.session_state[key] != value:
        st.session_state[key] = value  # changed by a remedy, another tab, or a failed save
    if widget.__name__ in ("selectbox", "radio"):
        options = list(keywords["options"])
        # Only a box that starts empty can be cleared, so one with a placeholder always does.
        clearable = "placeholder" in keywords or value not in options
        keywords["index"] = None if clearable else options.index(value)
    elif widget.__name__ == "multiselect":
        keywords["default"] = value
    else:
        keywords["value"] = None if "placeholder" in keywords else value
    if "placeholder" in keywords and key not in st.session_state and value is not None:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: attempt(save, st.session_state[key]), **keywords)


def draft_control(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    change: Callable[[Draft, Any], Draft],
    **keywords: Any,
) -> None:
    bound(widget, label, key, value, lambda new: change_draft(change, new), **keywords)


def option(
    widget: Callable[..., Any], label: str, draft: Draft, name: str, **keywords: Any
) -> None:
    """A control for one field of the model's options."""
    value = getattr(draft.settings.model, name)
    draft_control(widget, label, name, value, lambda d, v: d.with_options(**{name: v}), **keywords)


def setting(
    widget: Callable[..., Any], label: str, draft: Draft, name: str, **keywords: Any
) -> None:
    """A control for one field of the settings."""
    value = getattr(draft.settings, name)
    value = list(value) if isinstance(value, tuple) else value
    draft_control(widget, label, name, value, lambda d, v: d.with_settings(**{name: v}), **keywords)
