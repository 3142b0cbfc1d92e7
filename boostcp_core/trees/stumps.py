"""The stumps that XGBoost grows on unit hessians, found several times faster.

With unit hessians the row counts on each side of a cut never change, so a round only sums
gradients. It skips the rows whose gradient is 0 and the cells in their column's lowest bin.
"""

import json

import numpy as np
import xgboost as xgb

from boostcp_core.trees.average import TreeAverage
from boostcp_core.trees.compiled import compiled

_GRADIENT_GRID = 2.0**-18  # sums of its multiples are exact, so equal cuts tie exactly
_LEAST_GAIN = 1e-6  # XGBoost's


@compiled("void(i8[::1], u4[::1], i8[:], f8[:], f8[::1])")
def _add_to_bins(
    starts: np.ndarray, bins: np.ndarray, rows: np.ndarray, values: np.ndarray, sums: np.ndarray
) -> None:
    for index in range(len(rows)):
        row, value = rows[index], values[index]
        if value != 0:
            for cell in range(starts[row], starts[row + 1]):
                sums[bins[np.uint64(cell)]] += value


class Bins:
    """A matrix in XGBoost's bins, numbered in one series. A column's last bin holds its gaps."""

    def __init__(self, matrix: np.ndarray) -> None:
        bounds, self.lower_edge = xgb.QuantileDMatrix(matrix, nthread=1).get_quantile_cut()
        bounds = bounds.astype(np.intp)
        self.matrix = np.asfortranarray(matrix)
        self.column = np.repeat(np.arange(matrix.shape[1]), np.diff(bounds))
        self.is_lowest = np.isin(np.arange(bounds[-1]), bounds)
        self._gaps = bounds[self.column + 1] - 1
        bins = np.empty(matrix.shape, dtype=np.uint32)
        for column, values in enumerate(self.matrix.T):
            first, stop = bounds[column : column + 2]
            bins[:, column] = first + self.lower_edge[first + 1 : stop].searchsorted(
                values, "right"
            )
        kept = ~self.is_lowest[bins]
        self._bins, self._starts = bins[kept], np.append(0, kept.sum(axis=1).cumsum())

    def right_sums(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Of ``values`` to the right of each bin's lower edge: with gaps right, then gaps left."""
        sums = np.zeros(len(self.column))
        _add_to_bins(self._starts, self._bins, rows, values, sums)
        running = sums.cumsum()
        right = running[self._gaps] - running + sums
        return np.concatenate([right, right - sums[self._gaps]])


class Stumps:
    """Learns from the rows ``train``, and keeps its ``output`` on all rows.

    A side with m rows and the gradient sum G gains G² / (m + 1), and moves by −rate · G / (m + 1).
    """

    def __init__(self, bins: Bins, train: np.ndarray, rate: float) -> None:
        self.output = np.zeros(len(bins.matrix), dtype=np.float32)
        self._bins, self._train, self._rate = bins, train, rate
        right = bins.right_sums(train, np.ones(len(train)))
        self._usable = (right > 0) & (right < len(train)) & ~np.tile(bins.is_lowest, 2)
        self._sizes = np.array([len(train) - right, right])
        self._trees: list[dict[str, object]] = []

    def grow(self, gradient: np.ndarray) -> None:
        """Add a stump, given a gradient for each train row."""
        gradient = np.rint(gradient / _GRADIENT_GRID) * _GRADIENT_GRID
        right, total = self._bins.right_sums(self._train, gradient), gradient.sum()
        sums = np.array([total - right, right])
        steps, whole = sums / (self._sizes + 1), total / (len(gradient) + 1)
        gains = (sums * steps).sum(axis=0) * self._usable - total * whole
        best = int(gains.argmax())
        chosen = steps[:, best] if gains[best] > _LEAST_GAIN else np.full(2, whole)
        moves = (-self._rate * chosen).astype(np.float32)
        gaps_left, number = divmod(best, len(self._bins.column))
        column, edge = int(self._bins.column[number]), np.nan_to_num(self._bins.lower_edge[number])
        values = self._bins.matrix[:, column]
        self.output += moves.take(values >= edge if gaps_left else ~(values < edge))
        self._trees.append(
            {
                "split_indices": [column, 0, 0],
                "split_conditions": [float(edge), *moves.tolist()],
                "default_left": [gaps_left, 0, 0],
                "sum_hessian": [float(len(gradient)), *self._sizes[:, best].tolist()],
            }
        )

    def first(self, rounds: int) -> TreeAverage:
        """The first stumps as an XGBoost model, which is what predicts and is stored."""
        columns = self._bins.matrix.shape[1]
        document = json.loads(
            xgb.Booster({"base_score": 0, "num_feature": columns}).save_raw("json")
        )
        sizes = {"num_deleted": 0, "num_feature": columns, "num_nodes": 3, "size_leaf_vector": 1}
        shared = {
            "tree_param": {name: str(size) for name, size in sizes.items()},
            "left_children": [1, -1, -1],
            "right_children": [2, -1, -1],
            "parents": [2**31 - 1, 0, 0],
            "split_type": [0] * 3,
            **dict.fromkeys(("base_weights", "loss_changes"), [0.0] * 3),
            **{f"categories{part}": [] for part in ("", "_nodes", "_segments", "_sizes")},
        }
        model = document["learner"]["gradient_booster"]["model"]
        model["trees"] = [shared | tree | {"id": n} for n, tree in enumerate(self._trees[:rounds])]
        model["gbtree_model_param"]["num_trees"] = str(rounds)
        model |= {"tree_info": [0] * rounds, "iteration_indptr": list(range(rounds + 1))}
        booster = xgb.Booster(model_file=bytearray(json.dumps(document), "ascii"))
        return TreeAverage((booster,), 1).first(rounds)
