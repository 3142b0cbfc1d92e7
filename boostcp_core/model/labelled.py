"""The rows given to ``fit`` or ``calibrate``, checked and less those that have no target."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.rows.features import as_frame, has_names
from boostcp_core.rows.target import as_predictions, as_target


@dataclass(frozen=True)
class Labelled:
    X: Any
    target: np.ndarray
    predictions: np.ndarray | None
    subjects: np.ndarray | None
    left_out: int

    @classmethod
    def of(cls, X: Any, y: Any, predictions: Any = None, subjects: Any = None) -> "Labelled":
        frame = as_frame(X)
        target = as_target(y, len(frame))
        if predictions is not None:
            predictions = as_predictions(predictions, len(frame))
        if subjects is not None:
            subjects = np.asarray(subjects, dtype=object)
            if subjects.shape != target.shape:
                raise InputError(f"subjects must name one subject for each of {len(frame):,} rows.")
        kept = ~np.isnan(target)
        if kept.all():
            return cls(X, target, predictions, subjects, 0)
        if not kept.any():
            raise InputError("The target is missing (NaN) in every row: choose another column.")
        return cls(
            frame[kept] if has_names(X) else frame.to_numpy()[kept],
            target[kept],
            None if predictions is None else predictions[kept],
            None if subjects is None else subjects[kept],
            int((~kept).sum()),
        )

    @property
    def fingerprint(self) -> bytes:
        """Equal for the same targets in the same order."""
        return hashlib.sha256(self.target.tobytes()).digest()

    def notes(self, part: str) -> list[str]:
        if not self.left_out:
            return []
        return [f"{self.left_out:,} of the {part} rows had no target and were left out."]
