"""Warnings about the table, each with its remedy one click away."""

import pandas as pd
import streamlit as st

from boostcp_core.runs.trust.table_findings import checked_choices
from boostcp_core.trust.remedies import Finding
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
    dismissed = [finding for finding in found if finding.is_among(draft.settings.dismissed)]
    for finding in (finding for finding in found if finding not in dismissed):
        message, action = st.columns([3, 1], vertical_alignment="center")
        if finding.is_warning:
            message.warning(plain(finding.message), icon=":material/warning:")
        else:
            message.info(plain(finding.message), icon=":material/lightbulb:")
        action = action.container(gap=None)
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
        if finding.bears_on_trust:
            action.button(
                "I have checked: dismiss",
                key=f"dismiss-{finding.key}",
                type="tertiary",
                on_click=change_draft,
                args=(Draft.with_dismissed, finding, True),
                width="stretch",
                wrap=True,
                help="A warning that you neither resolve nor dismiss counts against the results. "
                "A dismissed one is only listed with them.",
            )
    _applied(draft)
    for finding in dismissed:
        _dismissed(finding)


def _dismissed(finding: Finding) -> None:
    message, action = st.columns([3, 1], vertical_alignment="center")
    message.caption(f":material/check: Dismissed: {plain(finding.message)}")
    action.button(
        "Undo",
        key=f"restore-{finding.key}",
        type="tertiary",
        icon=":material/undo:",
        on_click=change_draft,
        args=(Draft.with_dismissed, finding, False),
        help="Brings the warning back.",
    )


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
