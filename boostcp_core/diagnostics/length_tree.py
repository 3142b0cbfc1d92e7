"""A small regression tree on the target, whose leaves show where intervals changed in length.

It cuts as the contrast tree does (gaps to a side, text by sets of levels), so its rules read alike.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.cuts import (
    Cut,
    LevelCut,
    LevelOrder,
    NumberOrder,
    Route,
    follow,
    orders,
)
from boostcp_core.diagnostics.measures import Slices
from boostcp_core.diagnostics.rules import describe, roundest_between
from boostcp_core.progress import Monitor
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.text_columns import readable_schema

LEAVES = 4
SMALLEST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class _Node:
    route: Route
    rows: np.ndarray
    gain: float  # the fall in squared error that its best cut gives
    cut: Cut | None


def length_leaves(
    train: pd.DataFrame,
    y: np.ndarray,
    test: pd.DataFrame,
    monitor: Monitor,
    texts: Collection[str] = (),
) -> Slices:
    """Fit the tree to the train rows and sort the test rows into its leaves, lowest y first."""
    schema = readable_schema(train, texts)
    matrix = schema.matrix(train)
    smallest = math.ceil(SMALLEST_SHARE * len(y))
    scaled = (y - y.mean()) / (np.ptp(y) or 1.0)
    usable = []
    for order in orders(matrix, schema.categorical, smallest):
        monitor.check()
        usable.append(order)

    def make_node(route: Route, rows: np.ndarray) -> _Node:
        monitor.check()
        centred = scaled[rows] - scaled[rows].mean()
        cuts = (_best_cut(order, rows, centred, smallest) for order in usable)
        return _Node(route, rows, *max(cuts, key=lambda found: found[0], default=(0.0, None)))

    leaves = [make_node((), np.arange(len(y)))]
    while len(leaves) < LEAVES:
        node = max(leaves, key=lambda leaf: leaf.gain)
        if node.cut is None:
            break
        leaves.remove(node)
        goes_left = node.cut.goes_left(matrix[node.rows, node.cut.feature])
        for left in (True, False):
            leaves.append(make_node((*node.route, (node.cut, left)), node.rows[goes_left == left]))

    routes = [leaf.route for leaf in sorted(leaves, key=lambda leaf: scaled[leaf.rows].mean())]
    # The test rows go by the rules as written, which may place a value between two train values
    # differently from the midpoint.
    test_matrix = schema.matrix(test)
    routes = [tuple((_as_written(cut, schema), left) for cut, left in route) for route in routes]
    every_row = np.vstack([matrix, test_matrix])
    names, in_full = (tuple(describe(routes, schema, every_row, full)) for full in (False, True))
    return Slices(names, follow(routes, test_matrix), in_full)


def _as_written(cut: Cut, schema: FeatureSchema) -> Cut:
    if isinstance(cut, LevelCut) or not math.isfinite(cut.threshold):
        return cut
    boundary = roundest_between(schema.features[cut.feature], cut.low, cut.high)
    return replace(cut, low=math.nextafter(boundary, -math.inf), high=boundary)


def _best_cut(
    order: NumberOrder | LevelOrder, rows: np.ndarray, centred: np.ndarray, smallest: int
) -> tuple[float, Cut | None]:
    ranks = order.ranks[rows]
    sizes, totals = np.bincount(ranks), np.bincount(ranks, weights=centred)
    present = np.flatnonzero(sizes)
    if isinstance(order, LevelOrder):
        present = present[np.argsort(totals[present] / sizes[present], kind="stable")]
    left = np.cumsum(sizes[present])[:-1]
    right = len(rows) - left
    gains = np.cumsum(totals[present])[:-1] ** 2 * len(rows) / (left * right)
    gains[np.minimum(left, right) < smallest] = 0
    if gains.max(initial=0) <= 1e-12:
        return 0.0, None
    at = int(gains.argmax())
    if isinstance(order, LevelOrder):
        return float(gains[at]), order.cut(present[: at + 1], present[at + 1 :])
    return float(gains[at]), order.cut(present[at], present[at + 1])
