"""A fitted forest as flat arrays, which predict quickly and can be stored without pickle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from boostcp_core.parallel import parallel_map
from boostcp_core.stored import stored

_BLOCK_CELLS = 2_000_000  # rows x trees walked at a time


@stored("forest", "roots column threshold children value")
@dataclass(frozen=True)
class Forest:
    roots: np.ndarray  # the first node of each tree
    column: np.ndarray  # negative at a leaf
    threshold: np.ndarray
    children: np.ndarray  # nodes x (left, right, the side that gaps take)
    value: np.ndarray

    def __post_init__(self) -> None:
        # The compiled walk checks no index, and these arrays may come from a file.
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
            leaves = np.empty((len(self.roots), len(block)), dtype=np.int32)
            _walk(block, self.roots, self.column, self.threshold, self.children, leaves)
            return summarise(leaves)

        blocks = np.array_split(matrix, len(matrix) * len(self.roots) // _BLOCK_CELLS + 1)
        return np.concatenate(parallel_map(walk, blocks))


@numba.njit(nogil=True)
def _walk(
    matrix: np.ndarray,
    roots: np.ndarray,
    column: np.ndarray,
    threshold: np.ndarray,
    children: np.ndarray,
    leaves: np.ndarray,
) -> None:
    for tree in range(len(roots)):
        for row in range(len(matrix)):
            node = roots[tree]
            while column[node] >= 0:
                value = matrix[row, column[node]]
                side = 2 if np.isnan(value) else int(value > threshold[node])
                node = children[node, side]
            leaves[tree, row] = node
