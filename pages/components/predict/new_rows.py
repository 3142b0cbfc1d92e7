"""A file of new rows: their intervals, and what to do if it holds their outcomes."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import streamlit as st

from boostcp_core.prediction import outcomes
from boostcp_core.prediction.display import decimals_for, id_columns, target_decimals
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.prediction.output import ONLY_MEANS_ADD_UP, Predictions, predictions_for
from boostcp_core.tables.reader import read_new_rows
from boostcp_core.tables.table import ReadOptions, Table
from boostcp_core.tables.text_safety import csv_bytes
from boostcp_core.wording import count, level, listing
from boostcp_core.workspaces.kept_models import digest
from boostcp_core.workspaces.memory import frame_bytes, remember
from boostcp_core.workspaces.overview import number_columns
from boostcp_core.workspaces.recipe import READING
from pages.components.data.file_options import reading_controls
from pages.components.exports import download, marked_stem
from pages.components.predict.charts import draw_fan, draw_intervals
from pages.components.predict.level import Asked
from pages.components.predict.models import ROWS, Chosen, adopt_renewal
from pages.components.session import attempt, store
from pages.components.shell import showing_errors
from pages.components.widgets import (
    Upload,
    notes,
    plain,
    receive_file,
    rows_view,
    warnings,
)

_BYTES_PER_ROW = 200  # of predictions, bands and flags
_REMARKS = ("outside_training_range", "flags", "why_wide")
_HELP = {
    "median": "The target is as likely to lie above this as below.",
    "mean": "The expected value. Add up this column for a total.",
    "similar": "How often the model's test covered the rows of the same region, at its tuned "
    "level. It is empty for a row unlike the training rows.",
}
_OWN_OUTPUT = {1: "predictions", 2: "lower and upper ends", 3: "prediction, lower and upper ends"}


def uploaded_rows(chosen: Chosen, asked: Asked) -> None:
    model = chosen.model
    columns, target = model.schema_.columns, model.target_name_
    top = st.container(horizontal=True, vertical_alignment="bottom")
    with top:
        received = receive_file(
            plain(f"A table with the model's {count(len(columns), 'column')}: {listing(columns)}"),
            "rows-file",
            help="Columns are matched by name, and others are kept. If the table also holds the "
            "target, the intervals are scored against it, and can update the model.",
        )
    if received is not None:
        st.session_state[ROWS] = received, ReadOptions(), (columns, target)
    file, options, meant_for = st.session_state.get(ROWS, (None, None, None))
    if meant_for != (columns, target):  # those rows were for a model of another table
        st.session_state.pop(ROWS, None)
        _examples(chosen, asked)
        return
    table = None
    with showing_errors():
        key = (file.id, repr(options), chosen.id)
        with st.spinner("Predicting"):
            table = remember(
                key, lambda: _read(chosen, file, options), lambda t: frame_bytes(t.frame)
            )
            frame, own = table.frame, _own_columns(chosen, file, table.frame)
            size = _BYTES_PER_ROW * len(frame)
            rows = remember((key, own), lambda: chosen.rows(frame, own), lambda _: size)
            found = _predictions(rows, asked)
            card = remember(
                (key, own, asked), lambda: outcomes.scorecard(rows, asked.alpha, asked.side)
            )
        draw_intervals(rows, asked, file.name)
        file_digest = remember((file.id, "digest"), lambda: digest(file.content))
        if chosen.kept is not None and file_digest in chosen.kept.has_seen:
            st.info("This model has been calibrated on these rows, so they can no longer test it.")
            warnings(chosen.kept.news[1:])
        elif card:
            _outcomes(chosen, file_digest, rows, card)
        else:
            warnings(rows.shift_notes)
        warnings(found.notes)
        _table(rows, found, asked)
        stem = marked_stem(file.name.rpartition(".")[0] or file.name, model.trust_)
        with top:
            download(
                "Predictions (CSV)",
                lambda: csv_bytes(found.frame),
                f"{stem}-predictions.csv",
                "Your table as it was, with the new columns at the end and nothing rounded.",
            )
        notes(table.notes)
    with st.expander("Read the file another way"):
        reading_controls(
            f"new-{file.id}",
            options,
            table.detected if table else None,
            lambda new: st.session_state.update({ROWS: (file, new, meant_for)}),
        )


def _examples(chosen: Chosen, asked: Asked) -> None:
    """What the page shows until it is given rows."""
    own = chosen.model.prediction_names_ if chosen.model.needs_predictions_ else ()
    examples = chosen.examples
    if examples.empty or (chosen.model.needs_predictions_ and chosen.run is None):
        return
    rows = remember((chosen.folder, "examples"), lambda: chosen.rows(examples, own))
    if chosen.run is None:
        st.caption("Until you upload rows, here is a typical one.")
        draw_fan(rows, asked)
    else:
        draw_intervals(rows, asked, "Examples from the run")
    _table(rows, _predictions(rows, asked), asked)


def _predictions(rows: NewRows, asked: Asked) -> Predictions:
    known = rows.middle[0] == "median"  # a format 1 model has no distribution
    return predictions_for(rows, [asked.alpha], asked.side, details=True, median=known, mean=known)


def _read(chosen: Chosen, file: Upload, options: ReadOptions) -> Table:
    like = chosen.model.reading_  # a run that is older than that has its table instead
    if like is None and chosen.run is not None and chosen.run.draft.recipe.origin == "upload":
        like = store().table(chosen.run.draft.recipe).reading
    with READING:
        return read_new_rows(
            file.content, chosen.model.schema_, name=file.name, like=like, options=options
        )


def _own_columns(chosen: Chosen, file: Upload, frame: pd.DataFrame) -> tuple[str, ...]:
    """Where a model that builds on the user's own finds that model's output."""
    needed, names = chosen.model.needs_predictions_, chosen.model.prediction_names_ or ()
    if not needed:
        return ()
    numbers = number_columns(frame)
    return tuple(
        st.multiselect(
            f"Your model's {_OWN_OUTPUT[needed]}",
            numbers,
            [name for name in names if name in numbers],
            max_selections=needed,
            key=f"own-{file.id}-{needed}",
            help="This model boosts your own model's output, so new rows must come with it.",
        )
    )


def _outcomes(chosen: Chosen, file_digest: str, rows: NewRows, card: outcomes.Scorecard) -> None:
    def offer(label: str, renew: Callable[[], outcomes.Renewal], help: str) -> None:
        st.button(
            label,
            on_click=attempt,
            args=(lambda: adopt_renewal(chosen, renew(), file_digest),),
            help=f"{help} Your workspace keeps the new model beside this one.",
        )

    box = st.error if card.too_low else st.warning if card.flattered else st.info
    box(plain(card.sentence), icon=":material/fact_check:")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if rows.model.guarantee.kind != "cross":
            help = "For rows in time order, oldest first: the intervals follow the latest outcomes."
            issued = _issued_columns(rows, file_digest)
            offer("Update with these outcomes", lambda: outcomes.updated(rows, None, issued), help)
        if rows.model.guarantee.kind != "time":
            help = "For rows like those still to come: they take the calibration rows' place."
            offer("Recalibrate on these rows", lambda: outcomes.recalibrated(rows), help)


def _issued_columns(rows: NewRows, key: str) -> list[str] | None:
    """Never guessed: "lower" and "upper" may be another model's, or of another level."""
    model = rows.model
    taken = {
        *model.schema.columns,
        model.training.target_name,
        model.training.time_name,
        model.training.subject_name,
    }
    spare = [name for name in number_columns(rows.table) if name not in taken]
    if len(spare) < 2:
        return None
    names = [
        st.selectbox(
            f"Issued {end} end",
            spare,
            None,
            key=f"issued-{end}-{key}",
            placeholder="Not known",
            width=190,
            help=f"The {level(1 - model.options.alpha)} intervals that this model gave these rows "
            "at the time. If outcomes come late, misses must be counted against those.",
        )
        for end in ("lower", "upper")
    ]
    return [name for name in names if name is not None] or None


