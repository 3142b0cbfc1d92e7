"""What every baseline is given, and what it gives back."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from boostcp_core.conformal.scores import Estimate
from boostcp_core.options import QUANTILE_BASELINES, Options
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.folds import Splitter


@dataclass(frozen=True)
class Training:
    """The train rows, and how to learn from them."""

    rows: EncodedRows
    splitter: Splitter
    options: Options
    seed: int

    @property
    def y(self) -> np.ndarray:
        return self.rows.y

    @property
    def weight(self) -> np.ndarray:
        """How much each row counts; mean 1."""
        return np.ones(len(self.rows)) * self.rows.weight

    @property
    def wants_quantiles(self) -> bool:
        return self.options.baseline in QUANTILE_BASELINES

    @property
    def wants_spread(self) -> bool:
        return self.options.baseline == "local"

    @property
    def quantile_levels(self) -> np.ndarray:
        return np.array([self.options.alpha / 2, 0.5, 1 - self.options.alpha / 2])


class Baseline(Protocol):
    def estimate(self, rows: EncodedRows) -> Estimate: ...


# A fitted baseline, and its estimate for the train rows, from which boosting starts.
Fitted = tuple[Baseline, Estimate]
