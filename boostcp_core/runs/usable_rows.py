"""Taking the target and a model's output from a table, for experiments and audits alike."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import require_exact
from boostcp_core.rows.features import as_frame
from boostcp_core.rows.times import as_times
from boostcp_core.wording import count, listing

OWN_PREDICTIONS_NOTE = (
    "These figures hold only if the predictions come from a model that did not train on these "
    "rows: on its own training rows a model looks more accurate than it is."
)


def as_table(frame: Any) -> pd.DataFrame:
    """``frame`` with text names and rows numbered from 0."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"Expected a pandas DataFrame, not {type(frame).__name__}: "
            "for a file, pass read_table(path).frame."
        )
    return as_frame(frame).reset_index(drop=True)


def numbers_in(column: pd.Series, role: str = "prediction column") -> np.ndarray:
    """A column as floats, with NaN for gaps; anything else in it is an error."""
    if role == "target":
        require_exact(column)
    cells = column if types.is_numeric_dtype(column) else column.astype(object)
    temporal = column.dtype.kind in "mMc"
    numbers = pd.to_numeric(cells, errors="coerce")
    wrong = column.notna() & (temporal or numbers.isna())
    if wrong.any():
        raise InputError(
            f"The {role} {column.name!r} must hold numbers, but it holds "
            f"{str(column[wrong].iloc[0])[:40]!r}: choose a numeric column, or correct its type."
        )
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def usable_rows(
    frame: pd.DataFrame, y: np.ndarray, prediction_columns: Sequence[str]
) -> tuple[np.ndarray, int, list[str]]:
    """The rows with a target and predictions, how many lack a target, and notes on the rest."""
    has_target = np.isfinite(y)
    if not has_target.any():
        raise InputError("No row has a value for the target: choose another column.")
    usable = has_target & has_predictions(frame, prediction_columns)
    names = listing([repr(name) for name in prediction_columns], "or")
    if not usable.any():
        raise InputError(f"Every row with a target lacks {names}: choose other columns.")
    without_target, notes = int(np.sum(~has_target)), []
    if without_target:
        kind = "finite target" if np.isinf(y).any() else "target"
        notes.append(f"Left out {count(without_target, 'row')} with no {kind}.")
    if unpredicted := int(np.sum(has_target & ~usable)):
        notes.append(f"Left out {count(unpredicted, 'row')} lacking {names}.")
    return np.flatnonzero(usable), without_target, notes


def times_in(frame: pd.DataFrame, latest_by: str | None, kept: np.ndarray) -> np.ndarray | None:
    """The times of the ``kept`` rows as numbers; their positions, if no column is named."""
    if latest_by is None:
        return None
    if latest_by not in frame.columns:
        return kept.astype(float)
    return as_times(frame[latest_by].take(kept), f"Column {latest_by!r}")


def has_predictions(frame: pd.DataFrame, names: Iterable[str]) -> np.ndarray:
    """Which rows have no gap in these columns."""
    complete = np.ones(len(frame), dtype=bool)
    for name in names:
        values = numbers_in(frame[name])
        # Leaving these rows out would drop just the ones that the model is least sure of.
        if infinite := int(np.isinf(values).sum()):
            raise InputError(
                f"Column {name!r} is infinite in {count(infinite, 'row')}: "
                "put the largest or smallest possible target there."
            )
        complete &= ~np.isnan(values)
    return complete


def free_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """The wanted column names, numbered where one is already taken."""
    used, names = set(taken), []
    for name in wanted:
        candidate, copy = name, 1
        while candidate in used:
            copy += 1
            candidate = f"{name}_{copy}"
        used.add(candidate)
        names.append(candidate)
    return names
