"""What the train rows covered, so that rows beyond it can be flagged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.stored import stored

_OFTEN_NEW = 0.02  # the share of rows with a new level from which new levels are ordinary


@stored("training-range", "lowest highest complete open_ended")
@dataclass(frozen=True)
class TrainingRange:
    lowest: np.ndarray
    highest: np.ndarray
    complete: tuple[int, ...] = ()  # the features that had no gap
    open_ended: tuple[int, ...] = ()  # those, such as names, in which new levels keep coming

    @classmethod
    def learn(cls, features: np.ndarray, encoder: Encoder) -> "TrainingRange":
        """A feature that the encoder ignores cannot be out of range."""
        room = np.array([np.inf if code.ignores else 0 for code in encoder.codes])
        complete = ~np.isnan(features).any(axis=0) & (room == 0)
        open_ended = [
            code.by_level is not None and _chance_of_a_new_level(values) >= _OFTEN_NEW
            for code, values in zip(encoder.codes, features.T, strict=True)
        ]
        return cls(
            np.fmin.reduce(features, axis=0) - room,
            np.fmax.reduce(features, axis=0) + room,
            tuple(np.flatnonzero(complete).tolist()),
            tuple(np.flatnonzero(open_ended).tolist()),
        )

    def outside(self, schema: FeatureSchema, frame: pd.DataFrame) -> pd.DataFrame:
        """Per cell: beyond the range, infinite, a new level, or a gap in a column that had none."""
        features = schema.matrix(frame)
        inside = (features >= self.lowest) & (features <= self.highest)
        whole_columns = np.flatnonzero([not feature.part for feature in schema.features])
        complete = np.isin(whole_columns, self.complete)
        outside = (frame.notna() & ~inside[:, whole_columns]) | (frame.isna() & complete)
        return outside & ~outside.columns.isin(schema.texts)  # in text, anything is ordinary

    def open_ended_columns(self, schema: FeatureSchema) -> list[str]:
        """The calibration rows had new levels in these too, so the coverage allows for them."""
        features = enumerate(schema.features)
        return [f.column for place, f in features if place in self.open_ended and not f.part]


def _chance_of_a_new_level(levels: np.ndarray) -> float:
    """The Good–Turing estimate: the share of rows whose level occurs once."""
    return float((pd.Series(levels).value_counts() == 1).sum() / len(levels))
