"""How long work reports where it is, and learns that it should stop."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from boostcp_core.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """A snapshot of running work, which a ``Monitor`` hands to its listener.

    Attributes
    ----------
    stage, fraction
        What is being done, in words, and how far the whole has got, from 0 to 1.
    cv_losses, loss_name
        While boosting, the held-out losses so far (folds x rounds) and what they measure.

    Examples
    --------
    >>> def show(progress: Progress):
    ...     print(f"{progress.fraction:.0%} {progress.stage}")
    >>> show(Progress("Boosting", 0.5))
    50% Boosting
    """

    stage: str
    fraction: float
    cv_losses: np.ndarray | None = None  # folds x rounds so far, round 0 first
    loss_name: str = ""


@dataclass(frozen=True)
class Monitor:
    """Passes progress to a listener, and raises ``Cancelled`` once ``stop`` is set.

    Safe to use from several threads; the listener may be called from any of them.

    Parameters
    ----------
    listener
        Called with each ``Progress``.
    stop
        The event that cancels the work.
    start, end
        The range that the fractions are mapped to, if the work is a part of a larger job.

    Examples
    --------
    >>> seen = []
    >>> model = BoostedConformalRegressor(max_rounds=5, folds=2)
    >>> model = model.fit(X[:200], y[:200], monitor=Monitor(seen.append))
    >>> all(0 <= progress.fraction <= 1 for progress in seen), len(seen) > 0
    (True, True)
    """

    listener: Callable[[Progress], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    start: float = 0.0
    end: float = 1.0

    def part(self, start: float, end: float) -> "Monitor":
        """A monitor whose 0..1 maps to ``start``..``end`` of this one.

        :meta private:
        """
        return replace(self, start=self._overall(start), end=self._overall(end))

    def check(self) -> None:
        """Raise ``Cancelled`` if the work should stop.

        :meta private:
        """
        if self.stop.is_set():
            raise Cancelled

    def report(
        self, stage: str, fraction: float, cv_losses: np.ndarray | None = None, loss_name: str = ""
    ) -> None:
        """Tell the listener, unless the work should stop.

        :meta private:
        """
        self.check()
        if self.listener is not None:
            self.listener(Progress(stage, self._overall(fraction), cv_losses, loss_name))

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(fraction, 0.0), 1.0)
