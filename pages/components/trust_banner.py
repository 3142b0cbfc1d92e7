"""The trust summary: in a line on every page that gives intervals, and in full on request."""

import streamlit as st

from boostcp_core.trust.remedies import Remedy
from boostcp_core.trust.summary import Reason, Trust
from boostcp_core.workspaces.saved_run import Request, SavedRun
from pages.components.session import start_on_click
from pages.components.shell import link_to
from pages.components.widgets import notes, plain

_LOOKS = {
    "sound": ("green", "check_circle"),
    "caution": ("orange", "warning"),
    "unreliable": ("red", "dangerous"),
}
_SIDES = {"upper-limit": "upper", "lower-limit": "lower"}


def trust_banner(trust: Trust) -> None:
    """The status and its gravest reason."""
    with st.container(key="trust", horizontal=True, vertical_alignment="center"):
        words = plain(trust.reasons[0].brief) if trust.reasons else "They held up in their test."
        st.markdown(f"{badge(trust)} {words}", width="stretch")
        with st.popover("Why", type="tertiary", help="The test, the guarantee and every reason."):
            trust_details(trust)


def badge(trust: Trust) -> str:
    colour, icon = _LOOKS[trust.status]
    return f":{colour}-badge[:material/{icon}: {trust.status.capitalize()}]"


def gravest_reason(trust: Trust) -> str:
    """Markdown for one line. A next step that is no button is said in it."""
    first, *others = trust.reasons
    step = "" if first.remedy else f" :gray[{plain(first.next_step)}]"
    more = f" :gray[(+{len(others)} under Trust)]" if others else ""
    return f"{plain(first.brief)}{step}{more}"


def trust_details(trust: Trust, run: SavedRun | None = None) -> None:
    steps = [reason.next_step for reason in trust.reasons]
    for place, reason in enumerate(trust.reasons):
        colour, icon = _LOOKS[reason.status]
        is_new = reason.next_step not in steps[:place]  # one step may answer several reasons
        step = f" **Next step:** {plain(reason.next_step)}" if is_new else ""
        st.markdown(f":{colour}[:material/{icon}:] {plain(reason.text)}{step}")
        if is_new and place:  # the first has its button beside the status
            next_step_button(reason, run, str(place))
    evidence = trust.evidence or "No test stands behind the intervals that this model gives."
    st.markdown(f"**The test.** {plain(evidence)}")
    if trust.promise:
        st.markdown(f"**The guarantee.** {plain(trust.promise)}")
    if trust.notes:
        notes(trust.notes)
    if trust.dismissed:
        st.markdown("**Warnings that you settled or dismissed**")
        notes(trust.dismissed)


def next_step_button(reason: Reason, run: SavedRun | None, key: str) -> None:
    """Draws nothing unless a click can take the step."""
    if run is None or (remedy := reason.remedy) is None:
        return
    if (request := _request_after(run, remedy)) is not None:
        st.button(
            plain(remedy.label),
            key=f"next-step-{run.id}-{key}",
            icon=":material/replay:",
            on_click=start_on_click,
            args=(request, run),
            help=f"{plain(reason.next_step)} This run and your file stay as they are.",
        )
    else:
        side = _SIDES.get(remedy.action)
        link_to("predict", plain(remedy.label), icon=":material/target:", run=run.id, side=side)


def _request_after(run: SavedRun, remedy: Remedy) -> Request | None:
    """None for a step that is taken when predicting, and needs no new run."""
    if remedy.action in ("update", *_SIDES):
        return None
    if remedy.action == "repair":
        return Request("experiment", run.draft)
    return Request(run.kind or "experiment", run.draft.with_remedy(remedy))
