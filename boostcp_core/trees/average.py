"""What is kept of grown boosters: their average, at any round."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import xgboost as xgb

from boostcp_core.parallel import parallel_map
from boostcp_core.rows.folds import Fold
from boostcp_core.stored import stored
from boostcp_core.trees.grower import Grower


@stored("tree-average", "boosters outputs")
@dataclass(frozen=True)
class TreeAverage:
    boosters: tuple[xgb.Booster, ...]
    outputs: int

    @classmethod
    def of(cls, growers: list[Grower], rounds: int) -> "TreeAverage":
        grown = cls(tuple(grower.booster for grower in growers), growers[0].output.shape[1])
        return grown.first(rounds)

    @property
    def rounds(self) -> int:
        return self.boosters[0].num_boosted_rounds() if self.boosters else 0

    def first(self, rounds: int) -> "TreeAverage":
        """A copy with that many rounds, free of the training matrix."""
        kept = [booster[:rounds] for booster in self.boosters] if rounds else []
        for booster in kept:
            booster.set_param({"nthread": 1})
        return TreeAverage(tuple(kept), self.outputs)

    def predict(self, matrix: np.ndarray) -> np.ndarray:
        return self._between(matrix, 0, self.rounds)

    def out_of_fold(self, matrix: np.ndarray, folds: list[Fold]) -> np.ndarray:
        """For the rows that the boosters grew on, each from the one that held it out."""
        output = np.zeros((len(matrix), self.outputs))
        for booster, (_, held) in zip(self.boosters, folds, strict=False):  # round 0 has none
            output[held] = TreeAverage((booster,), self.outputs).predict(matrix[held])
        return output

    def staged(self, matrix: np.ndarray, rounds: Iterable[int]) -> Iterator[np.ndarray]:
        """Predictions after each of the ascending ``rounds``; every tree is walked once."""
        total, done = np.zeros((len(matrix), self.outputs)), 0
        for count in rounds:
            total, done = total + self._between(matrix, done, count), count
            yield total

    def influence(self, matrix: np.ndarray) -> np.ndarray:
        """How much each column varies each output over these rows: outputs x columns."""
        shape = (len(matrix), self.outputs, matrix.shape[1] + 1)
        data = xgb.DMatrix(matrix, nthread=1)
        parts = np.zeros(shape)
        for booster in self.boosters:
            parts += booster.predict(data, pred_contribs=True, approx_contribs=True).reshape(shape)
        return np.abs(parts - parts.mean(axis=0)).mean(axis=0)[:, :-1]

    def _between(self, matrix: np.ndarray, start: int, stop: int) -> np.ndarray:
        shape = (len(matrix), self.outputs)
        if start == stop or len(matrix) == 0:
            return np.zeros(shape)
        parts = parallel_map(
            lambda booster: booster.inplace_predict(
                matrix, iteration_range=(int(start), int(stop)), validate_features=False
            ),
            self.boosters,
        )
        return np.mean(parts, axis=0, dtype=float).reshape(shape)
