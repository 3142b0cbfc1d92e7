"""Choosing the model that predicts: a run's, its refit, or one that was uploaded or updated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import streamlit as st

from boostcp_core.estimator import BoostedConformalRegressor, model_of
from boostcp_core.figures.style import evenly_chosen
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.outcomes import Renewal
from boostcp_core.workspaces.kept_models import (
    KeptModel,
    keep_model,
    kept_models,
    model_file_content,
    open_model,
)
from boostcp_core.workspaces.refits import refitted_folder
from boostcp_core.workspaces.saved_run import SavedRun
from boostcp_core.workspaces.tasks import open_result
from pages.components.exports import MENU_PIXELS, model_downloads
from pages.components.refit import INHERITED, refit_offer
from pages.components.runs import last_seen_id
from pages.components.session import bound, store
from pages.components.widgets import plain, receive_file

ROWS = "new-rows"  # the session's upload of rows to predict
_CHOICE = "chosen-model"
_EXAMPLES = 40


@dataclass(frozen=True, eq=False)
class Chosen:
    """A model, the folder of its file, and the run that it descends from."""

    id: str
    name: str
    folder: Path
    run: SavedRun | None
    kept: KeptModel | None = None

    @property
    def is_tested(self) -> bool:
        return self.run is not None and self.id == self.run.id

    @property
    def model(self) -> BoostedConformalRegressor:
        return (
            open_result(self.run).model if self.run and self.is_tested else open_model(self.folder)
        )

    @property
    def examples(self) -> pd.DataFrame:
        """Some of the run's test rows without their target; with no run, one typical row."""
        if self.run is not None:
            result = open_result(self.run)
            some = result.rows.take(evenly_chosen(len(result.rows), _EXAMPLES))
            return some.drop(columns=result.target).reset_index(drop=True)
        model = model_of(self.model)
        profile = model.calibration.profile if model.calibration else None
        return pd.DataFrame([profile.typical_row(model.schema)] if profile else [])

    def rows(self, frame: pd.DataFrame, own: Sequence[str] = ()) -> NewRows:
        """Codes that meant "missing" in training mean it here too; the output keeps them."""
        cleaned = self.run.draft.recipe.with_gaps_marked(frame) if self.run else frame
        return replace(NewRows.of(self.model, cleaned, own), frame=frame)


def model_picker() -> Chosen | None:
    """The model in the address; else the one last chosen, unless another run has been seen."""
    runs = {r.id: r for r in store().runs() if (r.kind, r.state) == ("experiment", "finished")}
    kept = kept_models(store())
    models = {m.id: Chosen(m.id, m.name, m.folder, runs.get(m.run_id), m) for m in kept}
    best = {}
    for run in runs.values():
        if folder := refitted_folder(run):
            name = f"refit-{run.id}"
            best[run.id], models[name] = name, Chosen(name, f"Refitted {run.label}", folder, run)
        models[run.id] = Chosen(run.id, run.label, run.result_folder, run)
    if not models:
        return None
    newest = max(runs.values(), key=lambda run: run.started, default=None)
    if newest is not None and not (kept and kept[0].made > newest.started):
        usual = last_seen_id() if last_seen_id() in runs else newest.id
    else:
        usual = kept[0].id
    situation = last_seen_id(), len(runs), len(best)
    remembered, when = st.session_state.get(_CHOICE, ("", None))
    linked = st.query_params.get("run", "")
    wishes = [st.query_params.get("model"), best.get(linked, linked)]
    wishes += [remembered if when == situation else None, best.get(usual, usual)]
    choice = next(wish for wish in wishes if wish is not None and wish in models)
    st.session_state[_CHOICE] = choice, situation
    labels = {model.id: model.name for model in models.values()}
    bound(
        st.selectbox,
        "Model",
        f"model-{hash(tuple(labels.values()))}",
        choice,
        _choose,
        options=list(labels),
        format_func=labels.get,
        help="A run's tested model or its refit, or a model that you uploaded or updated.",
    )
    return models[choice]


def receive_model() -> None:
    file = receive_file(
        "Upload a .boostcp file",
        "model-file",
        help="A model saved from the dashboard, the command line or Python. It holds only data, "
        "so opening one runs no code.",
    )
    if file is not None:  # a refusal ends the page, so no earlier model answers under it
        st.session_state.pop(ROWS, None)
        _choose(keep_model(store(), file.content, file.name))
        st.rerun()


def adopt_renewal(old: Chosen, renewal: Renewal, file_digest: str) -> None:
    content = model_file_content(renewal.model)
    seen = (*(old.kept.has_seen if old.kept else ()), file_digest)
    origin = old.name.partition(" of ")[2] if len(seen) > 1 else old.name
    run_id, news = old.run.id if old.run else "", (renewal.sentence, *renewal.notes)
    _choose(keep_model(store(), content, f"Update {len(seen)} of {origin}", run_id, news, seen))


def model_news(chosen: Chosen) -> None:
    """Beside the title: what this model is, or the offer of a better one."""
    with st.container():
        if chosen.kept is not None:
            what, *doubts = chosen.kept.news or (chosen.name,)
            opening = "**Updated.** " if chosen.kept.news else ""
            st.caption(opening + plain(what), help=plain(" ".join(doubts)) or None)
        elif chosen.run is not None and chosen.is_tested:
            if "model" in st.query_params and not refitted_folder(chosen.run):
                # Named by its run, it gives way to the refit as soon as that is done.
                del st.query_params["model"]
                st.query_params["run"] = chosen.id
            refit_offer(chosen.run, open_result(chosen.run))
        else:
            st.caption(f"This model was refitted on all rows. {INHERITED}")


def model_file(chosen: Chosen) -> None:
    with st.popover("Model file"), st.container(width=MENU_PIXELS):
        model_downloads({"Model": chosen.model}, chosen.name.removesuffix(".boostcp"))
        if chosen.kept is not None:
            st.button(
                "Delete this model",
                on_click=chosen.kept.delete,
                help="Removes it from your workspace for good. Your runs stay.",
            )


def _choose(choice: str) -> None:
    st.query_params["model"] = choice
    st.query_params.pop("run", None)
