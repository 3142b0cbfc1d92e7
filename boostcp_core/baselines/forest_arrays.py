"""A fitted forest as flat arrays, which predict quickly and can be stored without pickle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from boostcp_core.parallel import parallel_map
from boostcp_core.stored import stored

BLOCK_CELLS = 2_000_000  # rows x trees summarised at a time
_WALK_CELLS = 50_000  # rows x trees walked at a time, which stay in the processor's cache


@stored("forest", "roots column threshold children value")
@dataclass(frozen=True)
class Forest:
    roots: np.ndarray  # the first node of each tree
    column: np.ndarray  # negative at a leaf
    threshold: np.ndarray
    children: np.ndarray  # nodes x (left, right, the side that gaps take)
    value: np.ndarray

    def __post_init__(self) -> None:
        # These arrays may come from a file, and a circle of nodes would be walked for ever.
        nodes = len(self.column)
        inner = np.flatnonzero(self.column >= 0)
        sound = (
            self.children.shape == (nodes, 3)
            and self.threshold.shape == (nodes,)
            and np.all((self.roots >= 0) & (self.roots < nodes))
            and np.all((self.children[inner] > inner[:, None]) & (self.children[inner] < nodes))
        )
        if not sound:
            raise ValueError("the forest's nodes do not form trees")

    @classmethod
    def of(cls, trees: list[Any]) -> "Forest":
        """From the ``tree_`` attributes of scikit-learn's regression trees."""
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        children = []
        for tree, root in zip(trees, roots, strict=True):
            left, right = tree.children_left, tree.children_right
            gaps = np.where(tree.missing_go_to_left, left, right)
            children.append(np.column_stack([left, right, gaps]) + root)
        return cls(
            roots.astype(np.int32),
            np.concatenate([tree.feature for tree in trees]).astype(np.int32),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate(children).astype(np.int32),
            np.concatenate([tree.value[:, 0, 0] for tree in trees]).astype(np.float32),
        )

    def predict(self, matrix: np.ndarray) -> np.ndarray:
        return self.over_leaves(matrix, lambda leaves: self.value[leaves].mean(axis=0, dtype=float))

    def over_leaves(
        self, matrix: np.ndarray, summarise: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """``summarise`` of the leaves (trees x rows) that the rows reach, block by block."""
        if self.column.max() >= matrix.shape[1]:
            raise ValueError("the forest uses more columns than it was given")

        def walk(block: np.ndarray) -> np.ndarray:
            block = np.ascontiguousarray(block)
            trees = np.array_split(self.roots, len(block) * len(self.roots) // _WALK_CELLS + 1)
            has_gaps = bool(np.isnan(block).any())
            return summarise(
                np.concatenate([self._leaves(block, roots, has_gaps) for roots in trees])
            )

        blocks = np.array_split(matrix, len(matrix) * len(self.roots) // BLOCK_CELLS + 1)
        return np.concatenate(parallel_map(walk, blocks))

    def _leaves(self, matrix: np.ndarray, roots: np.ndarray, has_gaps: bool) -> np.ndarray:
        """Every row goes down every tree together, a level at a time, until it is at a leaf."""
        rows, columns = matrix.shape
        values, children = matrix.ravel(), self.children.ravel()
        node: np.ndarray = np.repeat(roots, rows).astype(np.intp)
        leaves: np.ndarray = np.empty(len(node), dtype=np.int32)
        place = np.arange(len(node))  # in leaves
        row_start = np.tile(np.arange(rows) * columns, len(roots))  # in values
        while len(node):
            column = self.column.take(node)
            if (arrived := column < 0).any():
                leaves[place[arrived]] = node[arrived]
                going = np.flatnonzero(~arrived)
                node, column = node.take(going), column.take(going)
                place, row_start = place.take(going), row_start.take(going)
            value = values.take(row_start + column)
            way = 3 * node + (value > self.threshold.take(node))
            if has_gaps:
                way += 2 * np.isnan(value)
            node = children.take(way).astype(np.intp)
        return leaves.reshape(len(roots), rows)
