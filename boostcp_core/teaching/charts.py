"""The figures of a lesson, from split conformal to boosting."""

import numpy as np
import plotly.graph_objects as go
from scipy import stats

from boostcp_core.figures import leaf_miscoverage
from boostcp_core.figures.losses import draw_folds, draw_test_loss, loss_title
from boostcp_core.figures.style import (
    COLOURS,
    MISS,
    NEUTRAL,
    add_player,
    faded,
    finish,
    guide,
    padded,
)
from boostcp_core.figures.truth import truth_points
from boostcp_core.teaching.drift import PAST_DAYS, Drift, PastTest
from boostcp_core.teaching.examples import EXAMPLES, X_RANGE
from boostcp_core.teaching.lesson import Lesson, Stage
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
    figure.update_xaxes(title="Calibration rows, by rising score")
    figure.update_yaxes(title="Score E")
    return finish(figure, 340)


def split_band(lesson: Lesson) -> go.Figure:
    """Prediction ± Q on test rows, which neither the model nor Q has seen."""
    figure = go.Figure(_band(lesson.grid, lesson.stage(0).band, "Prediction ± Q"))
    line = {"color": COLOURS["baseline"], "width": 2}
    figure.add_scatter(name="Prediction", x=lesson.grid, y=lesson.prediction, line=line)
    return _finish_band(figure.add_traces(_test_points(lesson, lesson.stage(0))), lesson)


def coverage_by_chance(lesson: Lesson) -> go.Figure:
    """How the test rows' coverage varies from draw to draw (beta-binomial), and this draw's."""
    split, rows = lesson.split, len(lesson.result.y)
    distribution = stats.betabinom(rows, split.rank, split.calibration_rows + 1 - split.rank)
    covered = np.arange(rows + 1)
    chances, (low, high) = distribution.pmf(covered), lesson.chance_range
    drawn = chances > 1e-3 * chances.max()
    usual = (low <= covered / rows) & (covered / rows <= high)
    figure = go.Figure()
    for name, chosen, fill in (
        ("All draws", drawn, None),
        (f"19 in 20: {percent(low)} to {percent(high)}", usual, "tozeroy"),
    ):
        figure.add_scatter(
            name=name,
            x=100 * covered[chosen] / rows,
            y=chances[chosen],
            fill=fill,
            fillcolor=faded(NEUTRAL, 0.25),
            line={"color": NEUTRAL, "width": 1.5},
            hoverinfo="skip",
        )
    figure.add_scatter(
        name=f"This draw: {percent(split.coverage)}",
        x=[100 * split.coverage] * 2,
        y=[0, chances.max()],
        mode="lines",
        line={"color": COLOURS["baseline"], "width": 4},
        hoverinfo="x",
    )
    target = 1 - lesson.result.alpha
    guide(figure, x=100 * target, name=f"Target {level(target)}")
    figure.update_xaxes(title="Coverage of the test rows", ticksuffix="%")
    figure.update_yaxes(title="How often", showticklabels=False, showgrid=False)
    return finish(figure, 260)


def score_band(lesson: Lesson, baseline: str) -> go.Figure:
    """The unboosted band of the "local" or the "cqr" score, against the ideal."""
    stage = lesson.other_scores[baseline]
    traces = [_band(lesson.grid, stage.band, "Score at most Q"), *_test_points(lesson, stage)]
    return _finish_band(go.Figure([*traces, _ideal(lesson)]), lesson)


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
    return _finish_band(figure.add_trace(_ideal(lesson)), lesson)


def band_player(lesson: Lesson) -> go.Figure:
    """``band`` with its own slider and Play button, which run in the browser."""
    figure = band(lesson, 0)
    figure.frames = [
        go.Frame(name=str(kept), data=_moving_traces(lesson, kept), traces=[0, 1, 2])
        for kept in lesson.rounds
    ]
    labels = [_round_name(lesson, kept) for kept in lesson.rounds]
    return add_player(figure, labels, pause=220).update_layout(height=520)


def loss_by_round(lesson: Lesson, round_number: int | None = None) -> go.Figure:
    """The cross-validation and test losses, with τ and the round that is being looked at."""
    curves, figure = lesson.result.curves, go.Figure()
    draw_folds(figure, curves.cv)
    draw_test_loss(figure, curves)
    guide(figure, x=lesson.best_round, name=f"τ = {lesson.best_round}")
    if round_number is not None:
        guide(figure, x=round_number, name=f"Round {round_number}", dash="solid")
    figure.update_xaxes(title="Boosting round").update_yaxes(title=loss_title(lesson.result))
    return finish(figure, 420)


def drifting_series(drift: Drift, trial: PastTest) -> go.Figure:
    """The days that a run was tested on, and the intervals that it gives for the next days."""
    day, y = drift.series[["day", "y"]].to_numpy().T
    coming, learnt = day[PAST_DAYS:], np.setdiff1d(np.arange(PAST_DAYS), trial.test_days)
    figure = go.Figure(_band(coming, trial.next_intervals, "Next intervals"))
    faint = {"color": faded(NEUTRAL, 0.3), "size": 3}
    figure.add_scatter(name="Learnt from", x=learnt, y=y[learnt], mode="markers", marker=faint)
    judged = np.concatenate([trial.test_days, np.arange(PAST_DAYS, len(day))])
    missed = np.concatenate([trial.test_missed, trial.next_missed])
    figure.add_traces(_truths(day[judged], y[judged], missed))
    guide(figure, x=PAST_DAYS, name="Today")
    figure.update_xaxes(title="Day").update_yaxes(title="y")
    return finish(figure, 400)


def _ideal(lesson: Lesson) -> go.Scatter:
    target = level(1 - lesson.result.alpha)
    return go.Scatter(
        name=f"Ideal: {target} at every x",
        x=np.concatenate([lesson.grid, [np.nan], lesson.grid]),
        y=np.concatenate([lesson.ideal[:, 0], [np.nan], lesson.ideal[:, 1]]),
        line={"color": _IDEAL, "width": 2, "dash": "dash"},
        hoverinfo="skip",
    )


def _round_name(lesson: Lesson, round_number: int) -> str:
    return f"τ = {round_number}" if round_number == lesson.best_round else str(round_number)


def _moving_traces(lesson: Lesson, round_number: int) -> list[go.Scatter]:
    stage = lesson.stage(round_number)
    past = ", past τ" if round_number > lesson.best_round else ""
    name = (
        f"Round {_round_name(lesson, round_number)}{past}: length {number(stage.mean_length)}, "
        f"covers {percent(stage.coverage)}"
    )
    method = "boosted" if round_number else "baseline"
    return [_band(lesson.grid, stage.band, name, method), *_test_points(lesson, stage)]


def _band(x: np.ndarray, ends: np.ndarray, name: str, method: str = "baseline") -> go.Scatter:
    lower, upper = ends.astype(np.float32).T
    colour = COLOURS[method]
    return go.Scatter(
        name=name,
        x=np.concatenate([x, x[::-1]], dtype=np.float32),
        y=np.concatenate([lower, upper[::-1]]),
        mode="lines",
        fill="toself",
        fillcolor=faded(colour, 0.22),
        line={"color": colour, "width": 1.2},
        hoverinfo="skip",
    )


def _test_points(lesson: Lesson, stage: Stage) -> list[go.Scatter]:
    x, y = lesson.result.rows[["x", "y"]].to_numpy(np.float32)[:_POINTS_DRAWN].T
    return _truths(x, y, stage.missed[:_POINTS_DRAWN])


def _truths(x: np.ndarray, y: np.ndarray, missed: np.ndarray) -> list[go.Scatter]:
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
