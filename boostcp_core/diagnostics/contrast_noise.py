"""The shuffle test: how uneven coverage looks to a contrast tree when misses fall at random."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from joblib import cpu_count

from boostcp_core.diagnostics.contrast_growth import Partitioner
from boostcp_core.progress import Monitor

SHUFFLES = 199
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
    shuffles: int = SHUFFLES,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    monitor: Monitor | None = None,
) -> ShuffleTest:
    """Regrow the tree on shuffled misses. The result does not depend on ``n_jobs``."""
    watcher = monitor or Monitor()

    def shuffled(seed: np.random.SeedSequence) -> float:
        watcher.check()
        return partitioner.max_deviation(np.random.default_rng(seed).permutation(missed), alpha)

    threads = min(cpu_count() if n_jobs in (None, -1) else n_jobs, _MOST_THREADS)
    null = np.empty(shuffles)
    with ThreadPoolExecutor(threads) as pool:
        each = pool.map if partitioner.cells >= _CELLS_WORTH_THREADS else map
        try:
            seeds = np.random.SeedSequence(random_state).spawn(shuffles)
            for done, value in enumerate(each(shuffled, seeds)):
                null[done] = value
                watcher.report("Measuring the noise floor", (done + 1) / shuffles)
        finally:
            pool.shutdown(cancel_futures=True)
    as_large = np.count_nonzero(null >= partitioner.max_deviation(missed, alpha))
    return ShuffleTest(
        floor=float(null.mean()),
        # With this method, "above the limit" and "p ≤ 0.05" are the same event.
        limit=float(np.quantile(null, 0.95, method="higher")),
        p_value=float((1 + as_large) / (1 + shuffles)),
    )
