"""Predictions that lie outside their own interval, and how to say so wherever both are shown.

The prediction is the baseline's. Boosting, calibration and whole ends can each move an interval
off it, as when rare jumps pull a mean away from where most targets lie.
"""

from collections.abc import Mapping

import numpy as np

from boostcp_core.wording import count, percent

COLUMN = "prediction_outside_interval"
_REASON = (
    "The prediction is the baseline's single best guess, while the interval is placed to hold "
    "the truth; go by the interval."
)


def strays(points: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    return (points < intervals[:, 0]) | (points > intervals[:, 1])


def stray_column(points: np.ndarray, ends: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A column that names the ends which each prediction passes, or none if no prediction does.

    ``ends`` has columns by name, each lower end followed by its upper end.
    """
    words = np.full(len(points), "", dtype=object)
    for place, (name, end) in enumerate(ends.items()):
        side, rows = ("above", points > end) if place % 2 else ("below", points < end)
        words[rows] += np.where(words[rows] == "", f"{side} {name}", f", {side} {name}")
    return {COLUMN: words} if (words != "").any() else {}


def stray_notes(outside: np.ndarray, noun: str = "row") -> tuple[str, ...]:
    """A sentence, if the prediction of any of these rows is ``outside`` its interval."""
    if not outside.any():
        return ()
    where = f"in {outside.sum():,} of {count(len(outside), noun)} ({percent(outside.mean())})"
    where = where if len(outside) > 1 else f"of this {noun}"
    return (f"The prediction lies outside the interval {where}. {_REASON}",)
