"""The four small charts of a result's first screen. Each carries its own title.

``methods`` are the intervals to draw, by name: any reference first, and those that are judged last.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from boostcp_core.diagnostics.measures import Evaluation, Leaf
from boostcp_core.figures.leaves import LEAF_HOVER, leaf_data
from boostcp_core.figures.lengths import boxes, log_ratios
from boostcp_core.figures.losses import draw_folds
from boostcp_core.figures.style import (
    COLOURS,
    NEUTRAL,
    faded,
    finish,
    guide,
    hover_text,
    padded,
    placeholder,
    wrapped,
)
from boostcp_core.figures.truth import truth_points
from boostcp_core.runs.replay import typical_rows
from boostcp_core.runs.result import Assessment, Result
from boostcp_core.runs.trust.doubts import coverage_status
from boostcp_core.wording import count, number, percent

HEIGHT = 272
TITLES = {
    "intervals": "The intervals and the truth",
    "leaves": "Where they miss",
    "lengths": "Where they got shorter",
    "loss": "When boosting stopped",
}
_ROW_HOVER = (
    "row %{customdata[0]:,d}: truth %{y:,.4~r}<br>"
    "interval %{customdata[1]:,.4~r} to %{customdata[2]:,.4~r}<extra></extra>"
)


def intervals_and_truth(assessment: Assessment, methods: Mapping[str, Evaluation]) -> go.Figure:
    """A few typical rows: the reference as pale bands, and the judged intervals as lines."""
    *references, (name, judged) = methods.items()
    rows = typical_rows(assessment.prediction, judged.missed)
    traces = [
        interval_bars(other, found.intervals[rows], reference=True) for other, found in references
    ]
    traces.append(interval_bars(name, judged.intervals[rows]))
    figure = go.Figure([*traces, *truths(assessment, rows, judged.intervals[rows])])
    figure.update_xaxes(**row_axis(len(rows)))
    figure.update_yaxes(title=wrapped(assessment.target, 24, 1))
    return titled(figure.update_layout(barmode="overlay"), TITLES["intervals"])


def leaf_bars(
    assessment: Assessment, methods: Mapping[str, Evaluation], waiting: bool = False
) -> go.Figure:
    """Each method's contrast-tree leaves, the most missed first; ``waiting`` leaves room."""
    figure, alpha = go.Figure(), assessment.alpha
    room = max(*(len(found.leaves) for found in methods.values()), 4)
    top = max(*(leaf.miscoverage for e in methods.values() for leaf in e.leaves), 1.5 * alpha)
    for place, (method, found) in enumerate(methods.items()):
        start = place * (room + 1)
        bars = miss_bars(method, found.leaves)
        figure.add_trace(bars.update(x=start + (room - len(bars.y)) / 2 + np.array(bars.x)))
        if (limit := found.metrics.noise_limit) is not None:
            figure.add_shape(chance_band(alpha, limit, start - 0.5, start + room - 0.5))
            top = max(top, min(alpha + limit, 1))
    guide(figure, y=100 * alpha)

    right = max(len(methods), 2 * waiting) * (room + 1) - 1.5
    judged = list(methods.values())[-1]
    if (limit := judged.metrics.noise_limit) is not None:
        edge = {"x": right, "y": 100 * min(alpha + limit, 1), "yanchor": "bottom"}
        # Shuffling keeps the number of misses, so the band rises where there are too many.
        held = coverage_status(judged.metrics, alpha) == "sound"
        band = "within chance" if held else "chance, with this many misses"
        figure.add_annotation(_note(band, xanchor="right", **edge))
    heading = max(judged.leaves, key=lambda leaf: leaf.miscoverage).rule
    heading = f"Worst: {heading}" if len(judged.leaves) > 1 else judged.tree_note
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "top"}
    figure.add_annotation(
        _note(
            wrapped(heading, 62, 2),
            xanchor="right",
            align="right",
            font_color=COLOURS[list(methods)[-1]],
            **corner,
        )
    )
    figure.update_xaxes(
        title="Contrast-tree leaves; click one for its rule and rows",
        range=[-0.6, right + 0.1],
        showticklabels=False,
        showgrid=False,
    )
    figure.update_yaxes(title="miss rate", ticksuffix="%", range=[0, 135 * top])
    return titled(figure.update_layout(barmode="overlay"), TITLES["leaves"])


def length_changes(result: Result, methods: Mapping[str, Evaluation]) -> go.Figure:
    """Per leaf of a regression tree, log(reference's length / judged length); or the lengths."""
    *references, (name, judged) = methods.items()
    if (leaves := result.length_leaves) is None:
        return titled(
            placeholder("This run skipped the diagnostics, so it has no regression tree."),
            TITLES["lengths"],
        )
    if references:
        ((reference, before),) = references
        values, axis = (
            log_ratios(before.lengths, judged.lengths),
            f"log({reference} / {name} length)",
        )
        shorter = judged.metrics.mean_length < 0.95 * before.metrics.mean_length
        title = TITLES["lengths"] if shorter else "Where their length changed"
        if reference == "same width":
            title = "Where they differ from same-width ones"
    else:
        values, axis, title = judged.lengths, "Length", "Where they are long"
    filled = np.flatnonzero(leaves.sizes)
    places = np.arange(len(filled))
    box = boxes(name, [values[leaves.of_row == leaf] for leaf in filled], places, width=0.5)
    figure = go.Figure(box.update(mean=None, hoverinfo="skip"))
    # A box cannot be clicked or hovered by name, so an unseen bar lies under each.
    figure.add_bar(
        base=box.lowerfence,
        x=np.subtract(box.upperfence, box.lowerfence),
        y=places,
        orientation="h",
        marker_color=faded(NEUTRAL, 0),
        customdata=[[name, int(leaf), ""] for leaf in filled],
        hovertext=[
            f"{hover_text(leaves.full_names[leaf])}<br>{count(leaves.sizes[leaf], 'row')}, mean "
            f"length {' → '.join(number(leaves.means(e.lengths)[leaf]) for e in methods.values())}"
            for leaf in filled
        ],
        hoverinfo="text",
    )
    ends = [0, min(box.lowerfence), max(box.upperfence)]
    if references:
        ends += [-0.1, 0.1]  # so that a trifle does not fill the chart
        guide(figure, x=0)
    figure.update_xaxes(
        title=f"{axis}, by regression-tree leaf", range=padded(min(ends), max(ends))
    )
    figure.update_yaxes(
        tickvals=places,
        ticktext=[wrapped(leaves.names[leaf].replace(" and ", ", "), 32, 3) for leaf in filled],
        tickfont_size=11,
        range=[len(filled) - 0.5, -0.5],
        showgrid=False,
    )
    return titled(figure.update_xaxes(showgrid=False), title)


