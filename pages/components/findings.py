"""Warnings about the table, each with its remedy one click away."""

import pandas as pd
import streamlit as st

from boostcp_core.runs.table_findings import checked_choices
from boostcp_core.tables.remedies import Finding
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.overview import number_columns
from pages.components.session import change_draft, store
from pages.components.widgets import plain


def findings_of(draft: Draft, frame: pd.DataFrame) -> list[Finding]:
    settings = draft.settings
    if settings.target not in number_columns(frame):
        return []
    about = (settings.target, draft.features, *checked_choices(settings).values())
    key = ("findings", store().folder, draft.recipe.key, about)
    return remember(key, lambda: draft.findings(frame))


def findings(draft: Draft, frame: pd.DataFrame) -> None:
    with st.spinner("Checking the table"):
        found = findings_of(draft, frame)
    if draft.settings.target not in number_columns(frame):
        st.info("The checks run once the target holds numbers.")
    elif not any(finding.is_warning for finding in found):
        st.success("The checks found nothing to warn of.", icon=":material/check_circle:")
    for finding in found:
        message, action = st.columns([3, 1], vertical_alignment="center")
        if finding.is_warning:
            message.warning(plain(finding.message), icon=":material/warning:")
        else:
            message.info(plain(finding.message), icon=":material/lightbulb:")
        if remedy := finding.remedy:
            action.button(
                plain(remedy.label),
                key=f"remedy-{finding.kind}-{hash(finding)}",
                on_click=change_draft,
                args=(Draft.with_remedy, remedy),
                width="stretch",
                wrap=True,
                help="Changes only what BoostCP works with. Your file stays as it is.",
            )
    _applied(draft)


def _applied(draft: Draft) -> None:
    for repair in draft.recipe.repairs:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":material/check: Applied: {plain(repair.label)}")
            st.button(
                "Undo",
                key=f"undo-{hash(repair)}",
                type="tertiary",
                icon=":material/undo:",
                on_click=change_draft,
                args=(Draft.with_repairs, [r for r in draft.recipe.repairs if r != repair]),
                help="Goes back to these values as the file has them.",
            )
