"""A sample once it is encoded: what the baselines, the objectives and boosting are given."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.target import TargetScale, single_precision


@dataclass(frozen=True, eq=False)
class EncodedRows:
    """Some of a sample's rows, in each form that some model takes.

    The fields that start with ``all_`` are of the whole ``sample``. ``take`` only narrows the
    ``positions``, so a fold copies no array that it does not ask for.
    """

    sample: Sample
    schema: FeatureSchema
    scale: TargetScale
    all_features: np.ndarray
    all_matrix: np.ndarray
    all_view: np.ndarray
    all_predictions: np.ndarray | None = None
    alpha: float = math.nan  # the miss rate that an objective aims at; predicting needs none
    positions: np.ndarray | None = None  # in the sample; None for all its rows

    def __len__(self) -> int:
        return len(self.index)

    def take(self, rows: np.ndarray) -> "EncodedRows":
        return replace(self, positions=self.index[rows])

    @cached_property
    def index(self) -> np.ndarray:
        """Where these rows are in the sample."""
        return np.arange(len(self.sample)) if self.positions is None else self.positions

    @cached_property
    def features(self) -> np.ndarray:
        """As the schema gives them: in their own units, with levels as numbers."""
        return self._of(self.all_features)

    @cached_property
    def matrix(self) -> np.ndarray:
        """The encoded columns."""
        return self._of(self.all_matrix)

    @cached_property
    def view(self) -> np.ndarray:
        """The encoded columns that gradient-boosted trees see."""
        return self._of(self.all_view)

    @cached_property
    def predictions(self) -> np.ndarray | None:
        """The user's own, on the learning scale."""
        return None if self.all_predictions is None else self._of(self.all_predictions)

    @cached_property
    def target(self) -> np.ndarray:
        """In the user's units."""
        return self._of(self.sample.y)

    @cached_property
    def y(self) -> np.ndarray:
        """The target on the learning scale."""
        return single_precision(self.scale.apply(self.target))

    @cached_property
    def weight(self) -> np.ndarray | float:
        """How much each row counts; mean 1."""
        given = self.sample.weight
        return 1.0 if given is None else self._of(given) / self._of(given).mean()

    @cached_property
    def group_names(self) -> np.ndarray | None:
        return None if self.sample.group is None else self._of(self.sample.group)

    @cached_property
    def groups(self) -> np.ndarray:
        """Numbered from 0, without gaps."""
        return np.unique(self._of(pd.factorize(self.sample.group)[0]), return_inverse=True)[1]

    def weighted(self, values: np.ndarray | float) -> np.ndarray | float:
        """``values``, rows x outputs, times each row's weight."""
        return values if isinstance(self.weight, float) else values * self.weight[:, None]

    def missed(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        # The row whose score is Q lies on an end, give or take a rounding.
        return (self.y < lower - 1e-12) | (self.y > upper + 1e-12)

    def _of(self, values: np.ndarray) -> np.ndarray:
        return values if self.positions is None else values[self.positions]
