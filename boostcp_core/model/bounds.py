"""Limits that the target cannot pass. Light to import."""

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.options import Bounds


def clipped(values: np.ndarray, bounds: Bounds | None) -> np.ndarray:
    return values if bounds is None else np.clip(values, *limits(bounds))


def require_within(target: np.ndarray, bounds: Bounds | None) -> None:
    """Clipping keeps the guarantee only if no target lies beyond the bounds."""
    lowest, highest = limits(bounds)
    beyond = target[(target < lowest) | (target > highest)]
    if len(beyond):
        raise InputError(
            f"{len(beyond):,} of the targets, such as {beyond[0]:g}, lie beyond the bounds "
            f"({lowest:g} to {highest:g}) and could never be covered: widen or remove the bounds."
        )


def limits(bounds: Bounds | None) -> tuple[float, float]:
    lower, upper = (None, None) if bounds is None else bounds
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
