"""The contrast tree: where in feature space the miss rate strays furthest from α.

The input is a table X of shape (n, p) and a flag for each row, of shape (n,), that says whether
its interval missed. A set of rows S deviates from the target by

    d(S) = |misses(S) / size(S) − α|,

and the tree estimates the worst conditional miscoverage as ℓ_M = max d(S) over its M leaves.

It grows greedily. For each feature it tries about ten cuts of a leaf into L and R, and keeps the
one that maximises size(L) size(R) D², where D = max(d(L), d(R)), which favours even cuts. The
feature with the largest D makes the leaf's proposal. The leaf whose proposal gains most over its
own deviation is cut next, until there are M leaves or none gains.

The tree itself guarantees nothing. It searches for extremes on the rows that it reports, so ℓ_M
is above 0 even where coverage is perfectly even, and a small region can go unseen. The shuffle
test does have a guarantee: if independent rows are missed regardless of X, its p-value is at most
u with a chance of at most u.

Friedman (2020), "Contrast trees and distribution boosting", PNAS 117(35). Xie, Barber and Candès
(2024), "Boosted Conformal Prediction Intervals", use it to measure conditional coverage.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.contrast_growth import Partitioner
from boostcp_core.diagnostics.contrast_noise import ShuffleTest, shuffle_test
from boostcp_core.diagnostics.cuts import Route, follow
from boostcp_core.diagnostics.measures import Evaluation, Leaf
from boostcp_core.diagnostics.regions import Regions
from boostcp_core.diagnostics.rules import describe
from boostcp_core.errors import InputError
from boostcp_core.options import check_alpha
from boostcp_core.progress import Monitor
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.text_columns import readable_schema

__all__ = ["ContrastSearch", "ContrastTree", "Partitioner", "contrast_tree"]


@dataclass(frozen=True, eq=False)
class ContrastTree:
    """A grown contrast tree. Leaves are numbered from 0, the highest miss rate first.

    Attributes
    ----------
    max_deviation
        The largest gap between a leaf's miss rate and α, as a fraction: the paper's ℓ_M.
    leaves
        A row per leaf: its ``rule``, ``rows``, ``miscoverage`` and ``deviation``.
    note
        Why there is only one leaf, if so; otherwise empty.

    Examples
    --------
    >>> hours = pd.DataFrame({"hour": np.arange(240) % 24})
    >>> tree = contrast_tree(hours, hours["hour"] < 7)
    >>> tree.leaves["rows"].tolist()
    [70, 170]
    """

    max_deviation: float
    leaves: pd.DataFrame = field(repr=False)
    note: str
    _routes: tuple[Route, ...] = field(repr=False)
    _search: "ContrastSearch" = field(repr=False)
    _missed: np.ndarray = field(repr=False)
    _alpha: float = field(repr=False)

    def apply(self, X: Any) -> np.ndarray:
        """The leaf of each row. A value between two that the tree saw goes with the nearer.

        Parameters
        ----------
        X
            Rows with the columns that the tree was grown on.

        Returns
        -------
        ndarray of shape (n,)
            Positions in ``leaves``.

        Examples
        --------
        >>> hours = pd.DataFrame({"hour": np.arange(240) % 24})
        >>> tree = contrast_tree(hours, hours["hour"] < 7)
        >>> tree.apply(pd.DataFrame({"hour": [3, 15]})).tolist()
        [0, 1]
        """
        return follow(self._routes, self._search.schema.matrix(X))

    def shuffle_test(
        self,
        *,
        random_state: int | None = 0,
        n_jobs: int | None = None,
        monitor: Monitor | None = None,
    ) -> ShuffleTest:
        """Test whether the misses depend on the features, by regrowing the tree on 199 shuffles.

        It shuffles single rows. For subjects or rows in time order, use ``audit_intervals``.

        Parameters
        ----------
        random_state
            The seed of the shuffles.
        n_jobs
            The number of cores to use. None is all.
        monitor
            Receives progress, and can cancel the work.

        Returns
        -------
        ShuffleTest
            The noise ``floor`` of ``max_deviation``, and its ``p_value``.

        Examples
        --------
        >>> hours = pd.DataFrame({"hour": np.arange(240) % 24})
        >>> tree = contrast_tree(hours, hours["hour"] < 7)
        >>> float(tree.shuffle_test().p_value)
        0.005
        """
        return shuffle_test(
            self._search.partitioner,
            self._missed,
            self._alpha,
            random_state=random_state,
            n_jobs=n_jobs,
            monitor=monitor,
        )


class ContrastSearch:
    """Grows contrast trees on one table, which it sorts once."""

    def __init__(
        self,
        X: Any,
        max_leaves: int = 10,
        min_leaf: int | None = None,
        clocks: Collection[str] = (),
        texts: Collection[str] = (),
    ) -> None:
        """``clocks`` are columns that only tell the time: no later row could be placed by them.

        ``texts`` are columns that are cut by their words, though these rows may not show that.
        """
        if not isinstance(max_leaves, Integral) or max_leaves < 1:
            raise InputError(f"max_leaves must be a whole number from 1 up, not {max_leaves!r}.")
        if min_leaf is not None and not 1 <= min_leaf < np.inf:
            raise InputError(f"min_leaf must be at least 1, or None, not {min_leaf!r}.")
        schema = readable_schema(X, texts)
        usable = tuple(f for f in schema.features if f.part or f.column not in clocks)
        self.schema: FeatureSchema = replace(schema, features=usable or schema.features)
        self._matrix: np.ndarray = self.schema.matrix(X)
        if not len(self._matrix):
            raise InputError("A contrast tree needs at least one row, and X has none.")
        smallest = None if min_leaf is None else int(min_leaf)
        self.partitioner: Partitioner = Partitioner(
            self._matrix, self.schema.categorical, max_leaves, smallest
        )

    def grow(self, missed: Any, alpha: float) -> ContrastTree:
        check_alpha(alpha)
        flags = _as_flags(missed, len(self._matrix))
        nodes = self.partitioner.grow(flags, alpha)
        nodes.sort(key=lambda node: -node.misses / len(node.rows))
        routes = tuple(node.route for node in nodes)
        leaves = pd.DataFrame(
            {
                "rule": describe(routes, self.schema, self._matrix),
                "rows": [len(node.rows) for node in nodes],
                "miscoverage": [node.misses / len(node.rows) for node in nodes],
                "deviation": [node.deviation for node in nodes],
            }
        )
        note = self._why_one_leaf() if len(nodes) == 1 else ""
        worst = float(leaves["deviation"].max())
        return ContrastTree(worst, leaves, note, routes, self, flags, alpha)

    def leaf_of_row(self, tree: ContrastTree) -> np.ndarray:
        """``tree.apply`` on this table, without converting it again."""
        return follow(tree._routes, self._matrix)

    def full_rules(self, tree: ContrastTree) -> list[str]:
        return describe(tree._routes, self.schema, self._matrix, in_full=True)

    def regions(self, evaluation: Evaluation, alpha: float, weak: Collection[Leaf]) -> Regions:
        """The tree of an evaluation of this table, in the form that a model keeps."""
        return Regions.of(
            self.schema, self.grow(evaluation.missed, alpha)._routes, evaluation.leaves, weak
        )

    def _why_one_leaf(self) -> str:
        rows, smallest = self.partitioner.rows, self.partitioner.min_leaf
        if self.partitioner.max_leaves == 1:
            return "The tree was limited to one leaf."
        if rows < 2 * smallest:
            return (
                f"The contrast tree has one leaf: a leaf needs {smallest:,} rows, so a split "
                f"needs {2 * smallest:,}, and there are {rows:,}."
            )
        return (
            "The contrast tree has one leaf: no feature divides these rows "
            f"into two sets of at least {smallest:,}."
        )


def contrast_tree(
    X: Any, missed: Any, alpha: float = 0.1, max_leaves: int = 10, min_leaf: int | None = None
) -> ContrastTree:
    """Divide rows by their features into leaves whose miss rates differ most from ``alpha``.

    Parameters
    ----------
    X
        An array or DataFrame. Gaps go to one side of a cut, free text is cut by its words, and a
        category by sets of levels, of which those with fewer than ten rows stay together.
    missed
        For each row, whether its interval missed the truth.
    alpha
        The miss rate that the intervals aim at.
    max_leaves, min_leaf
        The most leaves, and the fewest rows in one. The default is the paper's: 50 to 500 rows.

    Returns
    -------
    ContrastTree
        It finds uneven leaves even in noise, so ask its ``shuffle_test`` whether they are real.

    Examples
    --------
    >>> hours = pd.DataFrame({"hour": np.arange(240) % 24})
    >>> tree = contrast_tree(hours, hours["hour"] < 7)
    >>> list(tree.leaves["rule"]), round(tree.max_deviation, 2)
    (['hour < 7', 'hour ≥ 7'], 0.9)
    """
    return ContrastSearch(X, max_leaves, min_leaf).grow(missed, alpha)


def _as_flags(missed: Any, rows: int) -> np.ndarray:
    values = np.asarray(missed)
    if values.shape != (rows,):
        raise InputError(
            f"missed must hold one value for each of the {rows:,} rows of X, "
            f"not an array of shape {values.shape}."
        )
    if pd.isna(values).any() or not np.isin(values, (0, 1)).all():
        raise InputError("missed must be true or false (1 or 0) in every row, with no gaps.")
    return values.astype(bool)
