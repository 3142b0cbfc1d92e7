"""Calibrators keep the calibration rows' scores, and answer when they are asked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from boostcp_core.conformal.outlook import Ends, Outlook
from boostcp_core.conformal.quantile import capped_quantile, rows_needed
from boostcp_core.stored import stored


class Calibrator(Protocol):
    def interval(self, outlook: Outlook, groups: np.ndarray | None) -> Ends: ...


@stored("split-calibrator", "scores alpha")
@dataclass(frozen=True)
class SplitCalibrator:
    """Q is an order statistic of the scores."""

    scores: np.ndarray
    alpha: float

    def interval(self, outlook: Outlook, groups: np.ndarray | None) -> Ends:
        return outlook.ends(capped_quantile(self.scores, self.alpha))


@stored("fixed-calibrator", "tuned_quantile alpha")
@dataclass(frozen=True)
class FixedCalibrator:
    """All that a format 1 file kept: Q for one level."""

    tuned_quantile: float
    alpha: float

    def interval(self, outlook: Outlook, groups: np.ndarray | None) -> Ends:
        return outlook.ends(self.tuned_quantile)


@stored("group-calibrator", "names own shared")
@dataclass(frozen=True)
class GroupCalibrator:
    """A calibrator for each group with enough rows. The others get the widest of the ``shared``."""

    names: tuple[str, ...]
    own: tuple[Calibrator, ...]
    shared: tuple[Calibrator, ...]  # of all rows, and of the small groups' rows together

    @classmethod
    def learn(
        cls, groups: np.ndarray, alpha: float, of_rows: Callable[[np.ndarray], Calibrator]
    ) -> "GroupCalibrator":
        every_row = np.arange(len(groups))
        members = pd.Series(every_row).groupby(groups).indices
        large = {name: rows for name, rows in members.items() if len(rows) >= rows_needed(alpha)}
        spare = every_row[~pd.Series(groups).isin(large)]
        shared = [every_row, spare] if len(spare) else [every_row]
        return cls(tuple(large), tuple(map(of_rows, large.values())), tuple(map(of_rows, shared)))

    def interval(self, outlook: Outlook, groups: np.ndarray | None) -> Ends:
        assert groups is not None, "the options' check asks for a group column"
        lower, upper = np.full(len(groups), np.inf), np.full(len(groups), -np.inf)
        for calibrator, rows in self._serving(groups):
            low, high = calibrator.interval(outlook.take(rows), None)
            lower[rows], upper[rows] = np.minimum(lower[rows], low), np.maximum(upper[rows], high)
        return lower, upper

    def _serving(self, groups: np.ndarray) -> Iterator[tuple[Calibrator, np.ndarray]]:
        place = pd.Index(self.names, dtype=object).get_indexer(pd.Index(groups, dtype=object))
        for index, rows in pd.Series(place).groupby(place).indices.items():
            for calibrator in self.shared if index < 0 else [self.own[index]]:
                yield calibrator, rows
