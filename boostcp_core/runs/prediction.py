"""Intervals for new rows, added to the table that they came in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.rows.features import require_columns
from boostcp_core.runs.settings import column_names
from boostcp_core.runs.usable_rows import as_table, free_names, has_predictions, numbers_in
from boostcp_core.tables.checks.codes import customary_codes
from boostcp_core.wording import count, exact, listing

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor


@dataclass(frozen=True, eq=False)
class Predictions:
    """The input table with the columns ``added``; the last names features out of range."""

    frame: pd.DataFrame
    added: tuple[str, ...]
    flagged_rows: int
    notes: tuple[str, ...]


def predict_rows(
    model: "BoostedConformalRegressor",
    frame: pd.DataFrame,
    *,
    prediction_columns: Sequence[str] | None = None,
    alphas: Sequence[float] = (),
    side: str = "both",
) -> Predictions:
    """Predict every row of ``frame``, keeping its columns, their order and its row order.

    A model that boosts the user's own predictions finds them in ``prediction_columns``,
    by default under the names that they had in training. With several ``alphas``, each pair of
    ends is named by its level, as in ``lower_95``.
    """
    table = as_table(frame)
    if table.empty:
        raise InputError("The table has no rows to predict.")
    table = model.reading_.with_gaps(table) if model.reading_ else table
    given = prediction_columns_of(model, prediction_columns)
    require_columns(table, [*model.schema_.columns, *given])
    X = table[list(model.schema_.columns)]
    usable = has_predictions(table, given)

    alphas = list(dict.fromkeys(alphas)) or [model.alpha]
    suffixes = [f"_{100 * (1 - alpha):.10g}" for alpha in alphas] if len(alphas) > 1 else [""]
    ends = [f"{end}{suffix}" for suffix in suffixes for end in ("lower", "upper")]
    wanted_names = ("prediction", *ends, "outside_training_range")

    from boostcp_core.estimator import predictive_of  # slow, but a model is at hand by now

    values = np.full((len(table), 1 + len(ends)), np.nan)
    if usable.any():
        own = None
        if given:
            own = np.column_stack([numbers_in(table[name])[usable] for name in given])
            own = own[:, 0] if len(given) == 1 else own
        values[usable, 0] = model.predict(X[usable], predictions=own)
        predictive = predictive_of(model, X[usable], own)
        values[usable, 1:] = np.hstack([predictive.interval(alpha, side) for alpha in alphas])
    outside = model.outside_training_range(X)
    flagged = int(outside.any(axis=1).sum())

    added = free_names(wanted_names, table.columns)
    notes = [
        f"The table already has a column {wanted!r}, so the new one is {name!r}."
        for wanted, name in zip(wanted_names, added, strict=True)
        if name != wanted
    ]
    if flagged:
        names = listing([repr(name) for name in outside.columns[outside.any()]])
        notes.append(
            f"{count(flagged, 'row')} had values unlike any in training (in {names}); "
            "trust those intervals less."
        )
        notes += _code_notes(X, outside)
    if not usable.all():
        notes.append(f"{count(int(np.sum(~usable)), 'row')} had no prediction, so no interval.")
    new = pd.DataFrame(dict(zip(added, [*values.T, _flags(outside)], strict=True)))
    combined = pd.concat([frame.reset_index(drop=True), new], axis=1).set_axis(frame.index)
    return Predictions(combined, tuple(added), flagged, tuple(notes))


def prediction_columns_of(
    model: "BoostedConformalRegressor", chosen: Sequence[str] | None
) -> tuple[str, ...]:
    needed = model.needs_predictions_
    names = column_names(chosen) or (model.prediction_names_ if needed else ())
    if len(names) == needed:
        return names
    if not needed:
        raise InputError("This model makes its own predictions: name no prediction columns.")
    wanted = (
        "column with its predictions" if needed == 1 else "columns with its lower and upper ends"
    )
    raise InputError(f"This model builds on your own model: name the {wanted} for these rows.")


def _code_notes(X: pd.DataFrame, outside: pd.DataFrame) -> list[str]:
    """Codes that the model does not know of: it was fitted to a DataFrame, or never met them."""
    marks = [
        f"{name}={exact(code)}"
        for name in outside.columns[outside.any()]
        for code in customary_codes(X[name][outside[name].to_numpy()])
    ]
    if not marks:
        return []
    return [
        f"The model took {listing([repr(mark) for mark in marks])} at face value. Where such a "
        "number stands for a missing value, read the table with it as a missing mark."
    ]


def _flags(outside: pd.DataFrame) -> np.ndarray:
    """For each row, the names of its columns that are out of range."""
    flags = np.full(len(outside), "", dtype=object)
    for name in outside.columns[outside.any()]:
        rows = outside[name].to_numpy()
        flags[rows] = np.where(flags[rows] == "", name, flags[rows] + f", {name}")
    return flags
