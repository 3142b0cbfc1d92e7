"""Calibration: one Q for all rows, or one for each group."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.conformal.quantile import (
    capped_quantile,
    conformal_quantile,
    rows_needed,
)


@dataclass(frozen=True)
class Calibration:
    quantile: float  # for every row that is in none of ``groups``
    groups: tuple[str, ...] = ()
    group_quantiles: tuple[float, ...] = ()

    @classmethod
    def learn(cls, scores: np.ndarray, alpha: float, groups: np.ndarray | None) -> "Calibration":
        """Groups too small for a Q of their own share one, which is never below the overall Q."""
        overall = conformal_quantile(scores, alpha)
        if groups is None:
            return cls(overall)
        own, spare = {}, []
        for name, part in pd.Series(scores).groupby(groups):
            if len(part) >= rows_needed(alpha):
                own[str(name)] = conformal_quantile(part.to_numpy(), alpha)
            else:
                spare.append(part.to_numpy())
        shared = capped_quantile(np.concatenate(spare), alpha) if spare else overall
        return cls(max(shared, overall), tuple(own), tuple(own.values()))

    def quantiles(self, groups: np.ndarray | None) -> np.ndarray | float:
        if groups is None or not self.groups:
            return self.quantile
        position = pd.Index(self.groups, dtype=object).get_indexer(pd.Index(groups, dtype=object))
        return np.array([*self.group_quantiles, self.quantile])[position]
