"""Feeds outcomes to a model's calibrators, and counts the misses of the issued intervals."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boostcp_core.conformal import adaptive
from boostcp_core.diagnostics.coverage import dependent_coverage_test
from boostcp_core.diagnostics.dependence import INDEPENDENT, Dependence
from boostcp_core.errors import InputError
from boostcp_core.model.predictive import Predictive
from boostcp_core.progress import Monitor
from boostcp_core.trust.summary import FEWEST_TO_TEST
from boostcp_core.wording import number

_WILD = 5  # times the range of the train rows' errors
_LEAST_RANGE = 2.0  # of the target's own spread, since a row's can be nearly 0
_CHANCE = 1e-3  # of an alarm, which must be small as every batch is tested


class Updater:
    """The baseline's and the boosted answers for some rows, as batches of their outcomes arrive."""

    def __init__(self, baseline: Predictive, boosted: Predictive, y: np.ndarray) -> None:
        self.answers, self.y = [baseline, boosted], y
        self.issued = np.full((len(y), 2), np.nan)
        self.wild = np.zeros(len(y), dtype=bool)

    def run(self, batches: Sequence[np.ndarray], delay: int, monitor: Monitor) -> None:
        """A batch's outcomes arrive once ``delay`` further rows have been given intervals."""
        pending: deque[tuple[np.ndarray, int]] = deque()
        rows_so_far = 0
        for rows in batches:
            monitor.check()
            known = self.issued[rows]
            self.issued[rows] = np.where(np.isnan(known), self._intervals(rows)[1], known)
            rows_so_far += len(rows)
            pending.append((rows, rows_so_far + delay))
            while pending and pending[0][1] <= rows_so_far:
                self._learn_from(pending.popleft()[0])
        for rows, _ in pending:
            self._learn_from(rows)

    def notes(self) -> tuple[str, ...]:
        if not self.wild.any():
            return ()
        return (
            "Outcomes far beyond any error that the model knows count only as misses. This batch "
            f"has {self.wild.sum():,}, such as {number(self.y[self.wild][0])}. If they are codes "
            "for a gap, leave them out; if they are real, fit the model again.",
        )

    def clear_excess_of_misses(self, times: np.ndarray | None, alpha: float) -> float | None:
        """The share that the issued intervals missed, if it is well beyond chance."""
        missed = _missed(self.y, self.issued)
        if len(missed) < FEWEST_TO_TEST or missed.mean() < 1.5 * alpha:
            return None
        order = Dependence(times=np.arange(len(missed)) if times is None else times)
        test = dependent_coverage_test(~missed, alpha, order, INDEPENDENT, None)
        return float(missed.mean()) if test.p_value <= _CHANCE else None

    def _intervals(self, rows: np.ndarray) -> list[np.ndarray]:
        return [replace(each, query=each.query.take(rows)).interval() for each in self.answers]

    def _learn_from(self, rows: np.ndarray) -> None:
        y, current = self.y[rows], self._intervals(rows)
        fit = self.answers[1].query.take(rows).uncalibrated_predictions[0]
        known = np.maximum(np.ptp(fit.distribution.errors) * fit.spread, _LEAST_RANGE)
        reach = _WILD * known * fit.scale.unit
        self.wild[rows] = wild = _missed(y, current[1] + np.outer(reach, [-1, 1]))
        # Only the boosted intervals were issued. The baseline's are taken to have changed alike.
        change = current[1] - self.issued[rows]
        moved = np.clip(change.mean(axis=1), -reach, reach)
        pairs = zip(self.answers, (current[0] - change, self.issued[rows]), strict=True)
        self.answers = [
            replace(
                answers,
                calibrator=adaptive.updated(
                    answers.calibrator,
                    answers.query.take(rows),
                    adaptive.Outcomes(y, moved, _missed(y, issued), wild),
                ),
            )
            for answers, issued in pairs
        ]


def as_issued(issued: Any, rows: int) -> np.ndarray:
    """Rows x (lower, upper), where a row of NaN is one whose interval is not known."""
    try:
        if isinstance(issued, pd.DataFrame):
            issued = issued.to_numpy(dtype=float, na_value=np.nan)
        ends = np.atleast_2d(np.array(issued, dtype=float))
    except (TypeError, ValueError):
        raise InputError("The issued intervals must hold numbers.") from None
    if ends.shape != (rows, 2):
        raise InputError(
            f"The issued intervals must have the shape ({rows}, 2), a lower and an upper end for "
            f"each row, not {ends.shape}."
        )
    faults = {
        "has only one end": np.isfinite(ends).sum(axis=1) + 2 * np.isnan(ends).all(axis=1) < 2,
        "has its lower end above its upper": ends[:, 0] > ends[:, 1],
    }
    for fault, wrong in faults.items():
        if wrong.any():
            raise InputError(
                f"The issued interval of row {wrong.argmax() + 1} {fault}: give the two-sided "
                "intervals at the model's own level, as lower and upper ends."
            )
    return ends


def _missed(y: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    return (y < intervals[:, 0]) | (y > intervals[:, 1])
