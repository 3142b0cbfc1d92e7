"""One XGBoost booster, kept alive and advanced a tree at a time on gradients given to it.

All folds share one binned matrix. A fold's held-out rows get a gradient and hessian of zero, so
they shape no tree, and their predictions come free with the training rows'.
"""

from dataclasses import dataclass

import numpy as np
import xgboost as xgb

from boostcp_core.parallel import cores
from boostcp_core.trees.native import fastest_rounds

# Sums of multiples of this are exact in XGBoost's doubles, so threads cannot reorder a rounding.
_GRADIENT_GRID = np.float32(2.0**-18)
_CELLS_PER_THREAD = 200_000  # below this, threads inside one booster cost more than they save


@dataclass(frozen=True, kw_only=True)
class TreeSettings:
    depth: int
    rate: float
    bins: int = 64
    leaf_weight: float = 20.0  # XGBoost's min_child_weight
    shrinkage: float = 1.0  # its lambda
    largest_step: float = 0.0  # its max_delta_step; 0 is no limit
    least_gains: tuple[float, ...] = (0.0,)  # its gamma in each round; the last stays
    row_share: float = 0.7
    column_share: float = 0.5


def binned(matrix: np.ndarray, settings: TreeSettings) -> xgb.QuantileDMatrix:
    # One thread: the quantile sketch depends on how many there are.
    return xgb.QuantileDMatrix(matrix, max_bin=settings.bins, nthread=1)


class Grower:
    """A booster that learns from the rows ``train`` and keeps its ``output`` on all rows.

    Grow it on one thread only. XGBoost caches predictions per thread, and a booster that comes
    back to a thread adds its new tree to a stale cache, without any error.
    """

    def __init__(
        self,
        data: xgb.QuantileDMatrix,
        train: np.ndarray,
        settings: TreeSettings,
        *,
        seed: int,
        outputs: int = 1,
        side_by_side: int = 1,
    ) -> None:
        interface = fastest_rounds()  # before the booster, as its trial reseeds this thread
        spare_threads = min(
            cores() // side_by_side,
            data.num_row() * data.num_col() // _CELLS_PER_THREAD,
        )
        self.booster = xgb.Booster(
            {
                "tree_method": "hist",
                "max_bin": settings.bins,
                "max_depth": settings.depth,
                "eta": settings.rate,
                "min_child_weight": settings.leaf_weight,
                "lambda": settings.shrinkage,
                "max_delta_step": settings.largest_step,
                "colsample_bynode": settings.column_share,
                "base_score": 0.0,
                "num_target": outputs,
                "seed": seed % 2**31,
                "seed_per_iteration": True,  # XGBoost's generator belongs to the calling thread
                "nthread": max(1, spare_threads),
            },
            [data],
        )
        self.output = np.zeros((data.num_row(), outputs), dtype=np.float32)
        self.rounds = 0
        self._data = data
        self._interface = interface(self.booster, data, outputs)
        self._train = train
        self._settings = settings
        self._random = np.random.default_rng(seed)

    def grow(self, gradient: np.ndarray, hessian: np.ndarray | float = 1.0) -> None:
        """Add a round. Both arguments have a row per train row and a column per output."""
        if self.rounds < len(self._settings.least_gains):
            self.booster.set_param({"gamma": self._settings.least_gains[self.rounds]})
        drawn = self._random.random(len(self._train), dtype=np.float32) < self._settings.row_share
        self._fill(self._interface.gradient, gradient, drawn)
        self._fill(self._interface.hessian, hessian, drawn)
        self.output = self._interface.boost(self.rounds)
        self.rounds += 1

    def gain(self) -> np.ndarray:
        """How much the cuts on each column lowered the training loss."""
        gain = np.zeros(self._data.num_col())
        for name, value in self.booster.get_score(importance_type="total_gain").items():
            gain[int(name.removeprefix("f"))] = value
        return gain

    def _fill(self, full: np.ndarray, values: np.ndarray | float, drawn: np.ndarray) -> None:
        """The train rows of ``full``; the others stay 0."""
        for output in range(full.shape[1]):
            column = values if isinstance(values, float) else values[:, output]
            on_grid = np.rint((column * drawn).astype(np.float32) / _GRADIENT_GRID)
            full[:, output][self._train] = on_grid * _GRADIENT_GRID
