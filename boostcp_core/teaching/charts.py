"""The figures of a lesson, from split conformal to boosting."""

import numpy as np
import plotly.graph_objects as go

from boostcp_core.figures import leaf_miscoverage
from boostcp_core.figures.losses import draw_folds, draw_test_loss, mark_best_round
from boostcp_core.figures.style import COLOURS, MISS, NEUTRAL, faded, finish, guide, padded, wrapped
from boostcp_core.figures.truth import truth_points
from boostcp_core.teaching.examples import EXAMPLES, X_RANGE
from boostcp_core.teaching.lesson import Lesson
from boostcp_core.wording import level, number, percent

_IDEAL = COLOURS["audited"]
_POINTS_DRAWN = 600


def calibration_scores(lesson: Lesson) -> go.Figure:
    """The calibration rows' errors in rising order, and the one that becomes Q."""
    split = lesson.split
    scores, ranks = np.sort(split.scores), np.arange(1, split.calibration_rows + 1)
    figure = go.Figure()
    for name, chosen, colour in (
        (f"The {split.rank} smallest", ranks <= split.rank, COLOURS["baseline"]),
        (f"The other {split.calibration_rows - split.rank}", ranks > split.rank, MISS),
    ):
        marker = {"color": colour, "line_width": 0}
        figure.add_bar(name=name, x=ranks[chosen], y=scores[chosen], width=1, marker=marker)
    guide(figure, y=split.quantile, name=f"Q = {number(split.quantile)}")
    figure.update_xaxes(title="Calibration rows, from the smallest error to the largest")
    figure.update_yaxes(title="Error |y − prediction|")
    return finish(figure, 340)


def split_band(lesson: Lesson) -> go.Figure:
    """Prediction ± Q on test rows, which neither the model nor Q has seen."""
    figure = go.Figure(_band(lesson, 0, "Prediction ± Q"))
    line = {"color": COLOURS["baseline"], "width": 2}
    figure.add_scatter(name="Prediction", x=lesson.grid, y=lesson.prediction, line=line)
    return _finish_band(figure.add_traces(_test_points(lesson, 0)), lesson)


def conditional_coverage(lesson: Lesson) -> go.Figure:
    """The exact coverage at each x: right on average need not be right anywhere."""
    figure = go.Figure()
    for method, round_number in (("baseline", 0), ("boosted", lesson.best_round)):
        band = lesson.stage(round_number).band
        coverage = EXAMPLES[lesson.example].true_coverage(lesson.grid, band)
        figure.add_scatter(
            name=f"{method.capitalize()} (on average {percent(coverage.mean())})",
            x=lesson.grid,
            y=100 * coverage,
            line={"color": COLOURS[method], "width": 2.5},
            hovertemplate="x = %{x:.1f}: %{y:.1f}%<extra></extra>",
        )
    target = 1 - lesson.result.alpha
    guide(figure, y=100 * target, name=f"Target {level(target)}")
    figure.update_xaxes(title="x").update_yaxes(
        title="Chance of covering y at this x", ticksuffix="%"
    )
    return finish(figure, 360)


def contrast_leaves(lesson: Lesson) -> go.Figure:
    """What contrast trees find from the test rows alone, with no knowledge of the truth."""
    return leaf_miscoverage(lesson.result)


def band(lesson: Lesson, round_number: int) -> go.Figure:
    """The band after one round, against the ideal."""
    figure = go.Figure(_moving_traces(lesson, round_number))
    target = level(1 - lesson.result.alpha)
    ideal = go.Scatter(
        name=f"Ideal: {target} at every x, length {number(lesson.ideal_length)}",
        x=np.concatenate([lesson.grid, [np.nan], lesson.grid]),
        y=np.concatenate([lesson.ideal[:, 0], [np.nan], lesson.ideal[:, 1]]),
        line={"color": _IDEAL, "width": 2, "dash": "dash"},
        hoverinfo="skip",
    )
    return _finish_band(figure.add_trace(ideal), lesson)


