"""Picking one of the visitor's runs, and renaming, deleting or reusing it."""

from collections.abc import Callable, Sequence
from typing import Literal

import streamlit as st

from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.naming import by_table, telling_apart
from boostcp_core.workspaces.saved_run import LONGEST_NAME, SavedRun
from boostcp_core.workspaces.tasks import start_demo
from pages.components.session import attempt, bound, store
from pages.components.shell import go_to, head_for, link_to
from pages.components.widgets import plain

Look = Literal["secondary", "tertiary"]
_LAST_SEEN = "last-seen-run"


def current_run(runs: Sequence[SavedRun]) -> SavedRun | None:
    """The run in the address; else the one last looked at, unless a newer one has begun."""
    by_id = {run.id: run for run in runs}
    asked = st.query_params.get("run")
    if asked is not None and asked not in by_id:
        st.warning("The run in that address is not in this workspace; it may have been deleted.")
        del st.query_params["run"]
    if not runs:
        return None
    seen, newest = st.session_state.get(_LAST_SEEN, ("", ""))
    run = by_id.get(asked or (seen if newest == runs[0].id else "")) or runs[0]
    st.session_state[_LAST_SEEN] = run.id, runs[0].id
    return run


def last_seen_id() -> str:
    return str(st.session_state.get(_LAST_SEEN, ("", ""))[0])


def no_runs_yet(promise: str) -> None:
    st.info(f"No runs yet. {promise}")
    with st.container(horizontal=True, vertical_alignment="center"):
        demo = st.button("Run the demo", type="primary", help="Intervals for hourly bike rentals.")
        link_to("data", "Choose a table", icon=":material/table:")
    if demo:
        go_to("results", run=start_demo(store()).id)


def result_in_view(run: SavedRun, runs: Sequence[SavedRun]) -> SavedRun | None:
    """``run`` if it has a result; while it works, the one that it was started beside."""
    wanted = st.query_params.get("beside") if run.state == "active" else run.id
    with_result = (each for each in runs if each.state == "finished" and each.kind != "study")
    return next((each for each in with_result if each.id == wanted), None)


def run_picker(run: SavedRun, runs: Sequence[SavedRun]) -> None:
    # The box is narrow, so where all runs are of one table their names leave it out.
    one_table = len(runs) > 1 and len(by_table(runs)) == 1
    labels = telling_apart(runs) if one_table else {each.id: each.label for each in runs}
    bound(
        st.selectbox,
        "Showing",
        f"run-{hash(tuple(labels.values()))}",  # a new key, so that a new name shows
        run.id,
        lambda chosen: head_for("results", run=chosen),
        options=list(labels),
        format_func=labels.get,
        help=f"Which of your runs to show. This is {plain(run.label)}.",
    )


def run_actions(
    run: SavedRun, draft: Callable[[], Draft] | None = None, *, compact: bool = False
) -> None:
    """``draft`` gives what to edit, if that is not the run's own."""
    look: Look = "tertiary" if compact else "secondary"
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", width="content"):
        if run.request is not None:
            st.button(
                "All settings",
                type=look,
                on_click=lambda: edit_on_click(draft() if draft else run.draft),
                help="Puts this run's table and settings on the Data and Settings pages, in place "
                "of what is there, for you to change and run again.",
            )
            key, help = f"rename-{run.id}-{hash(run.name)}", "Give this run a name of your own."
            with st.popover("Rename", key=key, type=look, help=help):
                _rename_form(run)
        delete_button([run], look)


def edit_on_click(draft: Draft) -> None:
    def edit() -> None:
        store().save_draft(draft)
        head_for("settings")

    _then_redraw(edit)


def delete_button(runs: Sequence[SavedRun], look: Look = "secondary") -> None:
    with st.popover(
        "Delete",
        type=look,
        key=f"delete-{hash(tuple(run.id for run in runs))}",
        disabled=any(run.state == "active" for run in runs),
        help="Frees the disk space. A run in progress has to be cancelled first.",
    ):
        numbers = ", ".join(f"\\#{run.number}" for run in runs if run.number)
        st.markdown(f"Delete {numbers or 'this run'} for good, with results and model?")
        st.button(
            "Yes, delete",
            type="primary",
            on_click=_then_redraw,
            args=(_delete, runs),
            help="This cannot be undone.",
        )


def _then_redraw(action: Callable[..., None], *arguments: object) -> None:
    attempt(action, *arguments)
    st.rerun()  # the whole page, if the button is in a fragment


def _rename_form(run: SavedRun) -> None:
    key = f"name-{run.id}"
    with st.form(f"{key}-form", border=False, width=380):
        st.text_input("Name", run.name, LONGEST_NAME, key, help="Shown in lists and on charts.")
        st.form_submit_button(
            "Save name",
            on_click=lambda: _then_redraw(run.rename, st.session_state[key]),
            help="Only the name changes.",
        )


def _delete(runs: Sequence[SavedRun]) -> None:
    for run in runs:
        store().delete_run(run.id)
    st.query_params.pop("run", None)
