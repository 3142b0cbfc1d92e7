"""Length against worst-leaf deviation: the two things that boosting trades between."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from boostcp_core.diagnostics.measures import Metrics
from boostcp_core.figures.style import (
    COLOURS,
    NEUTRAL,
    finish,
    guide,
    hover_text,
    in_units,
    padded,
    placeholder,
    wrapped,
)
from boostcp_core.runs.result import Result, Summary
from boostcp_core.wording import number, percent, points

_MOST_LABELS = 12
_LABEL_LINES = np.arange(0.03, 0.98, 0.01)  # heights, as shares of the plot


def compare_runs(summaries: Mapping[str, Summary]) -> go.Figure:
    """An arrow from baseline to boosted for each named run; towards the lower left is better.

    Runs on different targets have their lengths divided by the mean size of the target.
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
    if len(summaries) <= _MOST_LABELS:
        _label(figure, dict(zip(summaries, places["boosted"], strict=True)), ranges)
    title = "Mean length ÷ mean size of the target"
    if len(targets) == 1:
        title = in_units("Mean length", targets.pop(), 80)
    figure.update_xaxes(title=title, range=ranges[0])
    figure.update_yaxes(title="Worst-leaf deviation (points)", range=ranges[1])
    return finish(figure, 440)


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


def _label(
    figure: go.Figure, places: Mapping[str, tuple[float, float]], ranges: np.ndarray
) -> None:
    """Name each point, at the nearest height that is clear of the points and other names."""
    (left, bottom), (width, height) = ranges[:, 0], ranges[:, 1] - ranges[:, 0]
    taken = [((x - left) / width, (y - bottom) / height) for x, y in places.values()]
    for name, (x, y) in sorted(places.items(), key=lambda item: item[1][1]):
        if not name:
            continue
        across, up = min(max((x - left) / width, 0.16), 0.84), (y - bottom) / height + 0.055
        near = [other for place, other in taken if abs(across - place) < 0.32]
        free = [line for line in _LABEL_LINES if all(abs(line - other) > 0.045 for other in near)]
        up = min(free, key=lambda line: abs(line - up), default=up)
        taken.append((across, up))
        figure.add_annotation(
            text=wrapped(name, 42, 1),
            x=x,
            y=y,
            ax=left + across * width,
            ay=bottom + up * height,
            axref="x",
            ayref="y",
            arrowcolor=COLOURS["boosted"],
            arrowwidth=0.6,
            arrowhead=0,
            standoff=5,
            font_size=11,
        )
