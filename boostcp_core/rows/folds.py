"""Divides the train rows into folds, keeping each subject's rows together."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.rows.splits import subject_numbers


class Fold(NamedTuple):
    """The positions of the rows that a model learns from, and of those held out to judge it."""

    train: np.ndarray
    held: np.ndarray

    @classmethod
    def holding(cls, mask: np.ndarray) -> "Fold":
        return cls(np.flatnonzero(~mask), np.flatnonzero(mask))


def default_fold_count(rows: int) -> int:
    """Fewer folds where rows are plentiful; an even number keeps two cores equally busy."""
    return 5 if rows < 3000 else 4


@dataclass(frozen=True)
class Splitter:
    """A random order of the subjects (or rows), from which any division can be read."""

    position: np.ndarray  # of each row's subject in that order

    @classmethod
    def draw(cls, rows: int, seed: int, subjects: Any = None) -> "Splitter":
        units = np.arange(rows) if subjects is None else subject_numbers(pd.Series(subjects))
        return cls(units).reshuffled(seed)

    @property
    def units(self) -> int:
        return int(self.position.max()) + 1

    def folds(self, count: int) -> list[Fold]:
        self._require(count, f"{count} folds")
        return [Fold.holding(self.position % count == fold) for fold in range(count)]

    def cross_fitting(self) -> list[Fold]:
        """The folds on which models are cross-fitted, whatever folds choose τ."""
        return self.folds(max(2, min(default_fold_count(len(self.position)), self.units)))

    def reshuffled(self, seed: int) -> "Splitter":
        order = np.random.default_rng(seed).permutation(self.units)
        return replace(self, position=order[self.position])

    def holdout(self, share: float) -> Fold:
        self._require(2, "a hold-out")
        return Fold.holding(self.position < min(max(round(share * self.units), 1), self.units - 1))

    def _require(self, units: int, purpose: str) -> None:
        if self.units < units:
            raise InputError(
                f"The train rows belong to {self.units} subject(s), too few for {purpose}: "
                "use fewer folds or more subjects."
            )
