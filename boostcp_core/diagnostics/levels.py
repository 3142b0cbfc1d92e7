"""How the one fit does on the test rows at other levels than its own."""

from collections.abc import Callable

import numpy as np

from boostcp_core.diagnostics.evaluation import Evaluator
from boostcp_core.diagnostics.measures import LevelCurve, interval_score
from boostcp_core.errors import InputError

_ALPHAS = (0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.075, 0.05, 0.025, 0.01)


def level_curve(intervals_at: Callable[[float], np.ndarray], evaluator: Evaluator) -> LevelCurve:
    y, points = evaluator.y, []
    for alpha in sorted({*_ALPHAS, evaluator.alpha}, reverse=True):
        try:
            intervals = intervals_at(alpha)
        except InputError:  # too few calibration rows for this level
            continue
        covered = (intervals[:, 0] <= y) & (y <= intervals[:, 1])
        figures = np.diff(intervals).mean(), interval_score(intervals, y, alpha)
        chance = evaluator.coverage_test(covered, alpha)
        # With subjects the promise is about the mean of their coverages, so that is what is drawn.
        coverage = covered.mean() if chance.subject_coverage is None else chance.subject_coverage
        points.append((alpha, coverage, chance.low, chance.high, *figures))
    return LevelCurve(*np.array(points).T)
