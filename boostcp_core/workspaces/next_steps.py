"""The run that takes a trust summary's next step."""

from boostcp_core.trust.remedies import Remedy
from boostcp_core.workspaces.saved_run import Request, SavedRun


def request_after(run: SavedRun, remedy: Remedy) -> Request | None:
    """None for a step that is taken when predicting, and needs no new run."""
    if remedy.action in ("update", "upper-limit", "lower-limit"):
        return None
    if remedy.action == "repair":
        return Request("experiment", run.draft)
    return Request(run.kind or "experiment", run.draft.with_remedy(remedy))
