"""A set of rows with all that is known of each. It is what every stage of a fit is given."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.rows.features import as_frame, has_names
from boostcp_core.rows.splits import subject_numbers
from boostcp_core.rows.target import as_predictions, as_target, names_carried
from boostcp_core.rows.times import as_times


@dataclass(frozen=True, eq=False)
class Sample:
    """Each array has an entry per row, or is None where that fact is not known."""

    X: Any  # as the user gave it
    y: np.ndarray  # in the user's units; NaN where it is not known
    weight: np.ndarray | None = None
    subject: np.ndarray | None = None
    time: np.ndarray | None = None
    group: np.ndarray | None = None  # by name
    predictions: np.ndarray | None = None  # the user's own: one column of points, or two of ends
    target_name: str | None = None
    prediction_names: tuple[str, ...] = ()
    time_name: str | None = None
    subject_name: str | None = None

    @classmethod
    def of(
        cls,
        X: Any,
        y: Any,
        *,
        predictions: Any = None,
        subjects: Any = None,
        times: Any = None,
        weights: Any = None,
    ) -> "Sample":
        """Check what the user gave."""
        rows = len(as_frame(X))
        if rows == 1:  # a lone row's facts may come bare
            y, predictions, subjects, times, weights = (
                fact if fact is None or np.ndim(fact) else [fact]
                for fact in (y, predictions, subjects, times, weights)
            )
        return cls(
            X,
            as_target(y, rows),
            weight=None if weights is None else as_weights(_column(weights, rows, "sample_weight")),
            subject=None
            if subjects is None
            else _column(subjects, rows, "subjects").to_numpy(object),
            time=None if times is None else as_times(_column(times, rows, "times"), "times"),
            predictions=None if predictions is None else as_predictions(predictions, rows),
            target_name=next(iter(names_carried(y)), None),
            prediction_names=names_carried(predictions),
            subject_name=next(iter(names_carried(subjects)), None),
            time_name=next(iter(names_carried(times)), None),
        )

    @classmethod
    def unlabelled(cls, X: Any, predictions: Any = None) -> "Sample":
        return cls.of(X, np.full(len(as_frame(X)), np.nan), predictions=predictions)

    def __len__(self) -> int:
        return len(self.y)

    def take(self, positions: np.ndarray) -> "Sample":
        frame = as_frame(self.X)
        facts: dict[str, Any] = {
            field.name: values[positions]
            for field in fields(self)
            if field.name != "X" and isinstance(values := getattr(self, field.name), np.ndarray)
        }
        X = frame.take(positions) if has_names(self.X) else frame.to_numpy()[positions]
        return replace(self, X=X, **facts)

    @property
    def subject_numbers(self) -> np.ndarray | None:
        """From 0, without gaps. A row with no subject stands alone."""
        return None if self.subject is None else subject_numbers(pd.Series(self.subject))

    def for_learning(self) -> "Sample":
        """Without the rows of weight 0, and with weights of mean 1; equal weights are none."""
        if self.weight is None:
            return self
        if not self.weight.any():
            raise InputError("The weights of the train rows are all zero: give some a weight.")
        kept = self if self.weight.all() else self.take(np.flatnonzero(self.weight))
        weight = self.weight[self.weight > 0] / self.weight.max()
        return replace(kept, weight=None if weight.min() == 1 else weight / weight.mean())

    def labelled(self, part: str) -> tuple["Sample", tuple[str, ...]]:
        """The rows that have a target, and a note if this ``part`` had others."""
        kept = np.flatnonzero(~np.isnan(self.y))
        if len(kept) == len(self):
            return self, ()
        if len(kept) == 0:
            raise InputError("The target is missing (NaN) in every row: choose another column.")
        note = f"{len(self) - len(kept):,} of the {part} rows had no target and were left out."
        return self.take(kept), (note,)


def as_weights(
    column: pd.Series, what: str = "The weights", rows: np.ndarray | None = None
) -> np.ndarray:
    """``rows`` are the positions to cite, if ``column`` is part of a table."""
    weights = np.full(len(column), np.nan)
    if column.dtype.kind not in "mMc":
        weights = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    faults = {
        "missing": column.isna().to_numpy(),
        "no finite number": ~np.isfinite(weights),
        "negative": weights < 0,
    }
    for fault, wrong in faults.items():
        if wrong.any():
            first = wrong.argmax() if rows is None else rows[wrong.argmax()]
            raise InputError(
                f"{what} must be numbers of 0 or more, but {wrong.sum():,} of them, first in row "
                f"{first + 1}, {'is' if wrong.sum() == 1 else 'are'} {fault}."
            )
    if not weights.any():
        raise InputError(f"{what} are all zero, so there is nothing to learn from.")
    return weights


def _column(values: Any, rows: int, name: str) -> pd.Series:
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if not isinstance(values, pd.Series | pd.Index):
        values = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if values.shape != (rows,):
        raise InputError(f"{name} must hold one value for each of the {rows:,} rows.")
    return pd.Series(values)
