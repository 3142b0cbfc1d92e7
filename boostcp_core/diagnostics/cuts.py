"""What the diagnostic trees share: ways to order a feature's rows, and cuts made in that order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from boostcp_core.stored import stored

MISSING_LEVEL = -1.0
# Ordered by outcome, levels of a row or two would let a tree pick out single rows.
_ROWS_FOR_OWN_LEVEL = 10


@stored("number-cut", "feature low high missing_left")
@dataclass(frozen=True)
class NumberCut:
    """Sends values up to ``low`` left and from ``high`` right; an infinite end stands for gaps."""

    feature: int
    low: float
    high: float
    missing_left: bool

    @property
    def threshold(self) -> float:
        if self.low == -math.inf:
            return self.low
        middle = self.low / 2 + self.high / 2
        return middle if middle > self.low else self.high

    def goes_left(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(values), self.missing_left, values < self.threshold)


@stored("level-cut", "feature levels levels_left")
@dataclass(frozen=True)
class LevelCut:
    """Sends ``levels`` to one side and all others, seen or not, to the other."""

    feature: int
    levels: tuple[float, ...]
    levels_left: bool

    def goes_left(self, values: np.ndarray) -> np.ndarray:
        return np.isin(np.nan_to_num(values, nan=MISSING_LEVEL), self.levels) == self.levels_left


Cut = NumberCut | LevelCut
Route = tuple[tuple[Cut, bool], ...]  # from the root to a node: each cut, and whether to go left


@dataclass(frozen=True, eq=False)
class NumberOrder:
    """A feature's rows ranked by value, with its gaps at one end."""

    feature: int
    ranks: np.ndarray
    values: np.ndarray  # by rank
    missing_left: bool

    def cut(self, last_left: int, first_right: int) -> NumberCut:
        low, high = float(self.values[last_left]), float(self.values[first_right])
        return NumberCut(self.feature, low, high, self.missing_left)


@dataclass(frozen=True, eq=False)
class LevelOrder:
    """A text feature's rows by pool: a common level is its own pool, and rare ones share one."""

    feature: int
    ranks: np.ndarray  # each row's pool; a tree orders the pools afresh at each node
    levels: np.ndarray
    pool_of_level: np.ndarray

    @property
    def pools(self) -> int:
        return int(self.pool_of_level.max()) + 1

    def cut(self, left_pools: np.ndarray, right_pools: np.ndarray) -> LevelCut:
        left = self.levels[np.isin(self.pool_of_level, left_pools)]
        right = self.levels[np.isin(self.pool_of_level, right_pools)]
        name_left = len(left) <= len(right)
        return LevelCut(self.feature, tuple((left if name_left else right).tolist()), name_left)


def orders(
    matrix: np.ndarray, categorical: np.ndarray | None, smallest: int
) -> Iterator[NumberOrder | LevelOrder]:
    """Every ordering in which some cut can leave ``smallest`` rows on both sides, by column.

    A number with gaps has three: gaps last, gaps first, and gaps against all the rest.
    """
    for feature in range(matrix.shape[1]):
        column = np.asarray(matrix[:, feature], dtype=float)
        if categorical is not None and categorical[feature]:
            pooled = _level_order(feature, column, min(_ROWS_FOR_OWN_LEVEL, smallest))
            if np.bincount(pooled.ranks).max() <= len(column) - smallest:
                yield pooled
            continue
        for filled, missing_left in _gap_fillings(column):
            values, ranks, sizes = np.unique(filled, return_inverse=True, return_counts=True)
            below = np.cumsum(sizes)
            if np.any((below >= smallest) & (below <= len(column) - smallest)):
                yield NumberOrder(feature, ranks.astype(np.int32), values, missing_left)


def follow(routes: Sequence[Route], matrix: np.ndarray) -> np.ndarray:
    """For each row, the index of the route that it takes."""
    leaf_of_row = np.zeros(len(matrix), dtype=np.intp)
    for leaf, route in enumerate(routes):
        rows = np.arange(len(matrix))
        for cut, left in route:
            rows = rows[cut.goes_left(matrix[rows, cut.feature]) == left]
        leaf_of_row[rows] = leaf
    return leaf_of_row


def _gap_fillings(column: np.ndarray) -> Iterator[tuple[np.ndarray, bool]]:
    gaps = ~np.isfinite(column)
    yield np.where(gaps, np.inf, column), False
    if gaps.any():
        yield np.where(gaps, -np.inf, column), True
        yield np.where(gaps, -np.inf, np.inf), True


def _level_order(feature: int, column: np.ndarray, fewest: int) -> LevelOrder:
    levels, level_of_row, sizes = np.unique(
        np.nan_to_num(column, nan=MISSING_LEVEL), return_inverse=True, return_counts=True
    )
    common = sizes >= fewest
    pool_of_level = np.where(common, np.cumsum(common), 0).astype(np.int32)
    return LevelOrder(feature, pool_of_level[level_of_row], levels, pool_of_level)