def _table(rows: NewRows, found: Predictions, asked: Asked) -> None:
    """The IDs, then what was predicted, then the rest. The point prediction is for the file."""
    added, target = found.added, rows.model.training.target_name
    ends = [end for end in ("lower", "upper") if asked.side in ("both", end)]
    numbers = [added[name] for name in (*ends[:1], rows.middle[0], *ends[1:])]
    truth = [target] if target in rows.table else []
    remarks = [added[name] for name in _REMARKS if (found.frame[added[name]] != "").any()]
    similar = added["coverage_of_similar_rows"]
    means = [added["mean"]] if "mean" in added else []
    order = [*id_columns(rows), *numbers, *means, *truth, similar, *remarks, *rows.table.columns]
    pattern = f"%,.{target_decimals(rows)}f"
    config = {
        name: st.column_config.NumberColumn(format=pattern, help=_HELP.get(usual))
        for usual, name in added.items()
        if name in numbers
    }
    if means:  # the mean of a count of 0 or 1 is neither
        places = max(target_decimals(rows), decimals_for(np.nanmean(np.abs(rows.means)), 2))
        config[means[0]] = st.column_config.NumberColumn(format=f"%,.{places}f", help=_HELP["mean"])
    config[similar] = st.column_config.NumberColumn(
        "similar rows covered", format="percent", step=0.01, help=_HELP["similar"]
    )
    # Widths are guessed from the first rows, where a remark is seldom found.
    config |= dict.fromkeys(remarks, st.column_config.Column(width="medium"))
    rows_view(found.frame, column_order=list(dict.fromkeys(order)), column_config=config)
    if means:
        st.caption(ONLY_MEANS_ADD_UP)
