"""What one fit says of a set of rows before calibration, in the target's units."""

from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.conformal.scores import Band
from boostcp_core.rows.target import TargetScale

Ends = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Outlook:
    band: Band
    scale: TargetScale

    def take(self, rows: np.ndarray) -> "Outlook":
        return replace(self, band=self.band.take(rows))

    def scores(self, y: np.ndarray) -> np.ndarray:
        return self.band.scores(self.scale.apply(y))

    def ends(self, quantile: np.ndarray | float) -> Ends:
        """The targets that score at most ``quantile``."""
        lower, upper = (self.scale.undo(end) for end in self.band.ends(quantile))
        # With ties, many targets score exactly Q and lie on an end: rounding must keep them.
        slack = 1e-10 * self.scale.unit + 4 * np.spacing(np.maximum(np.abs(lower), np.abs(upper)))
        return lower - slack, upper + slack
