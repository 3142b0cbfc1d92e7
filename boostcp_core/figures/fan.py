"""One row's intervals at several levels, each inside the next."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from boostcp_core.figures.style import COLOURS, faded, finish, guide, padded, wrapped
from boostcp_core.wording import level


def fan(
    intervals: Mapping[float, np.ndarray],
    target: str,
    middle: tuple[str, float],
    decimals: int,
    value: float | None = None,
) -> go.Figure:
    """``intervals`` has the two ends for each α; ``value`` is marked, if there is one."""
    alphas, figure = sorted(intervals, reverse=True), go.Figure()
    ends = np.array([intervals[alpha] for alpha in alphas])
    marks = [*ends[np.isfinite(ends)], middle[1], *([] if value is None else [value])]
    span = padded(min(marks), max(marks))
    lower, upper = np.clip(ends, span[0], span[1]).T  # an open end runs off the chart
    names = [level(1 - alpha) for alpha in alphas]
    figure.add_bar(
        orientation="h",
        y=names,
        base=lower,
        x=upper - lower,
        marker_color=[faded(COLOURS["boosted"], o) for o in np.linspace(0.9, 0.3, len(alphas))],
        hovertext=[
            f"{name}: {low:,.{decimals}f} to {high:,.{decimals}f}"
            for name, low, high in zip(names, *ends.T, strict=True)
        ],
        hoverinfo="text",
        showlegend=False,
    )
    guide(figure, x=middle[1], name=middle[0].capitalize(), dash="solid")
    if value is not None:
        guide(figure, x=value, name="Your value")
    figure.update_xaxes(title=wrapped(target, 60, 1), range=span)
    figure.update_yaxes(title="Level", type="category", showgrid=False)
    return finish(figure.update_layout(bargap=0.15, showlegend=True), 110 + 24 * len(alphas))
