"""The shuffle test: how uneven coverage looks to a contrast tree when misses fall at random."""

from dataclasses import dataclass

import numpy as np

from boostcp_core.diagnostics.contrast_growth import Partitioner
from boostcp_core.parallel import cores, parallel_map, using_cores
from boostcp_core.progress import Monitor

SHUFFLES = 199
_BATCH = 16  # shuffles between reports of progress
# On less, threads spend longer waiting for the interpreter than they save.
_CELLS_WORTH_THREADS = 200_000
_MOST_THREADS = 8  # each holds its own copy of the sorted rows


@dataclass(frozen=True)
class ShuffleTest:
    """ℓ_M over the shuffles: its mean and 95% point, and the observed figure's p-value."""

    floor: float
    limit: float
    p_value: float


def shuffle_test(
    partitioner: Partitioner,
    missed: np.ndarray,
    alpha: float,
    *,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    monitor: Monitor | None = None,
) -> ShuffleTest:
    """Regrow the tree on shuffled misses. The result does not depend on ``n_jobs``."""
    watcher = monitor or Monitor()

    def shuffled(seed: np.random.SeedSequence) -> float:
        watcher.check()
        return partitioner.max_deviation(np.random.default_rng(seed).permutation(missed), alpha)

    with using_cores(n_jobs):
        threads = min(cores(), _MOST_THREADS) if partitioner.cells >= _CELLS_WORTH_THREADS else 1
    seeds = np.random.SeedSequence(random_state).spawn(SHUFFLES)
    null = np.empty(SHUFFLES)
    with using_cores(threads):
        for done in range(0, SHUFFLES, _BATCH):
            watcher.report("Measuring the noise floor", done / SHUFFLES)
            null[done : done + _BATCH] = parallel_map(shuffled, seeds[done : done + _BATCH])
    as_large = np.count_nonzero(null >= partitioner.max_deviation(missed, alpha))
    return ShuffleTest(
        floor=float(null.mean()),
        # With this method, "above the limit" and "p ≤ 0.05" are the same event.
        limit=float(np.quantile(null, 0.95, method="higher")),
        p_value=float((1 + as_large) / (1 + SHUFFLES)),
    )
