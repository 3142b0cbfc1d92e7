"""Choosing the model that predicts: a finished run's, or an uploaded ``.boostcp`` file."""

import io
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from boostcp_core.estimator import BoostedConformalRegressor, load
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.outcomes import Renewal
from boostcp_core.wording import count, level, listing
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.saved_run import SavedRun
from boostcp_core.workspaces.tasks import open_result
from pages.components.exports import download
from pages.components.runs import last_seen_id
from pages.components.session import bound, store
from pages.components.shell import link_to, showing_errors
from pages.components.widgets import Upload, file_stem, notes, plain, receive_file

_UPLOADED = "uploaded-model"
_RENEWED = "renewed-model"
_CHOICE = "chosen-model"


@dataclass(frozen=True, eq=False)
class Chosen:
    """A model; if it is a run's, also how its table was read and one of its test rows."""

    id: str
    name: str
    model: BoostedConformalRegressor
    recipe: Recipe | None = None
    example: pd.Series | None = None
    run: SavedRun | None = None
    renewal: Renewal | None = None  # if it was updated or calibrated again on this page
    has_seen: tuple[str, ...] = ()  # the ids of the uploads that did so

    def rows(self, frame: pd.DataFrame, own: Sequence[str]) -> NewRows:
        """Codes that meant "missing" in training mean it here too; the output keeps them."""
        cleaned = self.recipe.with_gaps_marked(frame) if self.recipe else frame
        return replace(NewRows.of(self.model, cleaned, own), frame=frame)


def model_picker() -> Chosen | None:
    left, right = st.columns(2)
    with right, showing_errors():
        _receive_model()
    runs = {r.id: r for r in store().runs() if (r.kind, r.state) == ("experiment", "finished")}
    held = {m.id: m for key in (_RENEWED, _UPLOADED) if (m := st.session_state.get(key))}
    labels = {model.id: model.name for model in held.values()}
    labels |= {run.id: run.label for run in runs.values()}
    with left:
        if not labels:
            st.info("No model yet. Finish a run, or upload a model that you saved earlier.")
            link_to("data", "Choose a table", icon=":material/table:")
            return None
        wishes = (
            st.query_params.get("run"),
            st.session_state.get(_CHOICE),
            last_seen_id(),
            *labels,
        )
        choice = next(wish for wish in wishes if wish is not None and wish in labels)
        bound(
            st.selectbox,
            "Model",
            "model",
            choice,
            _choose,
            options=list(labels),
            format_func=labels.get,
            help="The boosted, calibrated model of one of your runs.",
        )
        if choice in held:
            chosen: Chosen = held[choice]
        else:
            run, result = runs[choice], open_result(runs[choice])
            example = result.rows.iloc[0]
            chosen = Chosen(run.id, run.name, result.model, run.draft.recipe, example, run)
        _describe(chosen.model)
    if chosen.renewal is not None:
        _announce(chosen, chosen.renewal)
    return chosen


def adopt_renewal(old: Chosen, renewal: Renewal, file: Upload) -> None:
    st.session_state[_RENEWED] = new = replace(
        old,
        id=secrets.token_hex(8),
        name=old.name if old.renewal else f"Recalibrated: {old.name}",
        model=renewal.model,
        run=None,
        renewal=renewal,
        has_seen=(*old.has_seen, file.id),
    )
    _choose(new.id)


def _announce(chosen: Chosen, renewal: Renewal) -> None:
    def content() -> bytes:
        renewal.model.save(file := io.BytesIO())
        return file.getvalue()

    st.success(plain(renewal.sentence), title="Recalibrated", icon=":material/update:")
    notes(renewal.notes)
    with st.container(horizontal=True, vertical_alignment="center"):
        name = f"{file_stem(chosen.name)}.boostcp"
        download("New model (.boostcp)", content, name, "The old model stays as it was.")
        st.caption("Download it to keep it: it is gone once this page is refreshed.")


def _choose(choice: str) -> None:
    st.session_state[_CHOICE] = choice
    st.query_params.pop("run", None)


def _receive_model() -> None:
    file = receive_file(
        "Or upload a .boostcp file",
        "model-file",
        help="A model saved from the Results page, the command line or Python. It holds only "
        "data, so opening one runs no code.",
    )
    if file is not None:
        st.session_state[_UPLOADED] = Chosen(
            file.id, f"Uploaded: {file.name}", load(io.BytesIO(file.content))
        )
        _choose(file.id)


def _describe(model: BoostedConformalRegressor) -> None:
    columns = model.schema_.columns
    st.caption(
        plain(
            f"{level(1 - model.alpha)} intervals for {model.target_name_ or 'the target'}, from "
            f"{count(len(columns), 'column')}: {listing(columns)}."
        )
    )
