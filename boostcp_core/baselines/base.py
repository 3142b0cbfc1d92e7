"""What every baseline is given, and what it gives back."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from boostcp_core.conformal.scores import Estimate
from boostcp_core.options import QUANTILE_BASELINES, Options
from boostcp_core.rows.folds import Splitter
from boostcp_core.rows.sample import Sample


@dataclass(frozen=True)
class Inputs:
    """A set of rows in each form that some model takes."""

    sample: Sample
    features: np.ndarray  # as the schema gives them: original units, levels as numbers
    matrix: np.ndarray  # encoded
    view: np.ndarray  # the encoded columns that gradient-boosted trees see
    predictions: np.ndarray | None = None  # the user's own, on the learning scale

    def take(self, rows: np.ndarray) -> "Inputs":
        given = None if self.predictions is None else self.predictions[rows]
        return Inputs(
            self.sample.take(rows), self.features[rows], self.matrix[rows], self.view[rows], given
        )


@dataclass(frozen=True)
class Training:
    """The train rows, with y on the learning scale."""

    inputs: Inputs
    y: np.ndarray
    splitter: Splitter
    options: Options
    seed: int

    @property
    def weight(self) -> np.ndarray:
        """How much each row counts; mean 1."""
        given = self.inputs.sample.weight
        return np.ones(len(self.y)) if given is None else given / given.mean()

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
    def estimate(self, inputs: Inputs) -> Estimate: ...


# A fitted baseline, and its estimate for the train rows, from which boosting starts.
Fitted = tuple[Baseline, Estimate]
