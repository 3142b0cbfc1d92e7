"""Compresses a long-tailed target, so that a few huge values do not take every tree."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from boostcp_core.stored import stored

_HEAVY_TAILS = 1.9  # root mean square over mean distance from the median: 1.25 if normal
_SKEWED = 1.0  # skewness: 2 if exponential
_KNEE = 0.2  # where asinh turns from a line into a log, in mean distances from the median
_CUSHION = 0.05  # keeps the root's slope finite at the least target


@stored("taming", "kind origin unit lowest highest")
@dataclass(frozen=True)
class TargetTransform:
    """For y on the learning scale; ``undo`` brings predictions back."""

    kind: Literal["none", "root", "asinh"]
    origin: float
    unit: float
    lowest: float
    highest: float

    @classmethod
    def learn(cls, y: np.ndarray) -> "TargetTransform":
        median, lowest, highest = (float(value) for value in np.quantile(y, [0.5, 0, 1]))
        distance = float(np.abs(y - median).mean())
        if np.sqrt(np.square(y - median).mean()) > _HEAVY_TAILS * distance:
            return cls("asinh", median, _KNEE * distance, lowest, highest)
        if ((y - y.mean()) ** 3).mean() > _SKEWED * y.std() ** 3:
            return cls("root", lowest - _CUSHION * distance, distance, lowest, highest)
        return cls("none", 0.0, 1.0, lowest, highest)

    def apply(self, y: np.ndarray) -> np.ndarray:
        if self.kind == "none":
            return y
        compress = np.sqrt if self.kind == "root" else np.arcsinh
        return compress((y - self.origin) / self.unit)

    def undo(self, transformed: np.ndarray) -> np.ndarray:
        if self.kind == "none":
            return transformed
        # Clipped first: sinh would turn a slight overshoot into a huge one.
        inside = np.clip(transformed, *self.apply(np.array([self.lowest, self.highest])))
        expand = np.square if self.kind == "root" else np.sinh
        return expand(inside) * self.unit + self.origin
