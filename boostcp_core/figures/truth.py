"""Intervals drawn against the truth, with the misses marked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.diagnostics.slices import column_values, slices_along
from boostcp_core.figures.style import (
    COLOURS,
    MISS,
    NEUTRAL,
    evenly_chosen,
    faded,
    finish,
    padded,
    placeholder,
    slice_axis,
    wrapped,
)
from boostcp_core.rows.features import require_columns
from boostcp_core.runs.result import Assessment
from boostcp_core.wording import percent

_MOST_DRAWN = 400
_MOST_TIED_VALUES = 24


@dataclass(frozen=True, eq=False)
class _Placement:
    """The rows that are drawn, where along the x axis, and how that axis reads."""

    rows: np.ndarray
    x: np.ndarray
    title: str
    axis: dict[str, Any]


def intervals(assessment: Assessment, along: str | None = None) -> go.Figure:
    """Each method's intervals and the truth, sorted by prediction or ``along`` a column.

    A long table is thinned evenly, so the share of misses drawn is typical of all rows.

    Parameters
    ----------
    assessment
        A ``Result`` or an ``Audit``.
    along
        The column to sort the rows by. None sorts them by the prediction.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for each method, with the misses marked.

    Examples
    --------
    >>> chart = figures.intervals(result, along="age")
    >>> [trace.name for trace in chart.data if trace.showlegend]
    ['Truth, covered', 'Truth, missed']
    """
    placed = _by_prediction(assessment) if along is None else _along(assessment, along)
    if not len(placed.rows):
        return placeholder(f"No test row has a value of {along}.")
    methods, rows = list(assessment.distinct_evaluations), placed.rows
    figure = make_subplots(len(methods), 1, shared_xaxes=True, vertical_spacing=0.04)
    for panel, method in enumerate(methods, start=1):
        evaluation = assessment.evaluations[method]
        ends = evaluation.intervals[rows]
        segments = go.Scatter(
            name=f"{method.capitalize()} (covers {percent(evaluation.metrics.coverage)})",
            x=np.repeat(placed.x, 3),
            y=np.column_stack([ends, np.full(len(rows), np.nan)]).ravel(),
            mode="lines",
            line={"color": faded(COLOURS[method], 0.6), "width": 1.6},
            hoverinfo="skip",
            legendrank=panel,
        )
        figure.add_trace(segments, panel, 1)
        details = np.column_stack([assessment.positions[rows] + 1, ends])
        for missed in (False, True):
            chosen = evaluation.missed[rows] == missed
            points = truth_points(placed.x[chosen], assessment.y[rows][chosen], missed)
            points.update(
                customdata=details[chosen],
                showlegend=panel == 1,
                hovertemplate="row %{customdata[0]:,d}: truth %{y:,.4~r}<br>interval "
                "%{customdata[1]:,.4~r} to %{customdata[2]:,.4~r}<extra></extra>",
            )
            figure.add_trace(points, panel, 1)
    total = len(assessment.y)
    shown = f"<br><i>{len(rows):,} of {total:,} rows drawn</i>" if len(rows) < total else ""
    figure.update_xaxes(**placed.axis)
    figure.update_xaxes(title=wrapped(placed.title, 90, 2) + shown, row=len(methods))
    figure.update_yaxes(title=wrapped(assessment.target, 26, 2))
    drawn = [assessment.y[rows], *(e.intervals[rows] for e in assessment.evaluations.values())]
    figure.update_yaxes(range=padded(min(map(np.min, drawn)), max(map(np.max, drawn))))
    return finish(figure, 170 + 220 * len(methods))


def truth_points(x: np.ndarray, y: np.ndarray, missed: bool) -> go.Scatter:
    """Dots for truths that their intervals cover, or crosses for those missed."""
    name = "Truth, missed" if missed else "Truth, covered"
    marker = {"color": MISS, "size": 7, "symbol": "x"} if missed else {"color": NEUTRAL, "size": 4}
    return go.Scatter(name=name, legendgroup=name, x=x, y=y, mode="markers", marker=marker)


def _by_prediction(assessment: Assessment) -> _Placement:
    ranks = evenly_chosen(len(assessment.y), _MOST_DRAWN)
    rows = np.argsort(assessment.prediction, kind="stable")[ranks]
    return _Placement(rows, ranks + 1, "Rows, from the lowest prediction to the highest", {})


def _along(assessment: Assessment, column: str) -> _Placement:
    require_columns(assessment.rows, [column])
    cells = assessment.rows[column]
    feature, values = column_values(cells)
    known = np.flatnonzero(~np.isnan(values))
    if feature.kind == "category" or len(pd.unique(values[known])) <= _MOST_TIED_VALUES:
        # Rows that tie are fanned out side by side, in order of prediction.
        slices = slices_along(cells)
        order = np.lexsort((assessment.prediction, slices.of_row))
        ranks = evenly_chosen(len(order), _MOST_DRAWN)
        sets, sizes = slices.of_row[order[ranks]], slices.sizes
        within = (ranks - (np.cumsum(sizes) - sizes)[sets] + 0.5) / sizes[sets]
        return _Placement(
            order[ranks], sets + 0.8 * (within - 0.5), column, slice_axis(slices.names)
        )
    rows = known[np.argsort(values[known], kind="stable")][evenly_chosen(len(known), _MOST_DRAWN)]
    if feature.kind == "date":
        milliseconds = (values[rows] * 86_400_000).round().astype(np.int64)
        return _Placement(rows, milliseconds.astype("M8[ms]"), column, {})
    title = f"{column} (hours)" if feature.kind == "duration" else column
    return _Placement(rows, values[rows], title, {})
