"""The demo: the bike sample from the paper's forest, by our procedure or by the paper's."""

from dataclasses import replace

from boostcp_core.model_options import ModelOptions
from boostcp_core.objectives.registry import RECOMMENDED
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.store import Store

DEMO_TABLE = Recipe("sample", "bike")


def demo_request(store: Store) -> Request:
    """As in the paper, the rows are split at random: the next ones are more of the same."""
    frame = store.table(DEMO_TABLE).frame
    draft = Draft.begin(DEMO_TABLE, frame).with_share_chosen(frame).with_next_rows()
    return Request("experiment", draft.with_settings(model=_options("auto")))


def other_procedure(run: SavedRun) -> Request | None:
    """For a run on the demo's table, the paper's procedure on the same split, or ours again."""
    if run.request is None or run.draft.recipe != DEMO_TABLE:
        return None
    now = run.draft.settings.model
    other = _options("auto" if now.preset == "paper" else "paper")
    other = replace(other, alpha=now.alpha, random_state=now.random_state)
    return Request("experiment", run.draft.with_settings(model=other))


def _options(preset: str) -> ModelOptions:
    objective = "length" if preset == "paper" else RECOMMENDED
    return ModelOptions(learner="forest", preset=preset, objective=objective, bounds=(0, None))
