"""A set of rows with all that is known of each. It is what every stage of a fit is given."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.rows.features import as_frame, has_names
from boostcp_core.rows.target import as_predictions, as_target, names_carried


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

    @classmethod
    def of(cls, X: Any, y: Any, *, predictions: Any = None, subjects: Any = None) -> "Sample":
        """Check what the user gave."""
        rows = len(as_frame(X))
        return cls(
            X,
            as_target(y, rows),
            subject=None if subjects is None else _subjects(subjects, rows),
            predictions=None if predictions is None else as_predictions(predictions, rows),
            target_name=next(iter(names_carried(y)), None),
            prediction_names=names_carried(predictions),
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

    def labelled(self, part: str) -> tuple["Sample", tuple[str, ...]]:
        """The rows that have a target, and a note if this ``part`` had others."""
        kept = np.flatnonzero(~np.isnan(self.y))
        if len(kept) == len(self):
            return self, ()
        if len(kept) == 0:
            raise InputError("The target is missing (NaN) in every row: choose another column.")
        note = f"{len(self) - len(kept):,} of the {part} rows had no target and were left out."
        return self.take(kept), (note,)


def _subjects(subjects: Any, rows: int) -> np.ndarray:
    subjects = np.asarray(subjects, dtype=object)
    if subjects.shape != (rows,):
        raise InputError(f"subjects must name one subject for each of {rows:,} rows.")
    return subjects
