"""The members of a blend: what each kind of model is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from boostcp_core.parallel import parallel_map
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.stored import stored


class Predictor(Protocol):
    def predict(self, matrix: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Regression:
    """The train rows as every member sees them."""

    matrix: np.ndarray
    y: np.ndarray
    weight: np.ndarray  # mean 1
    gain: np.ndarray  # how much use the first trees found for each column


@dataclass(frozen=True)
class CrossFitted:
    """Models to be averaged, and predictions for the folds' held rows, fold after fold."""

    models: tuple[Predictor, ...]
    held_out: np.ndarray

    def __add__(self, later: "CrossFitted") -> "CrossFitted":
        return CrossFitted(self.models + later.models, np.append(self.held_out, later.held_out))


# Takes the rows, some of their folds, a seed and a monitor.
FitMember = Callable[[Regression, list[Fold], int, Monitor], CrossFitted]


@stored("member", "name weight models")
@dataclass(frozen=True)
class Member:
    name: str
    weight: float
    models: tuple[Predictor, ...]

    def predict(self, matrix: np.ndarray) -> np.ndarray:
        return np.mean([model.predict(matrix) for model in self.models], axis=0)


def held_rows(folds: Sequence[Fold]) -> np.ndarray:
    return np.concatenate([fold.held for fold in folds])


def fold_by_fold(
    fit: Callable[[np.ndarray, np.random.Generator], Predictor],
    rows: Regression,
    folds: list[Fold],
    seed: int,
    most_rows: int,
) -> CrossFitted:
    """A model per fold, side by side. ``fit`` gets up to ``most_rows`` of its train positions."""

    def one(index: int) -> Predictor:
        random = np.random.default_rng([seed, index])
        train = folds[index].train
        return fit(random.permutation(train)[:most_rows], random)

    models = parallel_map(one, range(len(folds)))
    held = [m.predict(rows.matrix[fold.held]) for m, fold in zip(models, folds, strict=True)]
    return CrossFitted(tuple(models), np.concatenate(held))
