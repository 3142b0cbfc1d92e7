"""Growing contrast trees on a numeric matrix, many times over for the price of one sort."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from boostcp_core.diagnostics.cuts import Cut, LevelOrder, NumberOrder, Route, orders


def smallest_leaf(rows: int, max_leaves: int) -> int:
    """The paper's rule for the fewest rows in a leaf."""
    return int(max(50 if rows < 500 else 100, min(500, rows / max_leaves)))


def deviation(misses: int, rows: int, alpha: float) -> float:
    """How far a miss rate is from α. Ties are compared exactly, so the order of steps matters."""
    return abs(1 - (rows - misses) / rows - alpha)


def load_kernels() -> Any:
    """The compiled loops; the first call after installing takes a second or two."""
    return import_module("boostcp_core.diagnostics.contrast_kernels")


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A node's best cut. Spelling it out is put off, as shuffled trees never need it."""

    deviation: float
    goes_left: Callable[[], np.ndarray]
    cut: Callable[[], Cut]


@dataclass(eq=False)
class Node:
    """A set of rows in a growing tree; ``start`` is where they sit among the sorted entries."""

    rows: np.ndarray
    start: int
    misses: int
    deviation: float
    number: int = 0
    parent: int = -1
    steps: tuple[tuple[_Proposal, bool], ...] = ()
    proposal: _Proposal | None = None

    @property
    def route(self) -> Route:
        return tuple((proposal.cut(), left) for proposal, left in self.steps)


