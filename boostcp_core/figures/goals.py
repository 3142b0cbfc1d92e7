"""For each objective, the chart that shows whether it was met."""

from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go

from boostcp_core.diagnostics.measures import Slices
from boostcp_core.figures.leaves import shared_leaves
from boostcp_core.figures.lengths import length_distribution
from boostcp_core.figures.profiles import group_coverage, listed_profile, ordered_profile
from boostcp_core.figures.style import guide
from boostcp_core.figures.trade_off import trade_off
from boostcp_core.objectives.specification import Chart
from boostcp_core.runs.result import Result
from boostcp_core.wording import level, number

_MOST_SETS = 10
_ROWS_PER_SET = 40


def objective(result: Result) -> go.Figure:
    """The run's objective before and after boosting, on the test rows.

    Length gets a histogram, coverage the baseline's leaves, groups and label ranges a row each,
    guarded the coverage from the easiest rows to the hardest, and a balanced or custom objective
    the move on the plane of length against deviation.

    Parameters
    ----------
    result
        A ``Result`` from ``run_experiment``.

    Returns
    -------
    plotly.graph_objects.Figure
        The chart that suits the objective.

    Examples
    --------
    >>> chart = figures.objective(result)
    >>> chart.layout.xaxis.title.text  # this run aimed at length
    'Interval length (units of compressive_strength)'
    """
    charts: dict[Chart, Callable[[Result], go.Figure]] = {
        "lengths": length_distribution,
        "leaves": shared_leaves,
        "groups": group_coverage,
        "ranges": _label_lengths,
        "trade-off": trade_off,
        "guard": _guard,
    }
    return charts[result.objective.chart](result)


def _label_lengths(result: Result) -> go.Figure:
    weighted, ranges = result.changes.weighted_length, result.label_ranges
    assert weighted is not None and ranges is not None
    figure = listed_profile(result, ranges, "True value")
    for name, value in (("Baseline", weighted.before), ("Boosted", weighted.after)):
        figure.update_traces(
            name=f"{name} (weighted length {number(value)})",
            selector={"name": name, "type": "scatter"},
        )
    return figure


def _guard(result: Result) -> go.Figure:
    worst = result.objective.worst_miss_rate(result.settings.model)
    assert worst is not None
    title = "Test rows in equal parts, from the narrowest intervals to the widest"
    figure = ordered_profile(result, _easy_to_hard(result), title)
    guide(figure, y=100 * (1 - worst), name=f"Guard: about {level(1 - worst)} or more", dash="dot")
    # A line that no point comes near would otherwise lie on the panel's edge.
    include = [max(100 * (1 - worst) - 5, 0), 100]
    return figure.update_yaxes(autorangeoptions={"include": include}, row=1)


def _easy_to_hard(result: Result) -> Slices:
    """By the baseline's lengths, since boosting may shrink the very rows that it gives up on."""
    before = result.baseline.lengths
    steps = (before / (before.max() or 1)).round(6)  # equal lengths differ by roundings
    ranks = np.argsort(np.lexsort((result.boosted.lengths, steps)))
    sets = min(max(len(ranks) // _ROWS_PER_SET, 2), _MOST_SETS, len(ranks))
    names = [str(place) for place in range(1, sets + 1)]
    names[0], names[-1] = "Easiest", "Hardest"
    return Slices(tuple(names), ranks * sets // len(ranks))


def has_objective_chart(result: Result) -> bool:
    """Length and coverage are judged by the main charts, and a trade with no change is a point."""
    lone_point = result.objective.chart == "trade-off" and len(result.distinct_evaluations) == 1
    return result.objective.has_own_chart and not lone_point
