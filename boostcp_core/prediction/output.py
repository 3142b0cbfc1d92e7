"""Intervals for new rows, added to the table that they came in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.model.stray_points import stray_column, stray_notes
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.runs.usable_rows import free_names
from boostcp_core.wording import listing

ONLY_MEANS_ADD_UP = "Only means can be added up: a sum of interval ends is no interval for a total."


@dataclass(frozen=True, eq=False)
class Predictions:
    """The input table, with its columns and rows in their order, and then the ``added`` columns."""

    frame: pd.DataFrame
    added: dict[str, str]  # by its usual name, each one's name in ``frame``
    notes: tuple[str, ...]


def predictions_for(
    rows: NewRows,
    alphas: Sequence[float] = (),
    side: str = "both",
    *,
    details: bool = False,
    median: bool = False,
    mean: bool = False,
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
    notes = [*rows.notes, *rows.predictive.notes(max(alphas))]
    if median:  # which is then shown in the prediction's place
        columns["median"] = rows.middle[1]
    else:
        notes += [note for words in stray.values() for note in stray_notes(words != "")]
    if mean:
        columns["mean"] = rows.means

    added = dict(zip(columns, free_names(columns, rows.table.columns), strict=True))
    if taken := [wanted for wanted, name in added.items() if name != wanted]:
        notes.append(
            f"The table already has {listing([repr(name) for name in taken])}, so the new "
            f"{'one is' if len(taken) == 1 else 'ones are'} "
            f"{listing([repr(added[name]) for name in taken])}."
        )
    new = pd.DataFrame({added[wanted]: values for wanted, values in columns.items()})
    combined = pd.concat([rows.frame.reset_index(drop=True), new], axis=1)
    return Predictions(combined.set_axis(rows.frame.index), added, tuple(notes))
