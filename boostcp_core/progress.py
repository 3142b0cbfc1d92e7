"""How long work reports where it is, and learns that it should stop."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from boostcp_core.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """A snapshot of running work."""

    stage: str
    fraction: float
    cv_losses: np.ndarray | None = None  # folds x rounds so far, round 0 first
    loss_name: str = ""


@dataclass(frozen=True)
class Monitor:
    """Passes progress to a listener, and raises ``Cancelled`` once ``stop`` is set.

    Safe to use from several threads; the listener may be called from any of them.
    """

    listener: Callable[[Progress], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    start: float = 0.0
    end: float = 1.0

    def part(self, start: float, end: float) -> "Monitor":
        """A monitor whose 0..1 maps to ``start``..``end`` of this one."""
        return replace(self, start=self._overall(start), end=self._overall(end))

    def check(self) -> None:
        if self.stop.is_set():
            raise Cancelled

    def report(
        self, stage: str, fraction: float, cv_losses: np.ndarray | None = None, loss_name: str = ""
    ) -> None:
        self.check()
        if self.listener is not None:
            self.listener(Progress(stage, self._overall(fraction), cv_losses, loss_name))

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(fraction, 0.0), 1.0)
