"""The label-length objective: a weighted mean of the lengths over ranges of the target."""

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.objectives.base import Rows
from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.objectives.length import Length


class LabelLength(Length):
    loss_name = "Weighted mean length (target's units)"

    def __init__(self, ranges: LabelRanges) -> None:
        self.ranges = ranges

    def row_weights(self, rows: Rows) -> np.ndarray:
        return self.ranges.row_weights(rows.target)

    def require_rows_in_each_range(self, target: np.ndarray) -> None:
        counts = np.bincount(self.ranges.index(target), minlength=len(self.ranges.weights))
        if counts.min() == 0:
            raise InputError(
                f"No train row has {self.ranges.names('target')[counts.argmin()]}: choose cut "
                f"points that divide the values from {target.min():g} to {target.max():g}."
            )
