"""How new rows are shown to a person: which columns name a row, and to how many decimals."""

import math

import numpy as np
import pandas as pd

from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.tables.checks.columns import ID_NAME, is_id, is_text

_MOST_IDS = 3
_PROBE_ROWS = 2000
_DIGITS_OF_A_LENGTH = 4  # more than these say nothing, however finely the target is recorded


def id_columns(rows: NewRows) -> list[str]:
    """The columns that tell the rows apart: IDs, then subject and time, then names."""
    model, table = rows.model, rows.table.head(_PROBE_ROWS)
    no_names = set(model.schema.columns) - set(model.schema.texts[:1])

    def names_rows(column: pd.Series) -> bool:
        if column.name == model.training.target_name or column.isna().any() or not column.is_unique:
            return False
        is_name = is_text(column) and column.name not in no_names
        return is_name or bool(ID_NAME.search(str(column.name))) or is_id(column)

    found = [str(name) for name, column in table.items() if names_rows(column)]
    found = found or list(model.schema.texts[:1])  # a name, though rows may share it
    roles = [
        name
        for name in (model.training.subject_name, model.training.time_name)
        if name and name in table
    ]
    named = [name for name in found if ID_NAME.search(name)]
    return list(dict.fromkeys([*named, *roles, *found]))[:_MOST_IDS]


def row_names(rows: NewRows, positions: np.ndarray) -> list[str]:
    if not (ids := id_columns(rows)):
        return [f"row {position + 1:,}" for position in positions]
    return [str(cell).removesuffix(" 00:00:00") for cell in rows.frame[ids[0]].take(positions)]


def target_decimals(rows: NewRows) -> int:
    """Those to which the target is recorded, as far as the intervals' length makes them count."""
    known = rows.calibration
    recorded = known.profile.decimals if known.profile else None
    length = known.typical_length or float(np.median(np.diff(rows.predictive.interval())))
    if recorded is None:
        return decimals_for(length, _DIGITS_OF_A_LENGTH - 1)
    return min(recorded, decimals_for(length, _DIGITS_OF_A_LENGTH)) if length else recorded


def decimals_for(size: float, digits: int) -> int:
    """The decimals that give a number of this ``size`` so many significant ``digits``."""
    return max(digits - 1 - math.floor(math.log10(size)), 0) if 0 < size < math.inf else 0
