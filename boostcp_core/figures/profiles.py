"""Coverage and length in sets of rows that were fixed in advance: ranges, levels and groups."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.diagnostics.measures import Slices
from boostcp_core.diagnostics.slices import column_values, rate_range, slices_along
from boostcp_core.figures.style import (
    COLOURS,
    LabelRows,
    faded,
    finish,
    guide,
    hover_text,
    in_units,
    placeholder,
    slice_axis,
    wrapped,
)
from boostcp_core.rows.features import require_columns
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.summaries.comparison import outcome_sizes
from boostcp_core.wording import count, level, number, percent

_MOST_GROUPS = 20
_COVERAGE_AXIS = "Coverage (95% range)"


def coverage_along(assessment: Assessment, column: str) -> go.Figure:
    """Coverage and mean length along any column of the test rows, counted on all of them.

    Parameters
    ----------
    assessment
        A ``Result`` or an ``Audit``.
    column
        Any column of the table, whether or not it is a feature.

    Returns
    -------
    plotly.graph_objects.Figure
        Coverage and length by ranges of a number or date, or by the levels of text.

    Examples
    --------
    >>> chart = figures.coverage_along(result, "cement")
    >>> chart.layout.yaxis.title.text
    'Coverage (95% range)'
    """
    require_columns(assessment.rows, [column])
    cells = assessment.rows[column]
    slices = slices_along(cells)
    if column_values(cells.head(1000))[0].kind == "category":
        return listed_profile(assessment, slices, column)
    return ordered_profile(assessment, slices, column)


def group_coverage(result: Result) -> go.Figure:
    """Coverage and mean length in each of the run's groups; of many, the twenty largest.

    Parameters
    ----------
    result
        A run with a ``group_column``.

    Returns
    -------
    plotly.graph_objects.Figure
        A row for each group.

    Examples
    --------
    >>> options = ModelOptions(max_rounds=0, folds=2, group_column="age")
    >>> settings = Settings(concrete.target, model=options)
    >>> result = run_experiment(rows, settings, diagnostics=False)
    >>> chart = figures.group_coverage(result)
    >>> chart.layout.yaxis.title.text, len(chart.data[0].x)
    ('age', 12)
    """
    if result.groups is None:
        return placeholder("This run has no groups: name a group column in the settings.")
    return listed_profile(result, result.groups, str(result.settings.model.group_column))


def coverage_by_outcome(assessment: Assessment) -> go.Figure:
    """The coverage of the intervals that you get, from the smallest true values to the largest."""
    sizes, method = outcome_sizes(assessment), list(assessment.distinct_evaluations)[-1]
    shown = np.arange(len(sizes.names))
    coverage, _, _, hover = _profile(assessment, method, sizes, shown)
    labels = [percent(share / 100, 0) for share in coverage]
    bars = go.Bar(x=shown, y=coverage, text=labels, textposition="outside", textfont_size=11)
    figure = go.Figure(_styled(bars, method, hover).update(showlegend=False))
    guide(
        figure, y=100 * (1 - assessment.alpha), name=f"Aim, {level(1 - assessment.alpha)} overall"
    )
    names = [wrapped(name, 24, 1) for name in sizes.names]
    figure.update_xaxes(tickvals=shown, ticktext=names, tickangle=-40)
    figure.update_xaxes(title=wrapped(f"True {assessment.target}", 50, 1))
    figure.update_yaxes(title="Coverage", ticksuffix="%", range=[0, 109])
    return finish(figure.update_layout(showlegend=True), 440)


def listed_profile(assessment: Assessment, slices: Slices, title: str) -> go.Figure:
    """The sets down the side, with their coverage and their length in two panels."""
    sizes = slices.sizes
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_GROUPS])
    labels = [
        f"{wrapped(slices.names[i], 32, 3)}<br><i>{count(sizes[i], 'row')}</i>" for i in shown
    ]
    rows = LabelRows.of(labels)
    figure = make_subplots(1, 2, shared_yaxes=True, horizontal_spacing=0.06)
    methods = list(assessment.distinct_evaluations)
    for index, method in enumerate(methods):
        places = rows.centres + 13 * (index - (len(methods) - 1) / 2)
        coverage, error, lengths, hover = _profile(assessment, method, slices, shown)
        dots = go.Scatter(x=coverage, y=places, error_x=error, mode="markers", marker_size=8)
        bars = go.Bar(x=lengths, y=places, orientation="h", width=12, showlegend=False)
        figure.add_trace(_styled(dots, method, hover), 1, 1)
        figure.add_trace(_styled(bars, method, hover), 1, 2)
    target = 1 - assessment.alpha
    guide(figure, x=100 * target, name=f"Target {level(target)}")
    if len(shown) < len(sizes):
        title = f"{title}: the {len(shown)} largest of {len(sizes):,}"
    figure.update_yaxes(**rows.axis)
    figure.update_yaxes(title=wrapped(title, max(rows.pixels // 8, 16), 2), col=1)
    figure.update_xaxes(title=_COVERAGE_AXIS, ticksuffix="%", col=1)
    figure.update_xaxes(title=in_units("Mean length", assessment.target, 36), col=2)
    return finish(figure.update_layout(barmode="overlay"), rows.figure_height + 15)


def ordered_profile(assessment: Assessment, slices: Slices, title: str) -> go.Figure:
    """The sets from left to right, with their coverage above their length."""
    shown = np.arange(len(slices.names))
    figure = make_subplots(2, 1, shared_xaxes=True, vertical_spacing=0.06)
    methods = list(assessment.distinct_evaluations)
    for index, method in enumerate(methods):
        places = shown + 0.16 * (index - (len(methods) - 1) / 2)
        coverage, error, lengths, hover = _profile(assessment, method, slices, shown)
        upper = go.Scatter(x=places, y=coverage, error_y=error, mode="lines+markers")
        lower = go.Scatter(x=places, y=lengths, mode="lines+markers", showlegend=False)
        figure.add_trace(_styled(upper, method, hover), 1, 1)
        figure.add_trace(_styled(lower, method, hover), 2, 1)
    target = 1 - assessment.alpha
    guide(figure, y=100 * target, name=f"Target {level(target)}")
    figure.update_xaxes(**slice_axis(slices.names))
    figure.update_xaxes(title=wrapped(title, 90, 2), row=2)
    figure.update_yaxes(title=_COVERAGE_AXIS, ticksuffix="%", row=1)
    figure.update_yaxes(title=in_units("Mean length", assessment.target, 26), row=2)
    figure.update_yaxes(rangemode="tozero", row=2)
    return finish(figure, 470)


def _profile(
    assessment: Assessment, method: str, slices: Slices, shown: np.ndarray
) -> tuple[np.ndarray, dict[str, object], np.ndarray, list[str]]:
    """Each set's coverage in percent, its error bar, its mean length and its hover text."""
    evaluation, sizes = assessment.evaluations[method], slices.sizes[shown]
    coverage = slices.means(~evaluation.missed)[shown]
    lengths = slices.means(evaluation.lengths)[shown]
    worth = np.array([evaluation.effective_rows(slices.of_row == index) for index in shown])
    low, high = rate_range(coverage, worth)
    error = {
        "array": 100 * (high - coverage),
        "arrayminus": 100 * (coverage - low),
        "color": faded(COLOURS[method], 0.6),
        "thickness": 1.5,
        "width": 0,
    }
    hover = [
        f"{hover_text(slices.names[index])}<br>{count(size, 'row')}: "
        f"{percent(covered)} covered, mean length {number(length)}"
        for index, size, covered, length in zip(shown, sizes, coverage, lengths, strict=True)
    ]
    return 100 * coverage, error, lengths, hover


def _styled(trace: go.Scatter | go.Bar, method: str, hover: list[str]) -> go.Scatter | go.Bar:
    return trace.update(
        name=method.capitalize(),
        legendgroup=method,
        marker_color=COLOURS[method],
        hovertext=hover,
        hoverinfo="text+name",
    )
