"""A model brought up to date with a table of rows whose outcomes have arrived."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.estimator import BoostedConformalRegressor, estimator_of, model_of
from boostcp_core.rows.features import require_columns
from boostcp_core.rows.sample import Sample
from boostcp_core.runs.prediction import prediction_columns_of
from boostcp_core.runs.usable_rows import as_table, numbers_in, usable_rows
from boostcp_core.wording import count, level, number, percent


@dataclass(frozen=True, eq=False)
class Update:
    model: BoostedConformalRegressor  # a new one; the model that was given is left as it was
    sentence: str
    notes: tuple[str, ...]


def update_with_table(
    model: BoostedConformalRegressor,
    frame: pd.DataFrame,
    *,
    target: str | None = None,
    prediction_columns: Sequence[str] | None = None,
) -> Update:
    """The rows go by the model's time column if the table has it, and otherwise as they stand."""
    table, old = as_table(frame), model_of(model)
    if old.boosted_calibrator is None:
        raise InputError("This model was saved before it was calibrated: calibrate it first.")
    if (target := target or model.target_name_) is None:
        raise InputError("This model does not know its target's name: name the column (--target).")
    given = list(prediction_columns_of(model, prediction_columns))
    require_columns(table, [target, *model.schema_.columns, *given])
    table = model.reading_.with_gaps(table) if model.reading_ else table
    y = numbers_in(table[target], "target")
    kept, _, notes = usable_rows(table, y, given)
    rows = table.take(kept)
    sample = Sample.of(
        rows[list(model.schema_.columns)],
        y[kept],
        predictions=rows[given] if given else None,
        times=rows[old.time_name] if old.time_name in rows.columns else None,
    )
    new, before = old.updated(sample)
    after = new.predictive(sample).interval()
    covered = np.mean((before[:, 0] <= sample.y) & (sample.y <= before[:, 1]))
    sentence = (
        f"Before the update, the {level(1 - model.alpha)} intervals covered {percent(covered)} of "
        f"these {count(len(sample), 'row')}. The mean length for rows like them went from "
        f"{number(np.diff(before).mean())} to {number(np.diff(after).mean())}."
    )
    promise = new.promise.sentence(model.alpha)
    return Update(estimator_of(new), sentence, (*notes, *new.update_notes, promise))
