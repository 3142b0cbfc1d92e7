"""What the train rows covered, so that rows beyond it can be flagged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.stored import stored


@stored("training-range", "lowest highest")
@dataclass(frozen=True)
class TrainingRange:
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def learn(cls, features: np.ndarray, encoder: Encoder) -> "TrainingRange":
        """A feature that the encoder ignores cannot be out of range."""
        room = np.array([np.inf if code.ignores else 0 for code in encoder.codes])
        return cls(np.fmin.reduce(features, axis=0) - room, np.fmax.reduce(features, axis=0) + room)

    def outside(self, schema: FeatureSchema, frame: pd.DataFrame) -> pd.DataFrame:
        """Per cell: beyond the range, infinite, or a new level. A gap is not outside."""
        features = schema.matrix(frame)
        inside = (features >= self.lowest) & (features <= self.highest)
        whole_columns = [not feature.part for feature in schema.features]
        return frame.notna() & ~inside[:, whole_columns]
