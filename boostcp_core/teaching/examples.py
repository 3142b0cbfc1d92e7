"""Generated data with one feature, for which the ideal interval is known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

Curve = Callable[[np.ndarray], np.ndarray]

X_RANGE = (0.0, 10.0)
_NOISE_GRID = np.linspace(-60, 60, 120_001)


@dataclass(frozen=True)
class Example:
    """y = centre(x) + spread(x) × noise, where the noise has the same density at every x."""

    title: str
    description: str
    centre: Curve
    spread: Curve
    density: Curve  # up to a constant factor

    def draw(self, rows: int, seed: int) -> pd.DataFrame:
        random = np.random.default_rng(seed)
        x = random.uniform(*X_RANGE, rows)
        noise = self._noise_quantile(random.random(rows))
        return pd.DataFrame({"x": x, "y": self.centre(x) + self.spread(x) * noise})

    def ideal_intervals(self, x: np.ndarray, alpha: float) -> np.ndarray:
        """At each x, the shortest interval that holds y with chance 1 − α."""
        below = np.linspace(0, alpha, 1001)[1:-1]
        ends = np.column_stack([self._noise_quantile(below + p) for p in (0, 1 - alpha)])
        shortest = ends[np.argmin(ends[:, 1] - ends[:, 0])]
        return self.centre(x)[:, None] + self.spread(x)[:, None] * shortest

    def true_coverage(self, x: np.ndarray, intervals: np.ndarray) -> np.ndarray:
        """The exact chance that y falls in each interval."""
        noise = (intervals - self.centre(x)[:, None]) / self.spread(x)[:, None]
        lower, upper = np.interp(noise, _NOISE_GRID, self._noise_cdf()).T
        return upper - lower

    def _noise_cdf(self) -> np.ndarray:
        mass = np.cumsum(self.density(_NOISE_GRID))
        return mass / mass[-1]

    def _noise_quantile(self, shares: np.ndarray) -> np.ndarray:
        return np.interp(shares, self._noise_cdf(), _NOISE_GRID)


def _normal(z: np.ndarray) -> np.ndarray:
    return np.exp(-(z**2) / 2)


EXAMPLES = {
    "uneven": Example(
        "Uneven noise",
        "The scatter grows from left to right, so a band of one width is wasteful on the left "
        "and too narrow on the right.",
        centre=lambda x: 2 * np.sin(0.7 * x),
        spread=lambda x: 0.15 + 0.022 * x**2,
        density=_normal,
    ),
    "skew": Example(
        "Skewed noise",
        "Most points sit near a floor and a few fly far above it, so the best band is not "
        "centred on the mean.",
        centre=lambda x: 0.3 * x,
        spread=lambda x: 0.3 + 1.7 * np.sin(np.pi * x / 10) ** 2,
        density=lambda z: np.exp(-np.abs(z)) * (z >= 0),
    ),
    "outliers": Example(
        "Outliers",
        "One point in twenty strays six times as far as the rest. A good band lets those go "
        "and follows the others.",
        centre=lambda x: 2 * np.cos(0.6 * x),
        spread=lambda x: 0.2 + 0.011 * (10 - x) ** 2,
        density=lambda z: 0.95 * _normal(z) + 0.05 * _normal(z / 6) / 6,
    ),
}
