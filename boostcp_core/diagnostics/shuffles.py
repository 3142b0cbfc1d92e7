"""Ways to part the misses from the features that keep what ties the misses to one another."""

from collections.abc import Callable

import numpy as np

from boostcp_core.diagnostics.dependence import Clusters, Dependence

Shuffle = Callable[[np.ndarray, np.random.Generator], np.ndarray]

# More pieces would break up the long runs of misses that chance does produce.
_PIECES_OF_TIME = 5
# Moving long pieces leaves a daily pattern for the tree to find at another hour. Turning short
# windows puts the days out of step, and keeps each miss near its neighbours.
_WINDOWS_OF_TIME = 40


def shuffles_for(dependence: Dependence) -> list[Shuffle]:
    """One way to shuffle for each kind of dependence."""
    subjects, moments = dependence.by_subject, dependence.by_moment
    shuffles = []
    if subjects:
        shuffles.append(_between_subjects(subjects, moments))
    if moments:
        shuffles.append(_through_time(moments))
    return shuffles or [lambda missed, random: random.permutation(missed)]


class _Sequences:
    """Each cluster's rows in order, so that one cluster can take on another's misses."""

    def __init__(self, clusters: Clusters, moments: Clusters | None = None) -> None:
        self._of_row, self._sizes = clusters.of_row, clusters.sizes
        keys = (clusters.of_row,) if moments is None else (moments.of_row, clusters.of_row)
        self._order = np.lexsort(keys)
        self._starts = np.cumsum(self._sizes) - self._sizes
        within = np.argsort(self._order) - self._starts[self._of_row]
        self.places = (within + 0.5) / self._sizes[self._of_row]  # from 0 to 1 along the cluster

    def turned(self, random: np.random.Generator) -> np.ndarray:
        """The places, with each cluster turned like a ring by an amount of its own."""
        return (self.places + random.random(len(self._sizes))[self._of_row]) % 1

    def rows_at(self, donors: np.ndarray, places: np.ndarray) -> np.ndarray:
        """For each row, the row at its place in the donor of its cluster."""
        donor = donors[self._of_row]
        return self._order[self._starts[donor] + (places * self._sizes[donor]).astype(int)]


def _between_subjects(subjects: Clusters, moments: Clusters | None) -> Shuffle:
    """Each subject gets the misses of one of similar size, stretched or thinned to fit."""
    sequences, sizes = _Sequences(subjects, moments), subjects.sizes
    count, longest = len(sizes), int(sizes.max())
    size_class = np.log2(longest / sizes).astype(int)  # within a factor of two
    by_class = np.argsort(size_class, kind="stable")

    def shuffle(missed: np.ndarray, random: np.random.Generator) -> np.ndarray:
        donors = np.empty(count, dtype=int)
        donors[by_class] = np.lexsort((random.random(count), size_class))
        if moments is None:
            places = sequences.turned(random)
        else:  # all move alike, so that a bad week for every subject stays one
            steps = _rearranged(longest, random)
            places = (steps[(sequences.places * longest).astype(int)] + 0.5) / longest
        return missed[sequences.rows_at(donors, places)]

    return shuffle


def _through_time(moments: Clusters) -> Shuffle:
    """Each moment gets the misses of another, and neighbours nearly always stay neighbours."""
    sequences = _Sequences(moments)

    def shuffle(missed: np.ndarray, random: np.random.Generator) -> np.ndarray:
        donors = _rearranged(len(moments.sizes), random)
        return missed[sequences.rows_at(donors, sequences.turned(random))]

    return shuffle


def _rearranged(steps: int, random: np.random.Generator) -> np.ndarray:
    """0 to ``steps`` − 1 as a ring, cut at random into a few pieces that then change places.

    Each short window of it is first turned by an amount of its own.
    """
    edges = np.linspace(0, steps, min(_WINDOWS_OF_TIME, steps) + 1).astype(int)
    sizes = np.diff(edges)
    start, size, turn = (np.repeat(of, sizes) for of in (edges[:-1], sizes, random.integers(sizes)))
    turned = start + (np.arange(steps) - start + turn) % size
    ring = np.roll(turned, random.integers(steps))
    pieces = np.split(ring, np.sort(random.integers(steps, size=_PIECES_OF_TIME - 1)))
    return np.concatenate([pieces[index] for index in random.permutation(len(pieces))])
