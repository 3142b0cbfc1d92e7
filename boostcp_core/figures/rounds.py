"""A run's own intervals and leaves, played round by round in the browser."""

import numpy as np
import plotly.graph_objects as go

from boostcp_core.figures.overview import (
    TITLES,
    interval_bars,
    miss_bars,
    row_axis,
    truths,
)
from boostcp_core.figures.style import add_player, finish, guide, padded, placeholder, wrapped
from boostcp_core.runs.replay import ReplayedRound, typical_rows
from boostcp_core.runs.result import Result
from boostcp_core.wording import number, percent

_PAUSE = 750  # milliseconds on each round
_SECOND_PANEL = {"xaxis": "x2", "yaxis": "y2"}


def round_player(result: Result, stacked: bool = False) -> go.Figure:
    """Each stored round is calibrated afresh, and has its own contrast tree."""
    if len(replay := result.replay) < 2:
        return placeholder("This run kept no rounds to play: run it again to see them.")
    rows = typical_rows(result.prediction, result.boosted.missed)
    steps = {_name(each, result): _moving(each, result, rows) for each in replay}
    figure = go.Figure(next(iter(steps.values())))
    figure.frames = [go.Frame(name=name, data=traces) for name, traces in steps.items()]
    drawn = np.concatenate([result.y[rows], *(each.intervals.ravel() for each in replay)])
    top = max(leaf.miscoverage for each in replay for leaf in each.leaves)
    most = max(len(each.leaves) for each in replay)
    figure.update_layout(
        xaxis={**row_axis(len(rows)), "domain": [0, 0.56]},
        yaxis={
            "title": wrapped(result.target, 30, 1),
            "range": padded(drawn.min(), drawn.max(), 0.1),
        },
        xaxis2={
            "title": f"{TITLES['leaves']}: this round's leaves",
            "domain": [0.66, 1],
            "range": [-0.6, most - 0.4],
            "showticklabels": False,
            "anchor": "y2",
        },
        yaxis2={"ticksuffix": "%", "range": [0, 115 * max(top, result.alpha)], "anchor": "x2"},
        barmode="overlay",
        showlegend=False,
        dragmode=False,
    )
    if stacked:  # for a phone
        figure.update_xaxes(domain=[0, 1])
        figure.update_layout(yaxis_domain=[0.48, 1], yaxis2_domain=[0, 0.34])
    guide(figure, y=100 * result.alpha, panel=2)
    return add_player(
        finish(figure, 600 if stacked else 470).update_layout(margin_t=36), list(steps), _PAUSE
    )


def _name(replayed: ReplayedRound, result: Result) -> str:
    return f"{'τ = ' * (replayed.number == result.summary.best_round)}{replayed.number}"


def _moving(replayed: ReplayedRound, result: Result, rows: np.ndarray) -> list[go.Bar | go.Scatter]:
    method = "boosted" if replayed.number else "baseline"
    stage = f"Round {replayed.number}"
    if replayed.number > result.summary.best_round:
        stage += ", past τ"
    # As a trace, because those are all that a frame changes.
    caption = go.Scatter(
        x=[-0.5],
        y=[max(result.y[rows].max(), *(each.intervals.max() for each in result.replay))],
        text=[
            f"<b>{stage}</b>: coverage {percent(replayed.coverage)}, "
            f"mean length {number(replayed.mean_length)}"
        ],
        mode="text",
        textposition="top right",
        textfont_size=13,
        cliponaxis=False,
        hoverinfo="skip",
    )
    return [
        interval_bars("baseline", result.replay[0].intervals, reference=True),
        interval_bars(method, replayed.intervals),
        *truths(result, rows, replayed.intervals),
        miss_bars(method, replayed.leaves).update(_SECOND_PANEL),
        caption,
    ]
