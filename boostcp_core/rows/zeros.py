"""A target that is 0 in most rows, as claims and sales are."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.stored import stored
from boostcp_core.wording import level, percent

_ROUNDING = 0.02  # of the typical size of the other targets


def is_mostly_zero(y: np.ndarray) -> bool:
    return bool(0 < np.count_nonzero(y) < len(y) / 2)


@stored("zeros", "share rounding")
@dataclass(frozen=True)
class Zeros:
    """A model's output is never exactly 0, so its ends can miss the zeros by a hair."""

    share: float  # of the train rows
    rounding: float  # an end this near to 0 is taken to mean 0

    @classmethod
    def learn(cls, y: np.ndarray) -> "Zeros | None":
        if not is_mostly_zero(y):
            return None
        return cls(float(np.mean(y == 0)), _ROUNDING * float(np.median(np.abs(y[y != 0]))))

    def held_by(self, end: np.ndarray, direction: int) -> np.ndarray:
        """A lower (−1) or upper (1) end, moved out to 0 if it stops just short of it."""
        return np.where((direction * end < 0) & (np.abs(end) <= self.rounding), 0.0, end)

    def notes(self, alpha: float) -> tuple[str, ...]:
        """A warning if intervals at this level may miss every row that is not 0."""
        if self.share < 1 - alpha:
            return ()
        return (
            f"The target is 0 in {percent(self.share)} of the train rows, so {level(1 - alpha)} "
            "intervals can miss every other row, and say nothing about them. To cover some of "
            f"those, aim above {percent(self.share)}.",
        )
