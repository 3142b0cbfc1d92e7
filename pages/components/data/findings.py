"""Warnings about the table, each with its remedy one click away."""

import pandas as pd
import streamlit as st

from boostcp_core.runs.trust.next_rows import SETTLED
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
    """Warnings in full, then notes in a line each. Subjects and time order are asked instead."""
    found = [finding for finding in findings_of(draft, frame) if finding.kind not in SETTLED]
    dismissed = [finding for finding in found if finding.is_among(draft.settings.dismissed)]
    for finding in sorted(found, key=lambda finding: not finding.is_warning):
        if finding in dismissed:
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            if finding.is_warning:
                st.warning(plain(finding.message), icon=":material/warning:")
            else:
                line = f":gray[:material/lightbulb:] {plain(finding.brief)}"
                st.markdown(line, help=plain(finding.message), width="content")
            _actions(finding)
    _applied(draft)
    for finding in dismissed:
        _dismissed(finding)


def _actions(finding: Finding) -> None:
    if remedy := finding.remedy:
        st.button(
            plain(remedy.label),
            key=f"remedy-{finding.kind}-{hash(finding)}",
            type="secondary" if finding.is_warning else "tertiary",
            icon=None if finding.is_warning else ":material/arrow_forward:",
            on_click=change_draft,
            args=(Draft.with_remedy, remedy),
            help="Changes only what BoostCP works with. Your file stays as it is.",
        )
    if finding.bears_on_trust:
        st.button(
            "I have checked: dismiss",
            key=f"dismiss-{finding.key}",
            type="tertiary",
            on_click=change_draft,
            args=(Draft.with_dismissed, finding, True),
            help="A warning that you neither resolve nor dismiss counts against the results. "
            "A dismissed one is only listed with them.",
        )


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
