"""For each objective, the chart that shows whether it was met."""

from collections.abc import Callable

import plotly.graph_objects as go

from boostcp_core.figures.leaves import shared_leaves
from boostcp_core.figures.lengths import length_distribution
from boostcp_core.figures.profiles import group_coverage, listed_profile
from boostcp_core.figures.trade_off import trade_off
from boostcp_core.objectives.specification import Chart
from boostcp_core.runs.result import Result
from boostcp_core.wording import number


def objective(result: Result) -> go.Figure:
    """The run's objective before and after boosting, on the test rows.

    Length gets a histogram, coverage the baseline's leaves, groups and label ranges a row each,
    and a balanced or custom objective the move on the plane of length against deviation.
    """
    charts: dict[Chart, Callable[[Result], go.Figure]] = {
        "lengths": length_distribution,
        "leaves": shared_leaves,
        "groups": group_coverage,
        "ranges": _label_lengths,
        "trade-off": trade_off,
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
