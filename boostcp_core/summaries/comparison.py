"""What a result's intervals are held against, and the few figures that sum them up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from boostcp_core.diagnostics.measures import (
    NORMAL_95,
    Change,
    Evaluation,
    Leaf,
    Slices,
    interval_scores,
)
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.runs.same_width import barely_boosted
from boostcp_core.runs.trust.doubts import tested_coverage
from boostcp_core.wording import level, number, percent

_ROWS_PER_SIZE = 20
_ROWS_LOOKED_AT, _FEW_LEVELS = 1000, 10


@dataclass(frozen=True)
class KeyFigure:
    label: str
    values: Mapping[str, str]  # by method
    help: str


def every_evaluation(assessment: Assessment) -> dict[str, Evaluation]:
    """By method: the run's own, and the references that it kept."""
    found = dict(assessment.evaluations)
    if isinstance(assessment, Result):
        references = {"yours": assessment.original, "same width": assessment.same_width}
        found |= {name: each for name, each in references.items() if each is not None}
    return found


def compared(assessment: Assessment) -> dict[str, Evaluation]:
    """The intervals that the user gets, after the most telling reference if there is one.

    That is their own intervals in a repair, the baseline if boosting moved it, and otherwise
    intervals of the same width for every row.
    """
    every, own = every_evaluation(assessment), assessment.distinct_evaluations
    *before, judged = own
    if "yours" in every:
        before = ["yours"]
    elif "same width" in every and _widths_vary(every[judged]):
        unmoved = barely_boosted(every["baseline"].intervals, every[judged].intervals)
        before = ["same width"] if unmoved else before
    return {name: every[name] for name in (*before, judged)}


def key_figures(assessment: Assessment, methods: Mapping[str, Evaluation]) -> list[KeyFigure]:
    metrics = list(methods.values())[-1].metrics
    low, high = map(percent, metrics.chance_range)
    by_subject = metrics.subject_coverage is not None
    return [
        KeyFigure(
            f"Coverage{' per subject' * by_subject} (aim {level(1 - assessment.alpha)})",
            {name: percent(tested_coverage(found.metrics)) for name, found in methods.items()},
            "The share of tested rows whose true value fell inside the interval"
            f"{', averaged over the subjects' * by_subject}. By chance alone, valid intervals "
            f"score from {low} to {high} in a test like this.",
        ),
        KeyFigure(
            "Mean length",
            {name: number(found.metrics.mean_length) for name, found in methods.items()},
            f"Upper end minus lower end, in units of {assessment.target}. At equal coverage, "
            "shorter intervals say more.",
        ),
        KeyFigure(
            "Worst region missed",
            {name: percent(most_missed(found).miscoverage, 0) for name, found in methods.items()},
            "A contrast tree searches for the regions (leaves) whose miss rate is furthest from "
            "the one allowed. This is the highest rate that it found. Such a search finds high "
            "rates in pure noise too: the chart's grey band shows how high.",
        ),
    ]


def most_missed(evaluation: Evaluation) -> Leaf:
    return max(evaluation.leaves, key=lambda leaf: leaf.miscoverage)


def stands_out(evaluation: Evaluation, alpha: float) -> bool:
    """Whether some region is missed more often than shuffled misses would make it."""
    limit = evaluation.metrics.noise_limit
    # A leaf often ties with the limit exactly, and a rounding must not put it beyond.
    return limit is not None and most_missed(evaluation).miscoverage - alpha > limit + 1e-9


def score_change(assessment: Assessment, before: Evaluation, after: Evaluation) -> Change:
    """Of the interval score, paired by row; dependent rows count for what they are worth."""
    y, alpha = assessment.y, assessment.alpha
    old, new = (interval_scores(each.intervals, y, alpha) for each in (before, after))
    unit = float(max(old.max(), new.max())) or 1.0  # squares of huge targets must not overflow
    differences = (new - old) / unit
    rows = after.dependence.effective_rows(differences, np.ones(len(new), dtype=bool))
    margin = NORMAL_95 * unit * float(differences.std()) / math.sqrt(rows)
    return Change(float(old.mean()), float(new.mean()), margin)


def outcome_sizes(assessment: Assessment) -> Slices:
    """The tested rows in up to ten sets by their true value, the smallest first.

    Tied values stay together, so a set may hold more than its share.
    """
    y = assessment.y
    sets = int(np.clip(len(y) // _ROWS_PER_SIZE, 2, 10))
    below = np.searchsorted(np.sort(y), y)
    _, of_row = np.unique(below * sets // len(y), return_inverse=True)
    ends = [(y[of_row == index].min(), y[of_row == index].max()) for index in np.unique(of_row)]
    names = [" to ".join(dict.fromkeys(map(_plainly, pair))) for pair in ends]
    return Slices(tuple(names), of_row)


def telling_columns(assessment: Assessment) -> list[str]:
    """The columns to look along: the prediction's drivers first, and those of many levels last."""
    drivers = assessment.drivers if isinstance(assessment, Result) else None
    first = () if drivers is None else drivers["feature"]
    names = dict.fromkeys([*first, *assessment.features, *assessment.rows.columns])
    head = assessment.rows.head(_ROWS_LOOKED_AT)

    def crowded(name: str) -> bool:
        return head[name].dtype.kind not in "iufbMm" and head[name].nunique() > _FEW_LEVELS

    return sorted((name for name in names if name != assessment.target), key=crowded)


def _plainly(value: float) -> str:
    return number(value, 1 if value % 1 == 0 else 3)


def _widths_vary(evaluation: Evaluation) -> bool:
    return bool(np.ptp(evaluation.lengths) > 1e-3 * evaluation.metrics.mean_length)
