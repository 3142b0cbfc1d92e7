"""The objectives side by side: length against the miss rate of each one's worst region."""

from collections.abc import Mapping

import plotly.graph_objects as go

from boostcp_core.figures.style import COLOURS, NEUTRAL, faded, finish, hover_text, in_units, padded
from boostcp_core.figures.trade_off import name_at_the_side
from boostcp_core.runs.result import Result
from boostcp_core.wording import level, number, percent


def objectives_compared(results: Mapping[str, Result], recommended: str | None) -> go.Figure:
    """A point for each titled run, on the test rows; towards the lower left is better."""
    first, figure, places = next(iter(results.values())), go.Figure(), {}
    noise = max(result.boosted.metrics.noise_limit or 0 for result in results.values())
    if noise:
        figure.add_hrect(
            100 * first.alpha,
            100 * (first.alpha + noise),
            name=f"What chance alone gives at {level(first.alpha)}",
            showlegend=True,
            fillcolor=faded(NEUTRAL, 0.22),
            line_width=0,
            layer="below",
        )
    for title, result in results.items():
        worst = max(result.boosted.leaves, key=lambda leaf: leaf.miscoverage)
        length, chosen = result.boosted.metrics.mean_length, title == recommended
        places[f"{title} (recommended)" if chosen else title] = length, 100 * worst.miscoverage
        figure.add_scatter(
            x=[length],
            y=[100 * worst.miscoverage],
            name=title,
            mode="markers",
            marker={
                "color": COLOURS["audited" if chosen else "boosted"],
                "size": 17 if chosen else 11,
                "symbol": "star" if chosen else "circle",
            },
            hovertext=f"<b>{title}</b><br>mean length {number(length)}<br>missed "
            f"{percent(worst.miscoverage, 0)} where {hover_text(worst.rule)}",
            hoverinfo="text",
            showlegend=False,
        )
    lengths, rates = zip(*places.values(), strict=True)
    span = padded(0.97 * min(lengths), 1.03 * max(lengths), 0.15)
    figure.update_xaxes(title=in_units("Mean length", first.target, 80), range=span)
    top = 1.15 * max(*rates, 100 * (first.alpha + noise))
    figure.update_yaxes(title="Miss rate of the worst region", ticksuffix="%", range=[0, top])
    return name_at_the_side(finish(figure.update_layout(showlegend=True), 440), places)
