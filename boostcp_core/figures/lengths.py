"""How long the intervals are: overall, and in the leaves of a regression tree."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.figures.style import (
    COLOURS,
    LabelRows,
    faded,
    finish,
    guide,
    in_units,
    placeholder,
    wrapped_rule,
)
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.wording import count, number

_BOX_QUANTILES = {"lowerfence": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 0.95}
_VIOLIN_POINTS = 500
_BINS = 50


def leaf_lengths(result: Result) -> go.Figure:
    """Per leaf of a tree fitted to y: the test lengths, and the spread of log(before / after).

    A box holds half the rows and its whiskers 90%; the dashed line in it is the mean. Where
    boosting changed nothing, only the baseline's lengths are drawn.

    Parameters
    ----------
    result
        A run with diagnostics.

    Returns
    -------
    plotly.graph_objects.Figure
        A row for each leaf.

    Examples
    --------
    >>> chart = figures.leaf_lengths(result)
    >>> [trace.name for trace in chart.data if trace.type == "box"]
    ['Baseline', 'Boosted']
    """
    leaves = result.length_leaves
    if leaves is None:
        return placeholder("This run skipped the diagnostics, so it has no regression tree.")
    lengths = {method: found.lengths for method, found in result.distinct_evaluations.items()}
    changed = "boosted" in lengths
    means = np.column_stack([leaves.means(values) for values in lengths.values()])
    labels = [
        f"{wrapped_rule(rule, 46)}<br><i>{count(size, 'test row')}"
        + (f", mean length {' → '.join(map(number, mean))}</i>" if size else "</i>")
        for rule, size, mean in zip(leaves.names, leaves.sizes, means, strict=True)
    ]
    rows = LabelRows.of(labels, least=80 if changed else 48)
    filled = np.flatnonzero(leaves.sizes)
    members = [leaves.of_row == leaf for leaf in filled]
    figure = make_subplots(1, 1 + changed, shared_yaxes=True, horizontal_spacing=0.05)
    for index, (method, values) in enumerate(lengths.items()):
        centres = rows.centres[filled] + 28 * (index - (len(lengths) - 1) / 2)
        figure.add_trace(boxes(method, [values[member] for member in members], centres), 1, 1)
    if changed:
        ratios = log_ratios(lengths["baseline"], lengths["boosted"])
        for member, centre in zip(members, rows.centres[filled], strict=True):
            figure.add_trace(_violin(ratios[member], centre), 1, 2)
        guide(figure, x=0, name="No change", panel=2)
        figure.update_xaxes(title="log(before / after)<br>← longer · shorter →", col=2)
    figure.update_yaxes(**rows.axis)
    figure.update_xaxes(
        title=in_units("Interval length", result.target, 36), rangemode="tozero", col=1
    )
    return finish(figure, rows.figure_height + 15)


def length_distribution(assessment: Assessment) -> go.Figure:
    """A histogram of each method's interval lengths; the longest 1% share the last bar.

    Parameters
    ----------
    assessment
        A ``Result`` or an ``Audit``.

    Returns
    -------
    plotly.graph_objects.Figure
        The histograms, one over the other.

    Examples
    --------
    >>> chart = figures.length_distribution(result)
    >>> [round(float(sum(bars.y))) for bars in chart.data]  # percent of the rows
    [100, 100]
    """
    lengths = {method: found.lengths for method, found in assessment.distinct_evaluations.items()}
    longest = max(float(np.quantile(values, 0.99)) for values in lengths.values()) or 1.0
    # The half bin keeps intervals of one fixed length from straddling an edge.
    edges = np.linspace(0, longest * (1 + 0.5 / _BINS), _BINS + 1)
    figure = go.Figure()
    for method, values in lengths.items():
        counts, _ = np.histogram(np.minimum(values, edges[-1]), edges)
        figure.add_bar(
            name=f"{method.capitalize()} (mean {number(values.mean())})",
            x=(edges[:-1] + edges[1:]) / 2,
            y=100 * counts / len(values),
            width=edges[1],
            marker={"color": faded(COLOURS[method], 0.6), "line_width": 0},
            hovertemplate="length about %{x:,.3r}: %{y:.1f}% of rows<extra></extra>",
        )
    if isinstance(assessment, Result) and (same := assessment.summary.same_width):
        guide(figure, x=same.mean_length, name=f"Same width for all ({number(same.mean_length)})")
    clipped = any(values.max() > edges[-1] for values in lengths.values())
    remark = "<br><i>the last bar includes all longer ones</i>" if clipped else ""
    figure.update_xaxes(title=in_units("Interval length", assessment.target, 80) + remark)
    figure.update_yaxes(title="Share of rows", ticksuffix="%")
    return finish(figure.update_layout(barmode="overlay", showlegend=True), 380)


def log_ratios(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    # Bounds and tied targets give intervals of no length at all.
    shortest = 1e-3 * max(before.mean(), after.mean()) or 1.0
    return np.log(np.maximum(before, shortest) / np.maximum(after, shortest))


def boxes(method: str, samples: list[np.ndarray], centres: np.ndarray, width: float = 22) -> go.Box:
    quantiles = np.array([np.quantile(sample, list(_BOX_QUANTILES.values())) for sample in samples])
    return go.Box(
        name=method.capitalize(),
        y=centres,
        orientation="h",
        width=width,
        mean=[sample.mean() for sample in samples],
        line={"color": COLOURS[method], "width": 1.5},
        fillcolor=faded(COLOURS[method], 0.4),
        hoverinfo="x",
        xhoverformat=",.3r",
        **dict(zip(_BOX_QUANTILES, quantiles.T, strict=True)),
    )


def _violin(ratios: np.ndarray, centre: float) -> go.Violin:
    if len(ratios) > _VIOLIN_POINTS:
        ratios = np.quantile(ratios, np.linspace(0, 1, _VIOLIN_POINTS))
    return go.Violin(
        x=ratios,
        y0=centre,
        orientation="h",
        width=64,
        spanmode="hard",
        points=False,
        box_visible=True,
        line={"color": COLOURS["boosted"], "width": 1.5},
        fillcolor=faded(COLOURS["boosted"], 0.25),
        showlegend=False,
        hoveron="violins",
        hoverinfo="x",
        xhoverformat=".2f",
    )
