"""The single best guess that comes with each interval: how far off it is."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.runs.result import Assessment, Audit
from boostcp_core.wording import number


@dataclass(frozen=True)
class PointError:
    """Distances from the truth, in the target's units."""

    mean: float
    median: float
    of_a_constant: float  # the mean distance of the best single number for all rows

    @classmethod
    def of(cls, assessment: Assessment) -> "PointError":
        y = assessment.y
        errors, spread = np.abs(y - assessment.prediction), np.abs(y - np.median(y))
        return cls(float(errors.mean()), float(np.median(errors)), float(spread.mean()))

    def sentence(self, target: str) -> str:
        text = (
            f"The single best guess of {target} is off by {number(self.mean)} on average, and by "
            f"no more than {number(self.median)} for half of the rows."
        )
        if not self.of_a_constant:
            return text
        gain = 1 - self.mean / self.of_a_constant
        constant = f"is off by {number(self.of_a_constant)} on average"
        if gain < 0.005:
            return f"{text} That is no better than one number for every row, which {constant}."
        return f"{text} Guessing one number for every row {constant}."


def point_error(assessment: Assessment) -> PointError | None:
    """None for an audit that was given no point predictions."""
    if isinstance(assessment, Audit) and len(assessment.output_columns) < 3:
        return None
    return PointError.of(assessment)
