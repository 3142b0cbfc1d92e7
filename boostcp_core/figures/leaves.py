"""Miss rates in the leaves of contrast trees. A bar's customdata starts [method, leaf, tree]."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from boostcp_core.diagnostics.measures import Evaluation, Leaf
from boostcp_core.errors import InputError
from boostcp_core.figures.style import (
    COLOURS,
    NEUTRAL,
    LabelRows,
    faded,
    finish,
    guide,
    hover_text,
    side_notes,
    wrapped,
    wrapped_rule,
)
from boostcp_core.runs.result import Assessment
from boostcp_core.summaries.result_tables import leaves_under
from boostcp_core.wording import level, p_value, percent, points

_RATE_AXIS = "Miss rate (% of the leaf's rows)"
LEAF_HOVER = (
    "%{customdata[3]}<br><b>%{customdata[7]} missed</b> of %{customdata[4]:,} rows<br>"
    "truth above: %{customdata[5]:,}, below: %{customdata[6]:,}<extra>%{customdata[0]}</extra>"
)


def leaf_miscoverage(assessment: Assessment) -> go.Figure:
    """Each method's own contrast tree on one axis, with α and the noise floor.

    With misses at random, the worst bar ends about at a dotted line, and inside the grey band
    19 times in 20.

    Parameters
    ----------
    assessment
        A ``Result`` or an ``Audit``.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each leaf's miss rate.

    Examples
    --------
    >>> chart = figures.leaf_miscoverage(result)
    >>> [trace.name for trace in chart.data]
    ['Baseline', 'Boosted']
    """
    alpha, total = assessment.alpha, len(assessment.y)
    labels = []
    for method, evaluation in assessment.distinct_evaluations.items():
        labels += [
            _heading(method, evaluation),
            *(_label(leaf, total) for leaf in evaluation.leaves),
        ]
    rows = LabelRows.of(labels)
    figure, first, reach = go.Figure(), 1, alpha
    for method, evaluation in assessment.distinct_evaluations.items():
        leaves = evaluation.leaves
        centres = rows.centres[first : first + len(leaves)]
        figure.add_trace(_bars(leaves, centres, method, method, width=18))
        _noise(figure, evaluation, alpha, centres[0] - 14, centres[-1] + 14)
        reach = max(reach, leaves[0].miscoverage, alpha + (evaluation.metrics.noise_limit or 0))
        first += len(leaves) + 1
    return _finish(figure, rows, alpha, reach)


def shared_leaves(assessment: Assessment, tree: str = "baseline") -> go.Figure:
    """Both methods on the leaves of one method's tree.

    The leaves were picked to look bad for ``tree``, so this view flatters the other method.

    Parameters
    ----------
    assessment
        A ``Result`` or an ``Audit``.
    tree
        Whose leaves to use: "baseline", "boosted", or for an audit "audited".

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each method in each leaf.

    Examples
    --------
    >>> chart = figures.shared_leaves(result)
    >>> [trace.name for trace in chart.data]
    ['Baseline', 'Boosted']
    """
    rows = _leaf_rows(assessment, tree, least=40)
    figure, reach = go.Figure(), assessment.alpha
    methods = list(assessment.distinct_evaluations)
    for index, method in enumerate(methods):
        leaves = leaves_under(assessment, method, tree)
        offset = 16 * (index - (len(methods) - 1) / 2)
        figure.add_trace(_bars(leaves, rows.centres + offset, method, tree, width=15))
        reach = max(reach, *(leaf.miscoverage for leaf in leaves))
    return _finish(figure, rows, assessment.alpha, reach)


def miss_sides(assessment: Assessment, method: str | None = None) -> go.Figure:
    """In each leaf, the share of rows whose truth fell below the interval, and above it.

    Parameters
    ----------
    assessment
        A ``Result`` or an ``Audit``.
    method
        "baseline", "boosted" or "audited". None is the intervals that you get.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar to each side for each leaf.

    Examples
    --------
    >>> chart = figures.miss_sides(result)
    >>> [trace.name for trace in chart.data]
    ['Truth below the boosted interval', 'Truth above the boosted interval']
    """
    method = method or list(assessment.distinct_evaluations)[-1]
    rows = _leaf_rows(assessment, method, least=28)
    leaves = assessment.evaluations[method].leaves
    below = np.array([100 * leaf.below / leaf.rows for leaf in leaves])
    above = np.array([100 * leaf.above / leaf.rows for leaf in leaves])
    figure = go.Figure()
    for name, shares, sign, opacity in (("below", below, -1, 0.5), ("above", above, 1, 1)):
        bars = _bars(leaves, rows.centres, method, method, width=18)
        bars.update(x=sign * shares, name=f"Truth {name} the {method} interval")
        figure.add_trace(bars.update(marker_color=faded(COLOURS[method], opacity)))
    half = 50 * assessment.alpha
    guide(figure, x=-half, name=f"α/2 = {level(assessment.alpha / 2)}")
    guide(figure, x=half)
    reach = 1.05 * max(below.max(), above.max(), half)
    figure.update_xaxes(
        title="← below · misses (% of the leaf's rows) · above →",
        range=[-reach, reach],
        labelalias={f"−{tick:g}": f"{tick:g}" for tick in np.arange(0.5, 126, 0.5)},
    )
    figure.update_layout(barmode="overlay", yaxis=rows.axis)
    both = [f"{left:.1f}% | {right:.1f}%" for left, right in zip(below, above, strict=True)]
    return side_notes(finish(figure, rows.figure_height), rows.centres, both, 92)


def leaf_data(leaves: Sequence[Leaf], method: str, tree: str) -> list[list[object]]:
    """Each bar's customdata, for ``LEAF_HOVER`` and for a click."""
    counts = [(leaf.rows, leaf.above, leaf.below, percent(leaf.miscoverage)) for leaf in leaves]
    return [
        [method, index, tree, hover_text(leaf.rule), *counts[index]]
        for index, leaf in enumerate(leaves)
    ]


