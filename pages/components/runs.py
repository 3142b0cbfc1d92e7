"""Picking one of the visitor's runs, and renaming, deleting or reusing it."""

from collections.abc import Sequence

import streamlit as st

from boostcp_core.workspaces.saved_run import LONGEST_NAME, SavedRun
from boostcp_core.workspaces.tasks import start_demo
from pages.components.session import attempt, bound, store
from pages.components.shell import go_to, link_to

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


def run_bar(title: str, run: SavedRun, runs: Sequence[SavedRun]) -> None:
    labels = {each.id: each.label for each in runs}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, width="content")
        bound(
            st.selectbox,
            "Run",
            f"run-{hash(tuple(labels.values()))}",  # a new key, so that a new name shows
            run.id,
            lambda chosen: st.query_params.update(run=chosen),
            options=list(labels),
            format_func=labels.get,
            label_visibility="collapsed",
            help="Which of your runs to show.",
        )
        run_actions(run)


def run_actions(run: SavedRun) -> None:
    if run.request is not None:
        if st.button(
            "Edit settings",
            icon=":material/tune:",
            help="Puts this run's table and settings on the Data and Settings pages, in place of "
            "what is there, for you to change and run again.",
        ):
            store().save_draft(run.draft)
            go_to("settings")
        with st.popover(
            "Rename",
            key=f"rename-{run.id}-{hash(run.name)}",
            help="Give this run a name of your own.",
        ):
            _rename_form(run)
    delete_button([run])


def delete_button(runs: Sequence[SavedRun]) -> None:
    with st.popover(
        "Delete",
        key=f"delete-{hash(tuple(run.id for run in runs))}",
        disabled=any(run.state == "active" for run in runs),
        help="Frees the disk space. A run in progress has to be cancelled first.",
    ):
        numbers = ", ".join(f"\\#{run.number}" for run in runs if run.number)
        st.markdown(f"Delete {numbers or 'this run'} for good, with results and model?")
        st.button(
            "Yes, delete",
            type="primary",
            on_click=attempt,
            args=(_delete, runs),
            help="This cannot be undone.",
        )


def _rename_form(run: SavedRun) -> None:
    key = f"name-{run.id}"
    with st.form(f"{key}-form", border=False, width=380):
        st.text_input("Name", run.name, LONGEST_NAME, key, help="Shown in lists and on charts.")
        st.form_submit_button(
            "Save name",
            on_click=lambda: attempt(run.rename, st.session_state[key]),
            help="Only the name changes.",
        )


def _delete(runs: Sequence[SavedRun]) -> None:
    for run in runs:
        store().delete_run(run.id)
    st.query_params.pop("run", None)
