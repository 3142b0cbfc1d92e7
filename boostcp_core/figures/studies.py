"""A study's means with their spread over seeds, by setting or along the train share."""

import math

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.errors import InputError
from boostcp_core.figures.style import (
    COLOURS,
    LabelRows,
    finish,
    guide,
    in_units,
    placeholder,
    wrapped,
)
from boostcp_core.studies.files import METHODS, METRICS
from boostcp_core.studies.tables import SETTING, summarise_study
from boostcp_core.wording import count, level

_MOST_PANELS = 12
_PANEL_PIXELS = 260
_BESIDES_SHARE = [name for name in SETTING if name != "train_share"]


def study(cells: pd.DataFrame, metric: str = "mean_length") -> go.Figure:
    """One figure of a study: its mean ± standard deviation over the seeds.

    With several train shares each setting gets a panel. Lengths on different tables are divided by
    the target's mean size.

    Parameters
    ----------
    cells
        The table from ``read_study``.
    metric
        "mean_length", "interval_score", "max_deviation" or "coverage".

    Returns
    -------
    plotly.graph_objects.Figure
        The figure before and after boosting, for each setting.

    Examples
    --------
    >>> chart = figures.study(read_study("study.jsonl"), "coverage")
    >>> chart.layout.xaxis.title.text
    'Coverage (%)'
    """
    if metric not in METRICS:
        raise InputError(f"Unknown metric {metric!r}: choose one of {', '.join(METRICS)}.")
    finished = cells[cells["error"] == ""]
    if finished.empty:
        return placeholder("No run of this study has finished.")
    if finished[f"boosted_{metric}"].isna().all():
        return placeholder("This study did not record that figure: run it again to see it.")
    title, factor = _scale(finished, metric)
    scaled = {f"{method}_{metric}": finished[f"{method}_{metric}"] * factor for method in METHODS}
    means = summarise_study(finished.assign(**scaled))
    if means["train_share"].nunique() > 1 and means.groupby(_BESIDES_SHARE).ngroups <= _MOST_PANELS:
        return _along_train_share(means, metric, title)
    return _by_setting(means, metric, title)


def _scale(cells: pd.DataFrame, metric: str) -> tuple[str, float | pd.Series]:
    if metric == "coverage":
        return "Coverage (%)", 100
    if metric == "max_deviation":
        return "Largest leaf deviation (points)", 100
    name = metric.replace("_", " ").capitalize()
    if cells["table"].nunique() > 1:
        return f"{name} ÷ mean size of target", 1 / cells["target_scale"]
    return in_units(name, cells["target"].iloc[0], 32), 1


def _by_setting(means: pd.DataFrame, metric: str, title: str) -> go.Figure:
    labels = [
        f"{wrapped(_name(row, means, SETTING), 52, 2)}<br><i>{count(row['runs'], 'run')}</i>"
        for _, row in means.iterrows()
    ]
    rows, figure = LabelRows.of(labels, least=44), go.Figure()
    for method, offset in zip(METHODS, (-7, 7), strict=True):
        dots = _means(means, method, metric, "x")
        figure.add_trace(dots.update(y=rows.centres + offset, mode="markers"))
    if metric == "coverage":
        for alpha in means["alpha"].unique():
            guide(figure, x=100 * (1 - alpha), name=f"Target {level(1 - alpha)}")
    figure.update_layout(xaxis_title=title, yaxis=rows.axis)
    return finish(figure, rows.figure_height)


def _along_train_share(means: pd.DataFrame, metric: str, title: str) -> go.Figure:
    settings = [group for _, group in means.groupby(_BESIDES_SHARE)]
    columns = min(len(settings), 2)
    rows = math.ceil(len(settings) / columns)
    figure = make_subplots(
        rows,
        columns,
        subplot_titles=[wrapped(_name(s.iloc[0], means, _BESIDES_SHARE), 54, 1) for s in settings],
        vertical_spacing=0.36 / rows,
        horizontal_spacing=0.08,
    )
    for index, setting in enumerate(settings):
        for method in METHODS:
            line = _means(setting, method, metric, "y")
            line.update(x=100 * setting["train_share"], mode="lines+markers", showlegend=not index)
            figure.add_trace(line, index // columns + 1, index % columns + 1)
        if metric == "coverage":
            target = 100 * (1 - setting["alpha"].iloc[0])
            guide(figure, y=target, panel=index + 1, name="" if index else "Target")
    figure.update_annotations(font_size=13)
    figure.update_xaxes(title="Train share", ticksuffix="%").update_yaxes(title=title, col=1)
    return finish(figure, 80 + _PANEL_PIXELS * rows).update_layout(margin_t=65)


def _means(means: pd.DataFrame, method: str, metric: str, axis: str) -> go.Scatter:
    values, spread = means[f"{method}_{metric}"], means[f"{method}_{metric}_sd"]
    return go.Scatter(
        name=f"{method.capitalize()} (mean ± standard deviation)",
        legendgroup=method,
        marker={"color": COLOURS[method], "size": 9},
        hoverinfo=axis,
        **{
            axis: values.to_numpy(),
            f"error_{axis}": {"array": spread.to_numpy(), "thickness": 1.5},
        },
    )


def _name(setting: pd.Series, means: pd.DataFrame, axes: list[str]) -> str:
    """What sets this setting apart from the study's others."""
    varying = [axis for axis in axes if means[axis].nunique() > 1] or ["baseline", "objective"]
    texts = {
        "alpha": f"α = {setting['alpha']:g}",
        "train_share": f"train share {level(setting['train_share'])}",
    }
    return " · ".join(texts.get(axis, str(setting[axis])) for axis in varying)