def _leaf_rows(assessment: Assessment, tree: str, least: int) -> LabelRows:
    if tree not in assessment.evaluations:
        raise InputError(f"Unknown method {tree!r}: choose {' or '.join(assessment.evaluations)}.")
    total = len(assessment.y)
    leaves = assessment.evaluations[tree].leaves
    return LabelRows.of([_label(leaf, total) for leaf in leaves], least)


def _label(leaf: Leaf, total: int) -> str:
    share = leaf.rows / total
    return wrapped_rule(leaf.rule, remark=f"{percent(share, 0 if share >= 0.02 else 1)} of rows")


def _heading(method: str, evaluation: Evaluation) -> str:
    metrics = evaluation.metrics
    heading = f"<b>{method.capitalize()}: leaves up to {points(metrics.max_deviation)} from α</b>"
    if metrics.noise_floor is None or metrics.unevenness_p_value is None:
        return f"{heading}<br>{wrapped(evaluation.tree_note)}"
    floor, chance = points(metrics.noise_floor), p_value(metrics.unevenness_p_value)
    return f"{heading}<br><i>noise floor {floor}, {chance}</i>"


def _bars(
    leaves: Sequence[Leaf], centres: np.ndarray, method: str, tree: str, width: int
) -> go.Bar:
    return go.Bar(
        name=method.capitalize(),
        x=[100 * leaf.miscoverage for leaf in leaves],
        y=centres.tolist(),
        orientation="h",
        width=width,
        marker_color=COLOURS[method],
        customdata=leaf_data(leaves, method, tree),
        hovertemplate=LEAF_HOVER,
    )


def _noise(
    figure: go.Figure, evaluation: Evaluation, alpha: float, top: float, bottom: float
) -> None:
    floor, limit = evaluation.metrics.noise_floor, evaluation.metrics.noise_limit
    if floor is None or limit is None:
        return
    first = not figure.layout.shapes
    place = {"y0": top, "y1": bottom, "layer": "below"}
    figure.add_shape(
        type="rect",
        x0=100 * max(alpha - limit, 0),
        x1=100 * (alpha + limit),
        fillcolor=faded(NEUTRAL, 0.16),
        line_width=0,
        name="Within chance (95%)",
        showlegend=first,
        **place,
    )
    for end in (alpha + floor, alpha - floor):
        if end > 0:
            figure.add_shape(
                type="line",
                x0=100 * end,
                x1=100 * end,
                line={"color": NEUTRAL, "width": 1.5, "dash": "dot"},
                name="Noise floor",
                showlegend=first and end > alpha,
                **place,
            )


def _finish(figure: go.Figure, rows: LabelRows, alpha: float, reach: float) -> go.Figure:
    guide(figure, x=100 * alpha, name=f"α = {level(alpha)}")
    figure.update_xaxes(title=_RATE_AXIS, range=[0, 103 * reach], ticksuffix="%")
    figure.update_layout(barmode="overlay", yaxis=rows.axis)
    heights = [height for bars in figure.data for height in bars.y]
    rates = [f"{rate:.1f}%" for bars in figure.data for rate in bars.x]
    return side_notes(finish(figure, rows.figure_height), heights, rates, 50)
