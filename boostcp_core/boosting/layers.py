"""What boosting leaves behind: trees that turn the baseline's (μ₀, σ₀) into (μ, σ)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from boostcp_core.conformal.scores import SMALLEST_SPREAD, Band, Estimate, GuardedBand
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.stored import stored
from boostcp_core.trees.average import TreeAverage

_LARGEST_LOG_WIDENING = 20.0


@stored("scaled-layer", "trees start_quantile least_spread group_order")
@dataclass(frozen=True)
class ScaledLayer:
    """The ``auto`` preset: μ = μ₀ + q₀σ₀f₁ and σ = σ₀·exp(f₂), with trees on X, μ₀ and σ₀."""

    trees: TreeAverage
    start_quantile: float  # q₀
    least_spread: float
    group_order: tuple[str, ...] = ()  # if given, the trees see the group's place in it, and no X

    @property
    def rounds(self) -> int:
        return self.trees.rounds

    def first(self, rounds: int) -> "ScaledLayer":
        return replace(self, trees=self.trees.first(rounds))

    def start_spread(self, estimate: Estimate) -> np.ndarray:
        return np.maximum(estimate.spread, self.least_spread)

    def matrix(self, rows: EncodedRows, estimate: Estimate) -> np.ndarray:
        if self.group_order:
            order = pd.Index(self.group_order, dtype=object)
            place = order.get_indexer(pd.Index(rows.group_names, dtype=object))
            return np.where(place < 0, len(order) // 2, place).astype(np.float32)[:, None]
        start = np.column_stack([estimate.centre, estimate.spread]).astype(np.float32)
        return np.hstack([rows.view, start])

    def shifted(
        self, centre: np.ndarray, spread: np.ndarray, output: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(μ, σ) from the start and the trees' ``output``."""
        widening = np.exp(output[:, 1].clip(-_LARGEST_LOG_WIDENING, _LARGEST_LOG_WIDENING))
        return centre + self.start_quantile * spread * output[:, 0], spread * widening

    def bands(self, rows: EncodedRows, estimate: Estimate, rounds: Iterable[int]) -> Iterator[Band]:
        spread = self.start_spread(estimate)
        for output in self.trees.staged(self.matrix(rows, estimate), rounds):
            yield Band.scaled(*self.shifted(estimate.centre, spread, output))


@stored("additive-layer", "centre spread")
@dataclass(frozen=True)
class AdditiveLayer:
    """The ``paper`` preset: μ = μ₀ + f and σ = |σ₀ + g| + 10⁻⁶, with stumps on X."""

    centre: TreeAverage
    spread: TreeAverage

    @property
    def rounds(self) -> int:
        return self.centre.rounds

    def first(self, rounds: int) -> "AdditiveLayer":
        return AdditiveLayer(self.centre.first(rounds), self.spread.first(rounds))

    def bands(self, rows: EncodedRows, estimate: Estimate, rounds: Iterable[int]) -> Iterator[Band]:
        rounds = list(rounds)
        moves, widenings = (t.staged(rows.matrix, rounds) for t in (self.centre, self.spread))
        for move, widening in zip(moves, widenings, strict=True):
            spread = usable_spread(estimate.spread + widening[:, 0])
            yield Band.scaled(estimate.centre + move[:, 0], spread)


@stored("guarded-layer", "short floor power stretch_rounds stretches")
@dataclass(frozen=True)
class GuardedLayer:
    """A band boosted to be ``short``, which never ends inside an evenly covering ``floor``.

    The rounds are the short band's. The floor was finished before the first of them.
    """

    short: "Layer"
    floor: ScaledLayer
    power: float  # of the floor's spread
    stretch_rounds: tuple[int, ...]  # ascending; τ is one of them
    stretches: tuple[float, ...]  # the short band's Q over the floor's, at each of those

    @property
    def rounds(self) -> int:
        return self.short.rounds

    def first(self, rounds: int) -> "GuardedLayer":
        return replace(self, short=self.short.first(rounds))

    def bands(self, rows: EncodedRows, estimate: Estimate, rounds: Iterable[int]) -> Iterator[Band]:
        if not (rounds := list(rounds)):
            return
        (floor,) = self.floor.bands(rows, estimate, [self.floor.rounds])
        floor = raised(floor, self.power)
        stretches = np.interp(rounds, self.stretch_rounds, self.stretches)
        for band, stretch in zip(self.short.bands(rows, estimate, rounds), stretches, strict=True):
            yield GuardedBand.of(band, stretch, floor)


Layer = ScaledLayer | AdditiveLayer | GuardedLayer


def usable_spread(signed: np.ndarray) -> np.ndarray:
    return np.abs(signed) + SMALLEST_SPREAD


def raised(band: Band, power: float) -> Band:
    """A power above 1 makes wide intervals wider and narrow ones narrower."""
    centre, spread = band.even
    return Band.scaled(centre, spread**power)
