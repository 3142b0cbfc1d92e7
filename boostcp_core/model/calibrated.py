"""From bands to intervals in the target's units. The only place that sees calibration rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.conformal.calibration import Calibration
from boostcp_core.conformal.quantile import rows_needed
from boostcp_core.conformal.scores import Band
from boostcp_core.errors import InputError
from boostcp_core.rows.target import TargetScale

Bounds = tuple[float | None, float | None]
_NAMED_GROUPS = 20


@dataclass(frozen=True)
class Calibrated:
    baseline: Calibration
    boosted: Calibration


def intervals(
    band: Band, quantile: np.ndarray | float, scale: TargetScale, bounds: Bounds | None
) -> np.ndarray:
    lower, upper = (scale.undo(end) for end in band.ends(quantile))
    # With ties, many targets score exactly Q and lie on an end. Rounding must not shut them out.
    slack = 1e-10 * scale.unit + 4 * np.spacing(np.maximum(np.abs(lower), np.abs(upper)))
    return clipped(np.column_stack([lower - slack, upper + slack]), bounds)


def clipped(values: np.ndarray, bounds: Bounds | None) -> np.ndarray:
    return values if bounds is None else np.clip(values, *_limits(bounds))


def require_within(target: np.ndarray, bounds: Bounds | None) -> None:
    """Clipping keeps the guarantee only if no target lies beyond the bounds."""
    if bounds is None:
        return
    lowest, highest = _limits(bounds)
    beyond = target[(target < lowest) | (target > highest)]
    if len(beyond):
        raise InputError(
            f"{len(beyond):,} of the targets, such as {beyond[0]:g}, lie beyond the bounds "
            f"({lowest:g} to {highest:g}) and could never be covered: widen or remove the bounds."
        )


def small_group_notes(groups: np.ndarray, known: tuple[str, ...], alpha: float) -> list[str]:
    """Name the groups, of the calibration rows or ``known`` from training, that have no own Q."""
    counts = pd.Series(groups).value_counts()
    counts = counts.reindex(counts.index.union(pd.Index(known)), fill_value=0)
    small = counts[counts < rows_needed(alpha)]
    if small.empty:
        return []
    named = ", ".join(f"{name} ({count})" for name, count in small[:_NAMED_GROUPS].items())
    more = f" and {len(small) - _NAMED_GROUPS:,} more" if len(small) > _NAMED_GROUPS else ""
    return [
        f"A group needs {rows_needed(alpha):,} calibration rows for a guarantee of its own. "
        f"These have fewer, and share one cautious calibration without it: {named}{more}."
    ]


def _limits(bounds: Bounds) -> tuple[float, float]:
    return (
        -np.inf if bounds[0] is None else bounds[0],
        np.inf if bounds[1] is None else bounds[1],
    )
