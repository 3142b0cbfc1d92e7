"""The trust summary, as every page shows it: the answer, its reasons, and a button for each."""

import streamlit as st

from boostcp_core.trust.summary import Reason, Trust
from boostcp_core.workspaces.next_steps import request_after
from boostcp_core.workspaces.saved_run import SavedRun
from pages.components.session import start_and_watch
from pages.components.shell import link_to
from pages.components.widgets import notes, plain

_BOXES = {
    "sound": (st.success, "check_circle"),
    "caution": (st.warning, "warning"),
    "unreliable": (st.error, "dangerous"),
}
_MARKS = {"caution": ":orange[:material/warning:]", "unreliable": ":red[:material/dangerous:]"}
MOST_IN_VIEW = 3
_BELOW = "Upload rows with their outcomes below."
_SIDE_BELOW = "Choose *At most* or *At least* below."
_CALIBRATING = "(To calibrate is to size the intervals on rows that the model did not learn from.)"


def trust_banner(trust: Trust, run: SavedRun | None = None, *, on_predict: bool = False) -> None:
    """With the ``run`` that was judged, a next step is a button; without, it is a sentence."""
    box, icon = _BOXES[trust.status]
    with st.container(key="trust", gap="small"):
        opening = trust.evidence or "No test stands behind the intervals that this model gives."
        box(plain(opening), title=trust.title, icon=f":material/{icon}:")
        steps = [reason.next_step for reason in trust.reasons]
        in_view, folded = st.container(), len(steps) - MOST_IN_VIEW
        rest = st.expander(f"{folded} more to know") if folded > 0 else in_view
        for place, reason in enumerate(trust.reasons):
            with in_view if place < MOST_IN_VIEW else rest:
                if reason.next_step in steps[:place]:  # one step may answer several reasons
                    st.markdown(_text(reason))
                else:
                    _with_next_step(reason, place, run, on_predict)
        if trust.promise:
            gloss = _CALIBRATING if "calibrat" in trust.promise.lower() else ""
            st.caption(f"**In theory:** {trust.promise} {gloss}")
        if trust.dismissed:
            with st.expander(f"Warnings that were knowingly dismissed: {len(trust.dismissed)}"):
                notes(trust.dismissed)


def _text(reason: Reason) -> str:
    return f"{_MARKS[reason.status]} {plain(reason.text)}"


def _with_next_step(reason: Reason, place: int, run: SavedRun | None, on_predict: bool) -> None:
    words, action = st.columns([3, 1], vertical_alignment="center")
    words.markdown(f"{_text(reason)} **Next step:** {plain(reason.next_step)}")
    if run is None or (remedy := reason.remedy) is None:
        return
    if (request := request_after(run, remedy)) is None:
        with action:
            if on_predict:
                st.caption(_BELOW if remedy.action == "update" else _SIDE_BELOW)
            else:
                link_to("predict", plain(remedy.label), icon=":material/target:", run=run.id)
    elif action.button(
        plain(remedy.label),
        key=f"next-step-{run.id}-{place}",
        icon=":material/replay:",
        width="stretch",
        wrap=True,
        help="Starts a new run with this one change. This run and your file stay as they are.",
    ):
        start_and_watch(request)
