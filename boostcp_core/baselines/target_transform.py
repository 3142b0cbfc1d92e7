"""Compresses a long-tailed target, so that a few huge values do not take every tree."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from boostcp_core.stored import stored

_HEAVY_TAILS = 1.9  # root mean square over mean distance from the median: 1.25 if normal
_SKEWED = 1.0  # skewness: 2 if exponential
_KNEE = 0.2  # where asinh turns from a line into a log, in mean distances from the median
_CUSHION = 0.05  # keeps the root's slope finite at the least target
_FUNCTIONS = {"root": (np.sqrt, np.square), "asinh": (np.arcsinh, np.sinh), "log": (np.log, np.exp)}


@stored("taming", "kind origin unit lowest highest")
@dataclass(frozen=True)
class TargetTransform:
    """For y on the learning scale; ``undo`` brings predictions back."""

    kind: Literal["none", "root", "asinh", "log"]
    origin: float
    unit: float
    lowest: float
    highest: float

    @classmethod
    def learn(cls, y: np.ndarray, zero: float | None = None) -> "TargetTransform":
        """``zero`` is where a target of 0 lies, if all are positive."""
        median, lowest, highest = (float(value) for value in np.quantile(y, [0.5, 0, 1]))
        distance = float(np.abs(y - median).mean())
        if zero is not None and _skewness(y) > _SKEWED and _is_evened_by_log(y - zero):
            return cls("log", zero, median - zero, lowest, highest)
        if _has_heavy_tails(y):
            return cls("asinh", median, _KNEE * distance, lowest, highest)
        if _skewness(y) > _SKEWED:
            return cls("root", lowest - _CUSHION * distance, distance, lowest, highest)
        return cls("none", 0.0, 1.0, lowest, highest)

    def apply(self, y: np.ndarray) -> np.ndarray:
        if self.kind == "none":
            return y
        compress, _ = _FUNCTIONS[self.kind]
        return compress((y - self.origin) / self.unit)

    def undo(self, transformed: np.ndarray) -> np.ndarray:
        if self.kind == "none":
            return transformed
        # Clipped first: sinh would turn a slight overshoot into a huge one.
        inside = np.clip(transformed, *self.apply(np.array([self.lowest, self.highest])))
        _, expand = _FUNCTIONS[self.kind]
        return expand(inside) * self.unit + self.origin


def _has_heavy_tails(y: np.ndarray) -> bool:
    distances = np.abs(y - np.median(y))
    return bool(np.sqrt(np.square(distances).mean()) > _HEAVY_TAILS * distances.mean())


def _skewness(y: np.ndarray) -> float:
    return float(((y - y.mean()) ** 3).mean() / y.std() ** 3)


def _is_evened_by_log(y: np.ndarray) -> bool:
    """Whether the log leaves no long tail, and less skew than the root would."""
    logs = np.log(y)
    return abs(_skewness(logs)) < min(_SKEWED, _skewness(np.sqrt(y))) and not _has_heavy_tails(logs)
