"""One fit at every level: the coverage that was promised against what was measured, and length."""

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.figures.style import COLOURS, NEUTRAL, faded, finish, in_units, placeholder
from boostcp_core.runs.result import Result

_LINE = {"color": COLOURS["boosted"], "width": 2.5}


def levels(result: Result) -> go.Figure:
    """Measured coverage, and length with the interval score, at levels from 50% to 99%.

    Parameters
    ----------
    result
        A run with diagnostics. Levels that its calibration rows cannot support are left out.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for coverage beside one for length.

    Examples
    --------
    >>> chart = figures.levels(result)
    >>> chart.layout.xaxis.title.text, chart.layout.yaxis.title.text
    ('Promised coverage', 'Measured coverage')
    """
    curve = result.levels
    if curve is None:
        return placeholder("This run did not record other levels: run it again to see them.")
    promised = 100 * (1 - curve.alphas)
    figure = make_subplots(1, 2, horizontal_spacing=0.14)
    figure.add_scatter(
        name="What chance allows",
        x=[*promised, *promised[::-1]],
        y=[*100 * curve.low, *100 * curve.high[::-1]],
        fill="toself",
        fillcolor=faded(NEUTRAL, 0.22),
        mode="none",
        hoverinfo="skip",
    )
    dashed = {"color": NEUTRAL, "dash": "dash"}
    figure.add_scatter(name="As promised", x=promised, y=promised, mode="lines", line=dashed)
    traces = (
        ("Measured coverage", 100 * curve.coverage, _LINE, 1),
        ("Mean length", curve.mean_length, _LINE | {"color": COLOURS["audited"]}, 2),
        ("Interval score", curve.interval_score, {"color": COLOURS["audited"], "dash": "dot"}, 2),
    )
    for name, values, line, panel in traces:
        hover = f"At %{{x:.4~g}}%: %{{y:,.4r}}<extra>{name}</extra>"
        figure.add_scatter(
            name=name, x=promised, y=values, line=line, hovertemplate=hover, row=1, col=panel
        )
    figure.update_xaxes(title="Promised coverage", ticksuffix="%")
    figure.update_yaxes(title="Measured coverage", ticksuffix="%", col=1)
    figure.update_yaxes(title=in_units("Length", result.target), rangemode="tozero", col=2)
    return finish(figure)
