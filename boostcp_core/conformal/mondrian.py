"""Mondrian conformal prediction: any other calibrator, once for each group."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.conformal.calibrators import Calibrator, Query
from boostcp_core.conformal.uncalibrated import Ends
from boostcp_core.errors import InputError
from boostcp_core.stored import stored


@stored("group-calibrator", "names own shared")
@dataclass(frozen=True)
class MondrianCalibrator:
    """Ranks each row's score only within its own group (Vovk, Gammerman and Shafer 2005).

    A group g with m_g calibration rows gets Q_g, the ⌈(m_g + 1)(1 − α)⌉-th smallest of their
    scores, so P(covered | group = g) ≥ 1 − α. ``query.groups`` has shape (n,), as each answer does.

    Groups with enough rows for that have their ``own`` calibrator. The others, and new groups, get
    the widest answer of the ``shared``, with no guarantee of their own.
    """

    names: tuple[str, ...]
    own: tuple[Calibrator, ...]
    shared: tuple[Calibrator, ...]  # of all rows, and of the small groups' rows together

    @classmethod
    def learn(
        cls, groups: np.ndarray, large: Collection[str], of_rows: Callable[[np.ndarray], Calibrator]
    ) -> "MondrianCalibrator":
        members = cls(tuple(large), (), ()).members(groups)
        shared = [np.arange(len(groups)), *([members[-1]] if -1 in members else [])]
        own = tuple(of_rows(members[index]) for index in range(len(large)))
        return cls(tuple(large), own, tuple(map(of_rows, shared)))

    def members(self, groups: np.ndarray | None) -> dict[int, np.ndarray]:
        """The positions of the rows of each group, by its place in ``names``; −1 is the rest."""
        place = pd.Index(self.names, dtype=object).get_indexer(pd.Index(groups, dtype=object))
        return pd.Series(place).groupby(place).indices

    def require(self, query: Query, alpha: float) -> None:
        self.shared[0].require(query, alpha)
        for index in sorted(self.members(query.groups).keys() - {-1}):
            try:
                self.own[index].require(query, alpha)
            except InputError as error:
                raise InputError(f"In the group {self.names[index]!r}, {error}") from None

    def interval(self, query: Query, alpha: float) -> Ends:
        lower, upper = np.full(len(query), np.inf), np.full(len(query), -np.inf)
        for calibrator, rows in self._serving(query):
            low, high = calibrator.interval(query.take(rows), alpha)
            lower[rows], upper[rows] = np.minimum(lower[rows], low), np.maximum(upper[rows], high)
        return lower, upper

    def limit(self, query: Query, alpha: float, direction: int) -> np.ndarray:
        farthest = np.full(len(query), -np.inf)
        for calibrator, rows in self._serving(query):
            limit = calibrator.limit(query.take(rows), alpha, direction)
            farthest[rows] = np.maximum(farthest[rows], direction * limit)
        return direction * farthest

    def cdf(self, query: Query, y: np.ndarray) -> np.ndarray:
        """The inverse of the widest limits is the probability that is nearest to a half."""
        least, most = np.ones(len(y)), np.zeros(len(y))
        for calibrator, rows in self._serving(query):
            shares = calibrator.cdf(query.take(rows), y[rows])
            least[rows], most[rows] = (
                np.minimum(least[rows], shares),
                np.maximum(most[rows], shares),
            )
        return np.clip(0.5, least, most)

    def mean(self, query: Query) -> np.ndarray:
        means = np.empty(len(query))
        for index, rows in self.members(query.groups).items():
            means[rows] = (self.shared[0] if index < 0 else self.own[index]).mean(query.take(rows))
        return means

    def _serving(self, query: Query) -> Iterator[tuple[Calibrator, np.ndarray]]:
        for index, rows in self.members(query.groups).items():
            for calibrator in self.shared if index < 0 else [self.own[index]]:
                yield calibrator, rows