def band_player(lesson: Lesson) -> go.Figure:
    """``band`` with its own slider and Play button, which run in the browser."""
    figure = band(lesson, 0)
    figure.frames = [
        go.Frame(name=str(kept), data=_moving_traces(lesson, kept), traces=[0, 1, 2])
        for kept in lesson.rounds
    ]

    def animate(label: str, frames: list[str | None] | None, pause: int = 0) -> dict[str, object]:
        timing = {"frame": {"duration": pause, "redraw": True}, "transition": {"duration": 0}}
        options = {"mode": "immediate", "fromcurrent": True, **timing}
        return {"label": label, "method": "animate", "args": [frames, options]}

    place = {"y": 0, "yanchor": "top", "pad": {"t": 55}}
    slider = {
        "steps": [animate(_round_name(lesson, kept), [str(kept)]) for kept in lesson.rounds],
        "currentvalue": {"visible": False},
        "x": 0.2,
        "len": 0.8,
    }
    # Plotly's buttons turn pale under the pointer in any theme, so their text must be dark.
    buttons = {
        "type": "buttons",
        "direction": "right",
        "buttons": [animate("Play", None, 220), animate("Pause", [None])],
        "showactive": False,
        "bgcolor": "#E6E9EE",
        "bordercolor": NEUTRAL,
        "font": {"color": "#1F2530"},
        "x": 0,
        "xanchor": "left",
    }
    return figure.update_layout(sliders=[slider | place], updatemenus=[buttons | place], height=520)


def loss_by_round(lesson: Lesson, round_number: int | None = None) -> go.Figure:
    """The cross-validation and test losses, with τ and the round that is being looked at."""
    curves, figure = lesson.result.curves, go.Figure()
    draw_folds(figure, curves.cv)
    draw_test_loss(figure, curves)
    mark_best_round(figure, curves.cv, lesson.best_round)
    if round_number is not None:
        guide(figure, x=round_number, name=f"Round {round_number}", dash="solid")
    figure.update_xaxes(title="Boosting round").update_yaxes(title=wrapped(curves.name, 32, 2))
    return finish(figure, 340)


def _round_name(lesson: Lesson, round_number: int) -> str:
    return f"τ = {round_number}" if round_number == lesson.best_round else str(round_number)


def _moving_traces(lesson: Lesson, round_number: int) -> list[go.Scatter]:
    stage = lesson.stage(round_number)
    past = ", past τ" if round_number > lesson.best_round else ""
    name = (
        f"Round {_round_name(lesson, round_number)}{past}: length {number(stage.mean_length)}, "
        f"covers {percent(stage.coverage)}"
    )
    return [_band(lesson, round_number, name), *_test_points(lesson, round_number)]


def _band(lesson: Lesson, round_number: int, name: str) -> go.Scatter:
    lower, upper = lesson.stage(round_number).band.astype(np.float32).T
    colour = COLOURS["boosted" if round_number else "baseline"]
    return go.Scatter(
        name=name,
        x=np.concatenate([lesson.grid, lesson.grid[::-1]], dtype=np.float32),
        y=np.concatenate([lower, upper[::-1]]),
        mode="lines",
        fill="toself",
        fillcolor=faded(colour, 0.22),
        line={"color": colour, "width": 1.2},
        hoverinfo="skip",
    )


def _test_points(lesson: Lesson, round_number: int) -> list[go.Scatter]:
    x, y = lesson.result.rows[["x", "y"]].to_numpy(np.float32)[:_POINTS_DRAWN].T
    missed = lesson.stage(round_number).missed[:_POINTS_DRAWN]
    return [
        truth_points(x[missed == side], y[missed == side], side).update(hoverinfo="x+y")
        for side in (False, True)
    ]


def _finish_band(figure: go.Figure, lesson: Lesson) -> go.Figure:
    # One range for every round, so that only the band moves.
    bands = np.stack([stage.band for stage in lesson.stages.values()])
    low, high = np.quantile(lesson.result.y, [0.002, 0.998])
    figure.update_xaxes(title="x", range=X_RANGE)
    figure.update_yaxes(title="y", range=padded(min(low, bands.min()), max(high, bands.max())))
    return finish(figure, 420)
