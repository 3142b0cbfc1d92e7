"""The shuffle test: how uneven coverage looks to a contrast tree when misses fall at random."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from boostcp_core.diagnostics.contrast_growth import Partitioner
from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.diagnostics.shuffles import Shuffle, shuffles_for
from boostcp_core.parallel import cores, parallel_map, using_cores
from boostcp_core.progress import Monitor

SHUFFLES = 199
_BATCH = 16  # shuffles between reports of progress
# On less, threads spend longer waiting for the interpreter than they save.
_CELLS_WORTH_THREADS = 200_000
_MOST_THREADS = 8  # each holds its own copy of the sorted rows


@dataclass(frozen=True)
class ShuffleTest:
    """What a contrast tree's largest deviation, ℓ_M, would be if the misses fell at random.

    Attributes
    ----------
    floor
        Its mean over the shuffles, as a fraction.
    limit
        The value that it stays within 19 times in 20.
    p_value
        The chance that shuffled misses deviate as much as the real ones.

    Examples
    --------
    >>> hours = pd.DataFrame({"hour": np.arange(240) % 24})
    >>> tree = contrast_tree(hours, hours["hour"] < 7)
    >>> bool(tree.max_deviation > tree.shuffle_test().limit)
    True
    """

    floor: float
    limit: float
    p_value: float


def shuffle_test(
    partitioner: Partitioner,
    missed: np.ndarray,
    alpha: float,
    *,
    dependence: Dependence = INDEPENDENT,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    monitor: Monitor | None = None,
) -> ShuffleTest:
    """Regrow the tree on shuffled misses. The result does not depend on ``n_jobs``."""
    watcher = monitor or Monitor()

    def shuffled(shuffle: Shuffle, seed: np.random.SeedSequence) -> float:
        watcher.check()
        moved = shuffle(missed, np.random.default_rng(seed))
        # Clusters of unequal size change the overall miss rate, which is no part of evenness.
        return partitioner.max_deviation(moved, alpha + (moved.mean() - missed.mean()))

    with using_cores(n_jobs):
        threads = min(cores(), _MOST_THREADS) if partitioner.cells >= _CELLS_WORTH_THREADS else 1
    seeds = np.random.SeedSequence(random_state).spawn(SHUFFLES)
    shuffles = shuffles_for(dependence)
    nulls = np.empty((len(shuffles), SHUFFLES))
    with using_cores(threads):
        for done in range(0, SHUFFLES, _BATCH):
            watcher.report("Measuring the noise floor", done / SHUFFLES)
            batch = slice(done, done + _BATCH)
            for deviations, shuffle in zip(nulls, shuffles, strict=True):
                deviations[batch] = parallel_map(partial(shuffled, shuffle), seeds[batch])
    # With both subjects and time, a deviation has to stand out under either shuffle.
    null = nulls[0] if len(nulls) == 1 else np.sort(nulls).max(axis=0)
    as_large = np.count_nonzero(null >= partitioner.max_deviation(missed, alpha))
    return ShuffleTest(
        floor=float(null.mean()),
        # With this method, "above the limit" and "p ≤ 0.05" are the same event.
        limit=float(np.quantile(null, 0.95, method="higher")),
        p_value=float((1 + as_large) / (1 + SHUFFLES)),
    )
