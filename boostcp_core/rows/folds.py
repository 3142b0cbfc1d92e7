"""Divides the train rows into folds, keeping each subject and each block of time together."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.options import Options
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.times import blocks_of, last_seen

_BLOCKS = 20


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
    """An order of the rows, subjects or blocks of time, from which any division can be read."""

    position: np.ndarray  # of each row's unit in that order
    age: np.ndarray | None = None  # in time order: of each row's block, with 0 for the latest
    usual_folds: int | None = None  # None goes by the number of rows

    @classmethod
    def draw(cls, sample: Sample, seed: int) -> "Splitter":
        """Random, except that blocks of time are dealt to the folds in turn."""
        subjects = sample.subject_numbers
        if sample.time is None:
            return cls(np.arange(len(sample)) if subjects is None else subjects).reshuffled(seed)
        blocks = blocks_of(last_seen(sample.time, subjects), len(sample) / _BLOCKS)
        if blocks.max() + 1 < _BLOCKS / 4:  # so few moments that some have to be divided
            return cls.draw(replace(sample, time=None), seed)
        return cls(blocks, blocks.max() - blocks)

    @property
    def units(self) -> int:
        return int(self.position.max()) + 1

    @property
    def fold_count(self) -> int:
        return self.usual_folds or default_fold_count(len(self.position))

    def folds(self, count: int) -> list[Fold]:
        self._require(count, f"{count} folds")
        return [Fold.holding(self.position % count == fold) for fold in range(count)]

    def cross_fitting(self) -> list[Fold]:
        """The folds on which models are cross-fitted, whatever folds choose τ."""
        return self.folds(max(2, min(self.fold_count, self.units)))

    def reshuffled(self, seed: int) -> "Splitter":
        order = np.random.default_rng(seed).permutation(self.units)
        return replace(self, position=order[self.position])

    def holdout(self, share: float) -> Fold:
        """In time order, the latest rows are held out."""
        self._require(2, "a hold-out")
        order = self.position if self.age is None else self.age
        return Fold.holding(order < min(max(round(share * self.units), 1), self.units - 1))

    def _require(self, units: int, purpose: str) -> None:
        if self.units < units:
            unit = "subject(s)" if self.age is None else "blocks of time"
            raise InputError(
                f"The train rows belong to {self.units} {unit}, too few for {purpose}: "
                "use fewer folds, or a column with more distinct values."
            )


def selection_folds(splitter: Splitter, options: Options) -> list[Fold]:
    """The folds, or the one hold-out, that choose τ."""
    if options.selection == "holdout":
        return [splitter.holdout(options.holdout_share)]
    usual = options.resolved_preset.folds or splitter.fold_count
    return splitter.folds(options.folds or usual)
