"""Which features drive the point prediction."""

import plotly.graph_objects as go

from boostcp_core.figures.style import (
    COLOURS,
    LabelRows,
    finish,
    hover_text,
    in_units,
    placeholder,
    wrapped,
)
from boostcp_core.runs.result import Result

_MOST_FEATURES = 8


def prediction_drivers(result: Result) -> go.Figure:
    """How far the prediction moves when a feature is given another row's value, for the top few."""
    if result.drivers is None:
        return placeholder("This run did not record what drives its prediction.")
    shown = result.drivers[result.drivers["move"] > 0].head(_MOST_FEATURES)
    if shown.empty:
        return placeholder("The prediction is the same whatever the features hold.")
    rows = LabelRows.of([wrapped(name, 36, 3) for name in shown["feature"]], least=26)
    bars = go.Bar(
        x=shown["move"],
        y=rows.centres,
        orientation="h",
        width=17,
        marker_color=COLOURS["baseline"],
        hovertext=[hover_text(name) for name in shown["feature"]],
        hovertemplate="%{hovertext}: %{x:,.3r}<extra></extra>",
    )
    figure = go.Figure(bars).update_yaxes(**rows.axis)
    figure.update_xaxes(title=in_units("Mean move of the prediction", result.target))
    return finish(figure, rows.figure_height - 30).update_layout(showlegend=False)
