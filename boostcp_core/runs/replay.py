"""A few rounds of a run as the test rows saw them, kept so that a browser can play them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from boostcp_core.diagnostics.measures import Evaluation, Leaf
from boostcp_core.stored import stored

_TOWARDS_TAU = np.array([0, 0.04, 0.1, 0.2, 0.35, 0.6, 1])  # most of the change comes early
_PAST_TAU = np.array([0.5, 1])


@stored("replayed-round", "number intervals coverage mean_length leaves")
@dataclass(frozen=True, eq=False)
class ReplayedRound:
    """The intervals are of the ``typical_rows`` alone; the rest is of all test rows."""

    number: int
    intervals: np.ndarray
    coverage: float
    mean_length: float
    leaves: tuple[Leaf, ...]  # of this round's own contrast tree


def rounds_to_replay(best: int, last: int) -> list[int]:
    if best == 0:
        return np.unique(np.round(last * _TOWARDS_TAU)).astype(int).tolist()
    rounds = np.append(best * _TOWARDS_TAU, best + (last - best) * _PAST_TAU)
    return np.unique(np.round(rounds)).astype(int).tolist()


def replayed(
    rounds: Sequence[int], evaluations: Iterable[Evaluation], rows: np.ndarray
) -> tuple[ReplayedRound, ...]:
    return tuple(
        ReplayedRound(
            number,
            found.intervals[rows],
            found.metrics.subject_coverage or found.metrics.coverage,
            found.metrics.mean_length,
            found.leaves,
        )
        for number, found in zip(rounds, evaluations, strict=True)
    )


def typical_rows(prediction: np.ndarray, missed: np.ndarray, most: int = 50) -> np.ndarray:
    """A few rows from the lowest prediction to the highest, with misses in their true share."""
    order = np.argsort(prediction, kind="stable")
    count = min(most, len(order))
    places = np.floor((np.arange(count) + 0.5) * len(order) / count).astype(int)
    is_miss = missed[order]
    # Swap a few for their nearest neighbour of the other kind, so that nothing is flattered.
    surplus = int(is_miss[places].sum()) - round(count * is_miss.mean())
    swappable = np.flatnonzero(is_miss[places] == (surplus > 0))
    for turn in range(abs(surplus)):
        slot = swappable[int((turn + 0.5) * len(swappable) / abs(surplus))]
        free = np.setdiff1d(np.flatnonzero(is_miss != (surplus > 0)), places)
        places[slot] = free[np.abs(free - places[slot]).argmin()]
    return order[np.sort(places)]
