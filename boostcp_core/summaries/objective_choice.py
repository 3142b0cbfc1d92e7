"""Which objective to use. It is chosen on the train rows, so that the test stays a fair one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from boostcp_core.diagnostics.measures import OutOfFoldMetrics
from boostcp_core.objectives.registry import OBJECTIVES, RECOMMENDED
from boostcp_core.runs.result import Result
from boostcp_core.wording import level, percent

_TOLERATED = 2.0  # times α, in the worst region
_SAME_LENGTH = 0.02  # a gain below this is no reason to leave the recommended objective


@dataclass(frozen=True)
class Choice:
    objective: str
    sentence: str
    tried: Mapping[str, OutOfFoldMetrics]  # by objective: all that the choice rests on
    limit: float  # the miss rate that is tolerated in a region


def candidates() -> list[str]:
    """The objectives that need nothing more from the user."""
    return [name for name, spec in OBJECTIVES.items() if not spec.needs]


def choose_objective(results: Mapping[str, Result]) -> Choice | None:
    """The shortest objective that gives up on no region; failing that, the one that does least."""
    tried = {name: r.rehearsal for name, r in results.items() if r.rehearsal is not None}
    if len(tried) < 2:
        return None
    alpha = next(iter(results.values())).alpha
    limit = min(_TOLERATED * alpha, (1 + alpha) / 2)
    safe = [name for name, found in tried.items() if least_miss_rate(found, limit) <= limit]
    if not safe:
        name = min(tried, key=lambda name: tried[name].worst_miss_rate)
        return Choice(
            name,
            f"Use {OBJECTIVES[name].title}: on the train rows every objective missed some region "
            f"more than {level(limit)} of the time, and this one least "
            f"({percent(tried[name].worst_miss_rate, 0)}).",
            tried,
            limit,
        )
    name = min(safe, key=lambda name: tried[name].mean_length)
    reason = "its intervals were the shortest"
    near = [
        each
        for each in safe
        if tried[each].mean_length <= (1 + _SAME_LENGTH) * tried[name].mean_length
    ]
    if name != RECOMMENDED and RECOMMENDED in near:
        name, reason = (
            RECOMMENDED,
            f"its intervals were within {level(_SAME_LENGTH)} of the shortest",
        )
    return Choice(
        name,
        f"Use {OBJECTIVES[name].title}: on the train rows, {reason} of those that missed no "
        f"region clearly more than {level(limit)} of the time.",
        tried,
        limit,
    )


def least_miss_rate(found: OutOfFoldMetrics, limit: float) -> float:
    """Less two standard errors, since the worst of many regions looks worse than it is."""
    return found.worst_miss_rate - 2 * float(np.sqrt(limit * (1 - limit) / found.worst_rows))
