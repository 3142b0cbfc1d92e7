"""The leaves of a run's contrast tree, kept with its model to place new rows in."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boostcp_core.diagnostics.cuts import Route, follow
from boostcp_core.diagnostics.measures import Leaf
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.stored import stored


@stored("regions", "schema routes leaves weak")
@dataclass(frozen=True)
class Regions:
    """The tree hunts for extremes, so its leaves' coverages lie a little far out by chance."""

    schema: FeatureSchema  # of the features that the routes cut on
    routes: tuple[Route, ...]
    leaves: tuple[Leaf, ...]
    weak: tuple[bool, ...]  # missed far more often than chance explains

    @classmethod
    def of(
        cls,
        schema: FeatureSchema,
        routes: Sequence[Route],
        leaves: Sequence[Leaf],
        weak: Collection[Leaf],
    ) -> "Regions":
        used = sorted({cut.feature for route in routes for cut, _ in route})
        renumbered = tuple(
            tuple((replace(cut, feature=used.index(cut.feature)), left) for cut, left in route)
            for route in routes
        )
        kept = replace(schema, features=tuple(schema.features[index] for index in used))
        return cls(kept, renumbered, tuple(leaves), tuple(leaf in weak for leaf in leaves))

    def place(self, X: Any) -> np.ndarray:
        """Each row's place in ``leaves``."""
        if not self.schema.features:
            return np.zeros(len(X), dtype=np.intp)
        return follow(self.routes, self.schema.matrix(X))
