"""The demo: one table boosted by our engine, and by the paper's procedure to set beside it."""

from collections.abc import Sequence

from boostcp_core.model_options import ModelOptions
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.store import Store

DEMO_TABLE = Recipe("sample", "bike")
# Quoted as a record until the visitor has run it. A test runs it, and fails if this goes stale.
RECORDED_PAPER_GAIN = 0.16


def demo_request(store: Store, preset: str = "auto") -> Request:
    """The bike sample with the paper's forest. Both presets get the same split."""
    frame = store.table(DEMO_TABLE).frame
    draft = Draft.begin(DEMO_TABLE, frame).with_share_chosen(frame)
    options = ModelOptions(learner="forest", preset=preset)
    return Request("experiment", draft.with_settings(model=options))


def demo_pair(store: Store, run: SavedRun, runs: Sequence[SavedRun]) -> dict[str, SavedRun]:
    """By preset, ``run`` and its newest counterpart, if any. Empty if ``run`` is not the demo."""
    if run.request is None or run.draft.recipe != DEMO_TABLE:
        return {}
    pair = {}
    for preset in ("auto", "paper"):
        request = demo_request(store, preset)
        for each in (run, *runs):
            if each.request == request and each.state in ("finished", "active"):
                pair[preset] = each
                break
    return pair if run in pair.values() else {}
