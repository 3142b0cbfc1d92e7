"""The loss by boosting round, while a run is going and after it."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.figures.style import COLOURS, faded, finish, guide, placeholder, wrapped
from boostcp_core.progress import Progress
from boostcp_core.runs.result import LossCurves, Result
from boostcp_core.wording import level

_HEIGHT = 400
_HOVER = "round %{x}: %{y:,.4r}<extra>%{fullData.name}</extra>"


def cv_loss(result: Result) -> go.Figure:
    """Each fold's loss, their mean and τ; beside them the test loss, which never chooses τ.

    Parameters
    ----------
    result
        A ``Result`` from ``run_experiment``.

    Returns
    -------
    plotly.graph_objects.Figure
        The loss by round of boosting.

    Examples
    --------
    >>> chart = figures.cv_loss(result)
    >>> [int(boosting_round) for boosting_round in chart.data[0].x]
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    """
    curves, best = result.curves, result.summary.best_round
    with_test = len(curves.test) > 0
    figure = make_subplots(1, 1 + with_test, shared_yaxes=True, horizontal_spacing=0.04)
    draw_folds(figure, curves.cv)
    guide(figure, x=best, name=f"τ = {best}")
    held_out = "cross-validation" if len(curves.cv) > 1 else "held-out rows"
    figure.update_xaxes(title=f"Boosting round ({held_out})", col=1)
    if with_test:
        draw_test_loss(figure, curves, xaxis="x2", yaxis="y2")
        guide(figure, x=best, panel=2)
        figure.update_xaxes(title="Boosting round (test rows; not used to choose τ)", col=2)
    figure.update_yaxes(title=loss_title(result), col=1)
    return finish(figure, _HEIGHT)


def live_cv_loss(progress: Progress) -> go.Figure:
    """The cross-validation loss so far.

    Parameters
    ----------
    progress
        The latest ``Progress`` that a ``Monitor`` has passed on.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each fold, and their mean.

    Examples
    --------
    >>> chart = figures.live_cv_loss(Progress("Boosting", 0.5, model.cv_losses_, model.loss_name_))
    >>> [trace.name for trace in chart.data]
    ['Each fold', 'Each fold', 'Mean of the folds', 'Baseline (round 0)']
    """
    if progress.cv_losses is None or not np.size(progress.cv_losses):
        return placeholder("The loss curve starts once the baseline is fitted.", _HEIGHT)
    figure = go.Figure()
    draw_folds(figure, np.atleast_2d(progress.cv_losses))
    figure.update_xaxes(title="Boosting round", rangemode="nonnegative")
    figure.update_yaxes(title=wrapped(progress.loss_name or "Cross-validation loss", 40, 2))
    return finish(figure, _HEIGHT)


def loss_title(result: Result) -> str:
    """Each curve takes Q from its own rows, so a mean length here is not the result's."""
    resized = f"when resized to cover {level(1 - result.alpha)} of these rows"
    return f"{wrapped(result.curves.name, 40, 2)}<br>{resized}"


def draw_folds(figure: go.Figure, losses: np.ndarray) -> None:
    """Add a thin line for each fold and a thick one for their mean."""
    rounds, several = np.arange(losses.shape[1]), len(losses) > 1
    for fold, curve in enumerate(losses if several else ()):
        thin = _curve(
            "Each fold", rounds, curve, {"color": faded(COLOURS["boosted"], 0.4), "width": 1}
        )
        figure.add_trace(thin.update(legendgroup="folds", showlegend=fold == 0))
    name = "Mean of the folds" if several else "Held-out rows"
    mean = losses.mean(axis=0)
    figure.add_trace(_curve(name, rounds, mean, {"color": COLOURS["boosted"], "width": 3}))
    figure.add_scatter(
        name="Baseline (round 0)",
        x=[0],
        y=mean[:1],
        mode="markers",
        marker={"color": COLOURS["baseline"], "size": 11},
        hovertemplate=_HOVER,
    )


def draw_test_loss(figure: go.Figure, curves: LossCurves, **axes: str) -> None:
    line = {"color": COLOURS["boosted"], "width": 2.5, "dash": "dot"}
    figure.add_trace(_curve("Test rows", curves.test_rounds, curves.test, line).update(**axes))


def _curve(
    name: str, rounds: np.ndarray, losses: np.ndarray, line: dict[str, object]
) -> go.Scatter:
    mode = "lines" if len(rounds) > 1 else "markers"
    return go.Scatter(name=name, x=rounds, y=losses, mode=mode, line=line, hovertemplate=_HOVER)
