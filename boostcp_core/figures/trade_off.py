"""Length against worst-leaf deviation: the two things that boosting trades between."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go
from scipy.optimize import isotonic_regression

from boostcp_core.diagnostics.measures import Metrics
from boostcp_core.figures.style import (
    COLOURS,
    FRAME_PIXELS,
    NEUTRAL,
    LabelRows,
    faded,
    finish,
    guide,
    hover_text,
    in_units,
    padded,
    placeholder,
    side_notes,
    wrapped,
)
from boostcp_core.runs.result import Result, Summary
from boostcp_core.wording import number, percent, points

_HEIGHT = 440
_MOST_LABELS = 20
_LABEL_CHARACTERS = 22


def compare_runs(summaries: Mapping[str, Summary]) -> go.Figure:
    """An arrow from baseline to boosted for each named run; towards the lower left is better.

    Runs on different targets have their lengths divided by the mean size of the target.

    Parameters
    ----------
    summaries
        Each run's ``Summary``, by the name to show.

    Returns
    -------
    plotly.graph_objects.Figure
        Mean length against worst-leaf deviation.

    Examples
    --------
    >>> chart = figures.compare_runs({"Ten rounds": result.summary})
    >>> chart.layout.yaxis.title.text
    'Largest leaf deviation (points)'
    """
    if not summaries:
        return placeholder("Finished runs appear here.")
    targets = {summary.target for summary in summaries.values()}
    scales = {
        name: (summary.target_scale or 1.0) if len(targets) > 1 else 1.0
        for name, summary in summaries.items()
    }
    figure = go.Figure()
    places = {}
    for method, symbol, size in (("baseline", "circle", 13), ("boosted", "diamond", 11)):
        metrics = {name: getattr(summary, method) for name, summary in summaries.items()}
        places[method] = [
            (m.mean_length / scales[n], 100 * m.max_deviation) for n, m in metrics.items()
        ]
        figure.add_scatter(
            name=method.capitalize(),
            x=[x for x, _ in places[method]],
            y=[y for _, y in places[method]],
            mode="markers",
            marker={"color": COLOURS[method], "size": size, "symbol": symbol},
            hovertext=[_hover(name, found) for name, found in metrics.items()],
            hoverinfo="text+name",
            cliponaxis=False,
        )
    for start, end in zip(places["baseline"], places["boosted"], strict=True):
        _arrow(figure, start, end)
    everywhere = np.array([*places["baseline"], *places["boosted"]])
    ranges = np.maximum([padded(axis.min(), axis.max(), 0.25) for axis in everywhere.T], 0)
    title = "Mean length ÷ mean size of the target"
    if len(targets) == 1:
        title = in_units("Mean length", targets.pop(), 80)
    figure.update_xaxes(title=title, range=ranges[0])
    figure.update_yaxes(title="Largest leaf deviation (points)", range=ranges[1])
    finish(figure, _HEIGHT)
    named = {name: at for name, at in zip(summaries, places["boosted"], strict=True) if name}
    return name_at_the_side(figure, named) if 0 < len(named) <= _MOST_LABELS else figure


def trade_off(result: Result) -> go.Figure:
    """One run's move, with the margins of its two changes and the noise floor."""
    figure = compare_runs({"": result.summary})
    length, deviation = result.changes.length, result.changes.deviation
    bar = {"color": COLOURS["boosted"], "thickness": 1.5}
    figure.update_traces(
        name="Boosted (95% margin of the change)",
        error_x={"array": [length.margin], **bar},
        error_y={"array": [100 * deviation.margin], **bar},
        selector={"name": "Boosted"},
    )
    floor = result.boosted.metrics.noise_floor or 0
    if floor:
        guide(figure, y=100 * floor, name="Noise floor", dash="dot")
    width = max(length.before, length.after + length.margin)
    height = max(deviation.before, deviation.after + deviation.margin, floor)
    return figure.update_layout(xaxis_range=[0, 1.15 * width], yaxis_range=[0, 115 * height])


def _hover(name: str, metrics: Metrics) -> str:
    return (
        f"<b>{hover_text(name)}</b><br>mean length {number(metrics.mean_length)}, "
        f"coverage {percent(metrics.coverage)}<br>deviation {points(metrics.max_deviation)}"
    )


def _arrow(figure: go.Figure, start: tuple[float, float], end: tuple[float, float]) -> None:
    if start != end:
        figure.add_annotation(
            ax=start[0],
            ay=start[1],
            axref="x",
            ayref="y",
            x=end[0],
            y=end[1],
            text="",
            arrowcolor=NEUTRAL,
            arrowhead=2,
            arrowwidth=1.3,
            standoff=8,
            startstandoff=8,
        )


def name_at_the_side(figure: go.Figure, places: Mapping[str, tuple[float, float]]) -> go.Figure:
    """List the names right of the plot, each as level with its point as the others allow."""
    names = sorted(places, key=lambda name: places[name][::-1])
    labels = [wrapped(name, _LABEL_CHARACTERS, 3) for name in names]
    rows = LabelRows.of(labels, least=20)
    pixels = max(_HEIGHT - FRAME_PIXELS, rows.pixels)
    (_, right), (bottom, top) = figure.layout.xaxis.range, figure.layout.yaxis.range
    wanted = np.array([(places[name][1] - bottom) / (top - bottom) * pixels for name in names])
    # Labels packed tight sit at the rows' centres; any lift that never falls keeps them apart.
    lift = np.clip(isotonic_regression(wanted - rows.centres).x, 0, pixels - rows.pixels)
    heights = bottom + (rows.centres + lift) / pixels * (top - bottom)
    line = {"color": faded(COLOURS["boosted"], 0.6), "width": 1, "dash": "dot"}
    for name, height in zip(names, heights, strict=True):
        x, y = places[name]
        figure.add_shape(type="line", x0=x, y0=y, x1=right, y1=height, line=line, layer="below")
    longest = min(max(map(len, names)), _LABEL_CHARACTERS)
    figure.update_layout(height=pixels + FRAME_PIXELS)
    return side_notes(figure, heights, labels, 20 + 6 * longest)