class Partitioner:
    """Grows the contrast tree of one matrix for any misses. Safe to share between threads.

    NaN is a missing value, and the columns marked ``categorical`` hold level numbers.
    """

    def __init__(
        self,
        matrix: np.ndarray,
        categorical: np.ndarray | None = None,
        max_leaves: int = 10,
        min_leaf: int | None = None,
    ) -> None:
        self.rows = len(matrix)
        self.max_leaves = max_leaves
        self.min_leaf = smallest_leaf(self.rows, max_leaves) if min_leaf is None else min_leaf
        usable = list(orders(matrix, categorical, self.min_leaf)) if max_leaves > 1 else []
        self._numbers = [order for order in usable if isinstance(order, NumberOrder)]
        self._texts = [order for order in usable if isinstance(order, LevelOrder)]
        features = [order.feature for order in self._numbers] + [t.feature for t in self._texts]
        self._last_column_first = np.argsort(features, kind="stable")[::-1]
        _, self._column_of_line = np.unique(features, return_inverse=True)
        self._has_gaps = len(set(features)) < len(features)

        self._unmarked = np.empty((len(self._numbers), self.rows), dtype=np.int64)
        for line, order in zip(self._unmarked, self._numbers, strict=True):
            line[:] = np.sort(order.ranks.astype(np.int64) << 32 | np.arange(self.rows) << 1)

        # The pools of all text columns are numbered in one series, to be counted in one pass.
        pools = [order.pools for order in self._texts]
        self._first_pool = np.cumsum([0, *pools])
        self._text_of_pool = np.repeat(np.arange(len(pools)), pools)
        self._pools_of_row = np.empty((self.rows, len(pools)), dtype=np.intp)
        for index, text in enumerate(self._texts):
            self._pools_of_row[:, index] = text.ranks + self._first_pool[index]

    @property
    def cells(self) -> int:
        """Rows times the orderings worth trying: what the cost of a tree grows with."""
        return self.rows * len(self._last_column_first)

    def leaves(self, missed: np.ndarray, alpha: float) -> np.ndarray:
        """The leaf of each row, numbered from 0."""
        leaf_of_row = np.empty(self.rows, dtype=np.intp)
        for leaf, node in enumerate(self.grow(missed, alpha)):
            leaf_of_row[node.rows] = leaf
        return leaf_of_row

    def max_deviation(self, missed: np.ndarray, alpha: float) -> float:
        """The paper's ℓ_M."""
        return max(node.deviation for node in self.grow(missed, alpha))

    def grow(self, missed: np.ndarray, alpha: float) -> list[Node]:
        """The leaves, from left to right."""
        missed = np.ascontiguousarray(missed, dtype=bool).astype(np.uint8)
        if missed.shape != (self.rows,):
            raise ValueError(f"Expected {self.rows} misses, not an array of shape {missed.shape}.")
        misses = int(np.count_nonzero(missed))
        leaves = [Node(np.arange(self.rows), 0, misses, deviation(misses, self.rows, alpha))]
        if not self.cells:
            return leaves
        kernels = load_kernels()
        entries = np.empty_like(self._unmarked)
        kernels.mark_misses(self._unmarked, missed, entries)
        spare, row_goes_left = np.empty(self.rows, np.int64), np.empty(self.rows, np.uint8)
        leaves[0].proposal = self._propose(leaves[0], entries, missed, alpha)
        while (node := _next_to_split(leaves)) is not None:
            children = _children(node, 2 * len(leaves) - 1, missed, alpha)
            place = leaves.index(node)
            leaves[place : place + 1] = children
            if len(leaves) == self.max_leaves:
                break
            splittable = [child for child in children if len(child.rows) >= 2 * self.min_leaf]
            if splittable:
                row_goes_left[children[0].rows], row_goes_left[children[1].rows] = 1, 0
                stop = node.start + len(node.rows)
                kernels.move_left(entries, node.start, stop, row_goes_left, spare)
            for child in splittable:
                child.proposal = self._propose(child, entries, missed, alpha)
        return leaves

    def _propose(
        self, node: Node, entries: np.ndarray, missed: np.ndarray, alpha: float
    ) -> _Proposal | None:
        size, numbers = len(node.rows), len(self._numbers)
        deviations = np.empty(len(self._last_column_first))
        left_sizes = np.zeros(len(deviations), dtype=np.int64)
        best_cuts, rules = load_kernels().best_cuts, (node.misses, self.min_leaf, alpha)
        best_cuts(entries, node.start, node.start + size, *rules, deviations, left_sizes)
        if self._texts:
            text_entries, pools = self._text_entries(node.rows, missed)
            best_cuts(text_entries, 0, size, *rules, deviations[numbers:], left_sizes[numbers:])
        if self._has_gaps:
            self._keep_each_columns_best(deviations, left_sizes * (size - left_sizes))
        best = self._last_column_first[deviations[self._last_column_first].argmax()]
        if deviations[best] < 0:
            return None
        if best < numbers:
            at = node.start + left_sizes[best]
            ranks = int(entries[best, at - 1]) >> 32, int(entries[best, at]) >> 32
            return _number_proposal(deviations[best], self._numbers[best], node.rows, *ranks)
        text = best - numbers
        first_right = text_entries[text, left_sizes[best]] >> 32
        left, right = (
            side[self._text_of_pool[side] == text] - self._first_pool[text]
            for side in (pools[:first_right], pools[first_right:])
        )
        return _level_proposal(deviations[best], self._texts[text], node.rows, left, right)

    def _keep_each_columns_best(self, deviations: np.ndarray, balance: np.ndarray) -> None:
        """The orderings of a column with gaps compete as its cuts do, by the weighted figure."""
        scores = deviations * deviations * balance
        best = np.zeros(len(scores))
        np.maximum.at(best, self._column_of_line, scores)
        deviations[scores < best[self._column_of_line]] = -1

    def _text_entries(self, rows: np.ndarray, missed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Entries for the text columns with pools ranked by miss rate, and the pools by rank."""
        keys = 2 * self._pools_of_row[rows] + missed[rows, None]
        counts = np.bincount(keys.ravel(), minlength=2 * len(self._text_of_pool)).reshape(-1, 2)
        sizes = counts[:, 0] + counts[:, 1]
        pools = np.flatnonzero(sizes)
        pools = pools[np.lexsort((counts[pools, 1] / sizes[pools], self._text_of_pool[pools]))]
        kinds = np.arange(len(pools), dtype=np.int64)[:, None] << 32 | np.arange(2)
        return np.repeat(kinds.ravel(), counts[pools].ravel()).reshape(-1, len(rows)), pools


def _number_proposal(
    worst: float, order: NumberOrder, rows: np.ndarray, last_left: int, first_right: int
) -> _Proposal:
    return _Proposal(
        worst, lambda: order.ranks[rows] <= last_left, lambda: order.cut(last_left, first_right)
    )


def _level_proposal(
    worst: float, order: LevelOrder, rows: np.ndarray, left: np.ndarray, right: np.ndarray
) -> _Proposal:
    def goes_left() -> np.ndarray:
        is_left = np.zeros(order.pools, dtype=bool)
        is_left[left] = True
        return is_left[order.ranks[rows]]

    return _Proposal(worst, goes_left, lambda: order.cut(left, right))


def _next_to_split(leaves: list[Node]) -> Node | None:
    """The root whatever it gains; after that the largest gain, ties to the oldest parent."""
    ranked = [
        (node.deviation - node.proposal.deviation, node.parent, node.number, node)
        for node in leaves
        if node.proposal and (node.proposal.deviation > node.deviation or len(leaves) == 1)
    ]
    return min(ranked)[-1] if ranked else None


def _children(node: Node, number: int, missed: np.ndarray, alpha: float) -> list[Node]:
    assert node.proposal is not None
    goes_left = node.proposal.goes_left()
    children, start = [], node.start
    for left, rows in ((True, node.rows[goes_left]), (False, node.rows[~goes_left])):
        misses = int(np.count_nonzero(missed[rows]))
        child = Node(rows, start, misses, deviation(misses, len(rows), alpha))
        child.number, child.parent = number + (not left), node.number
        child.steps = (*node.steps, (node.proposal, left))
        children.append(child)
        start += len(rows)
    return children
