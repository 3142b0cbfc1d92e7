"""Advances folds in step, and stops them once their mean loss has stopped falling."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from boostcp_core.parallel import pinned
from boostcp_core.progress import Monitor

_STRIDE = 5  # rounds between meetings, so that threads seldom wait for each other


@dataclass(frozen=True)
class Stopping:
    """Stop ``patience`` rounds after the last gain of a share ``tolerance``, or at ``limit``."""

    limit: int
    patience: int | None = None
    tolerance: float = 0.0
    warm_up: int = 0  # rounds that patience does not count

    def reached(self, curve: np.ndarray) -> bool:
        if len(curve) > self.limit:
            return True
        if self.patience is None or len(curve) <= self.warm_up + self.patience:
            return False
        earlier = curve[: -self.patience].min()
        return bool(curve[-self.patience :].min() >= earlier - self.tolerance * abs(earlier))


def advance_in_step(
    steps: Sequence[Callable[[], float | None]],
    start: Sequence[float],
    stopping: Stopping,
    monitor: Monitor,
) -> Iterator[np.ndarray]:
    """Yield the held-out losses so far (folds x rounds + 1), from round 0 until the stop.

    Each step boosts one round of one model and returns its held-out loss. A step beyond those
    that have a ``start`` loss holds no rows out, and only keeps pace.
    """
    losses = np.array(start, dtype=float)[:, None]
    yield losses

    def stride(step: Callable[[], float | None]) -> list[float | None]:
        found = []
        for _ in range(min(_STRIDE, stopping.limit + 1 - losses.shape[1])):
            monitor.check()
            found.append(step())
        return found

    with pinned([partial(stride, step) for step in steps]) as stride_all:
        while not stopping.reached(losses.mean(axis=0)):
            losses = np.hstack([losses, np.array(stride_all()[: len(start)], dtype=float)])
            yield losses
