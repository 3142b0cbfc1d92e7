"""The intervals of new rows, a bar for each."""

import numpy as np
import plotly.graph_objects as go

from boostcp_core.figures.style import (
    COLOURS,
    MISS,
    NEUTRAL,
    faded,
    finish,
    placeholder,
    wrapped,
)
from boostcp_core.prediction.display import row_names, target_decimals
from boostcp_core.prediction.new_rows import NewRows
from boostcp_core.wording import count, level

_MOST_BARS = 60
_MOST_NAMED = 24
_KINDS = {"both": "interval", "upper": "upper limit", "lower": "lower limit"}


def new_intervals(rows: NewRows, alpha: float, side: str, source: str) -> go.Figure:
    """With the truth, where the rows hold it. A limit's bar runs off the chart on its open side."""
    figure, (chosen, title), decimals = go.Figure(), _chosen(rows), target_decimals(rows)
    if not len(chosen):
        return placeholder("No row has an interval.")
    x, names = np.arange(len(chosen)), row_names(rows, chosen)
    middle, medians = rows.middle[0], rows.middle[1][chosen]
    ends = rows.interval(alpha, side)[chosen]
    truth, doubtful = rows.truth[chosen], rows.unlike.take(chosen).any(axis=1).to_numpy()
    closed = ends[:, {"both": [0, 1], "lower": [0], "upper": [1]}[side]]
    drawn = np.column_stack([closed, medians, truth])
    low, high = np.nanmin(drawn), np.nanmax(drawn)
    room = 0.06 * (high - low or abs(high) or 1)
    lower, upper = np.clip(ends, low - room, high + room).T
    width = min(0.6, 0.04 * len(x))
    opening = {"both": "", "lower": "at least ", "upper": "at most "}[side]
    hover = np.array(
        [
            f"{wrapped(name, 40, 2)}<br>{opening}{' to '.join(f'{e:,.{decimals}f}' for e in pair)}"
            f"<br>{middle} {median:,.{decimals}f}"
            + ("" if np.isnan(y) else f"<br>truth {y:,.{decimals}f}")
            for name, pair, median, y in zip(names, closed, medians, truth, strict=True)
        ]
    )
    for name, some, colour in (
        (f"{level(1 - alpha)} {_KINDS[side]}", ~doubtful, COLOURS["boosted"]),
        ("Unlike the training rows", doubtful, NEUTRAL),
    ):
        figure.add_bar(
            name=name,
            x=x[some],
            base=lower[some],
            y=(upper - lower)[some],
            width=width,
            marker_color=faded(colour, 0.45),
            hovertext=hover[some],
            hoverinfo="text",
        )
    figure.add_scatter(
        name=middle.capitalize(),
        x=(x[:, None] + [-width / 2, width / 2, np.nan]).ravel(),
        y=np.repeat(medians, 3),
        mode="lines",
        line={"color": COLOURS["boosted"], "width": 3},
        hoverinfo="skip",
    )
    known, missed = ~np.isnan(truth), (truth < ends[:, 0]) | (truth > ends[:, 1])
    for name, some, marker in (
        ("Truth", known & ~missed, {"color": NEUTRAL, "size": 6}),
        ("Truth, missed", missed, {"color": MISS, "size": 9, "symbol": "x"}),
    ):
        figure.add_scatter(
            name=name, x=x[some], y=truth[some], mode="markers", marker=marker, hoverinfo="skip"
        )
    named = x if len(x) <= _MOST_NAMED else x[:0]
    figure.update_xaxes(
        title=wrapped(f"{source}: {title}", 90, 1),
        tickvals=named,
        ticktext=[wrapped(names[place], 16, 1) for place in named],
        range=[-0.7, len(x) - 0.3],
        showgrid=False,
    )
    figure.update_yaxes(
        title=wrapped(rows.model.training.target_name or "target", 26, 2),
        range=[low - room, high + room],
    )
    return finish(figure.update_layout(barmode="overlay", showlegend=True), 290)


def _chosen(rows: NewRows) -> tuple[np.ndarray, str]:
    """The positions to draw, and words for them. A few rows keep the order of their table."""
    usable = np.flatnonzero(rows.usable)
    if len(usable) <= _MOST_NAMED:
        return usable, count(len(usable), "row")
    some = f"{_MOST_BARS} of " if len(usable) > _MOST_BARS else ""
    order = "in the table's order"
    if rows.model.guarantee.kind != "time":
        name, values = rows.middle
        usable, order = usable[np.argsort(values[usable], kind="stable")], f"by {name}"
    # The middle of each slice: the one most extreme row of a long table would flatten the rest.
    middles = [part[len(part) // 2] for part in np.array_split(usable, _MOST_BARS) if len(part)]
    return np.array(middles), f"{some}{len(usable):,} rows, {order}"