def loss_curve(losses: np.ndarray, best_round: int | None = None) -> go.Figure:
    """The folds' losses, folds x rounds, with τ once it is known."""
    figure = go.Figure()
    draw_folds(figure, losses)
    title, last = "Boosting" if best_round is None else TITLES["loss"], losses.shape[1] - 1
    if best_round is not None:
        guide(figure, x=best_round)
        text, side = f"τ = {best_round}", "right" if best_round > 0.85 * last else "left"
        if best_round == 0:
            text += ": no round clearly beat the baseline" if last else ": no rounds were allowed"
        place = {"x": best_round, "yref": "paper", "y": 1, "yanchor": "top", "xanchor": side}
        figure.add_annotation(_note(text, **place))
        headroom = losses.max() + 0.12 * np.ptp(losses)  # so that no curve crosses the note
        figure.update_yaxes(autorangeoptions={"include": [headroom]})
    figure.update_xaxes(title="Round", range=padded(0, max(last, 10), 0.03), showgrid=False)
    figure.update_yaxes(title="CV loss" if len(losses) > 1 else "Held-out loss")
    return titled(figure, title)


def titled(figure: go.Figure, title: str, height: int = HEIGHT) -> go.Figure:
    place = {"x": 0, "xref": "container", "y": 1, "yanchor": "top", "pad": {"t": 6, "l": 2}}
    finish(figure, height).update_layout(
        title={"text": title, "font_size": 15, **place},
        margin={"t": 32, "r": 10, "b": 8, "l": 4},
        showlegend=False,
        dragmode=False,
    )
    small = {"title_font_size": 13, "fixedrange": True}
    return figure.update_xaxes(**small, title_standoff=6).update_yaxes(**small)


def interval_bars(method: str, ends: np.ndarray, reference: bool = False) -> go.Bar:
    colour = faded(COLOURS[method], 0.32 if reference else 1)
    return go.Bar(
        name=method.capitalize(),
        x=np.arange(len(ends)).tolist(),
        base=ends[:, 0].tolist(),
        y=(ends[:, 1] - ends[:, 0]).tolist(),
        width=0.84 if reference else 0.4,
        marker={"color": colour, "line_width": 0},
        hoverinfo="skip",
    )


def truths(assessment: Assessment, rows: np.ndarray, ends: np.ndarray) -> list[go.Scatter]:
    """Dots for the rows that ``ends`` cover, and crosses for the others."""
    y = assessment.y[rows]
    missed = (y < ends[:, 0]) | (y > ends[:, 1])
    details = np.column_stack([assessment.positions[rows] + 1, ends])
    dot = {"color": "#1F2530", "size": 5, "line": {"color": "white", "width": 0.6}}
    return [
        truth_points(np.flatnonzero(missed == kind), y[missed == kind], kind).update(
            customdata=details[missed == kind].tolist(),
            hovertemplate=_ROW_HOVER,
            marker={} if kind else dot,
        )
        for kind in (False, True)
    ]


def row_axis(rows: int) -> dict[str, Any]:
    title = f"{rows} typical rows, by prediction; × marks a miss"
    return {"title": title, "range": [-1, rows], "showticklabels": False, "showgrid": False}


def miss_bars(method: str, leaves: Sequence[Leaf]) -> go.Bar:
    order = sorted(range(len(leaves)), key=lambda index: -leaves[index].miscoverage)
    data = leaf_data(leaves, method, method)
    return go.Bar(
        name=method.capitalize(),
        x=list(range(len(order))),
        y=[100 * leaves[index].miscoverage for index in order],
        text=[percent(leaves[index].miscoverage, 0) for index in order],
        textposition="outside",
        textfont_size=11,
        constraintext="none",
        width=0.8,
        marker_color=COLOURS[method],
        customdata=[data[index] for index in order],
        hovertemplate=LEAF_HOVER,
    )


def chance_band(alpha: float, limit: float, left: float, right: float) -> dict[str, Any]:
    """Where the bars all end, 19 times in 20, when misses fall at random."""
    rates = {"y0": 100 * max(alpha - limit, 0), "y1": 100 * min(alpha + limit, 1)}
    look = {"fillcolor": faded(NEUTRAL, 0.18), "line_width": 0, "layer": "below"}
    return {"type": "rect", "x0": left, "x1": right, **rates, **look}


def _note(text: str, **place: Any) -> dict[str, Any]:
    return {"text": text, "showarrow": False, "font_size": 11, **place}
