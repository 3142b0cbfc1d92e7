"""Intervals for new rows, added to the table that they came in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.model.stray_points import stray_column, stray_notes
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.runs.usable_rows import free_names


@dataclass(frozen=True, eq=False)
class Predictions:
    """The input table, with its columns and rows in their order, and then the ``added`` columns."""

    frame: pd.DataFrame
    added: tuple[str, ...]
    notes: tuple[str, ...]


def predictions_for(
    rows: NewRows, alphas: Sequence[float] = (), side: str = "both", *, details: bool = False
) -> Predictions:
    """With several ``alphas``, each pair of ends is named by its level, as in ``lower_95``."""
    alphas = list(dict.fromkeys(alphas)) or [rows.model.options.alpha]
    ends: dict[str, np.ndarray] = {}
    for alpha in alphas:
        suffix = f"_{100 * (1 - alpha):.10g}" if len(alphas) > 1 else ""
        ends[f"lower{suffix}"], ends[f"upper{suffix}"] = rows.interval(alpha, side).T
    columns = {"prediction": rows.points, **ends, "outside_training_range": rows.outside_names}
    columns |= rows.details if details else {}
    columns |= (stray := stray_column(rows.points, ends))
    notes = [*rows.notes, *(note for words in stray.values() for note in stray_notes(words != ""))]
    notes += rows.predictive.notes(max(alphas))

    added = free_names(columns, rows.table.columns)
    renamed = [
        f"The table already has a column {wanted!r}, so the new one is {name!r}."
        for wanted, name in zip(columns, added, strict=True)
        if name != wanted
    ]
    new = pd.DataFrame(dict(zip(added, columns.values(), strict=True)))
    combined = pd.concat([rows.frame.reset_index(drop=True), new], axis=1)
    return Predictions(combined.set_axis(rows.frame.index), tuple(added), (*notes, *renamed))
