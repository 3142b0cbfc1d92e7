"""The objectives side by side, by the very figures on which one of them is recommended."""

from collections.abc import Mapping

import plotly.graph_objects as go

from boostcp_core.figures.style import COLOURS, NEUTRAL, finish, guide, in_units, padded
from boostcp_core.figures.trade_off import name_at_the_side
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.runs.result import Result
from boostcp_core.summaries.objective_choice import Choice, least_miss_rate
from boostcp_core.wording import level, number, percent


def objectives_compared(results: Mapping[str, Result], choice: Choice) -> go.Figure:
    """A point for each objective, on held-out train rows; towards the lower left is better."""
    figure, places = go.Figure(), {}
    for name, found in choice.tried.items():
        title, chosen = OBJECTIVES[name].title, name == choice.objective
        rate, least = found.worst_miss_rate, max(least_miss_rate(found, choice.limit), 0)
        places[f"{title} (recommended)" if chosen else title] = found.mean_length, 100 * rate
        figure.add_scatter(
            x=[found.mean_length],
            y=[100 * rate],
            error_y={"array": [0], "arrayminus": [100 * (rate - least)], "color": NEUTRAL},
            name=title,
            mode="markers",
            marker={
                "color": COLOURS["audited" if chosen else "boosted"],
                "size": 17 if chosen else 11,
                "symbol": "star" if chosen else "circle",
            },
            hovertext=f"<b>{title}</b><br>mean length {number(found.mean_length)}<br>"
            f"worst region missed {percent(rate, 0)}",
            hoverinfo="text",
            showlegend=False,
        )
    guide(figure, y=100 * choice.limit, name=f"Tolerated: {level(choice.limit)}")
    lengths, rates = zip(*places.values(), strict=True)
    target = next(iter(results.values())).target
    figure.update_xaxes(
        title=in_units("Mean length on held-out train rows", target, 80),
        range=padded(0.97 * min(lengths), 1.03 * max(lengths), 0.15),
    )
    top = 1.15 * max(*rates, 100 * choice.limit)
    figure.update_yaxes(title="Worst region missed", ticksuffix="%", range=[0, top])
    return name_at_the_side(finish(figure.update_layout(showlegend=True), 400), places)
