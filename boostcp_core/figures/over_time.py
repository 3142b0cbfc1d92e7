"""Coverage over time, for frozen intervals and for ones that are updated batch by batch."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.figures.style import COLOURS, finish, guide, in_units, placeholder, wrapped
from boostcp_core.rows.times import batches_of
from boostcp_core.runs.result import Result
from boostcp_core.wording import level, percent

_MOST_POINTS = 20
_FEWEST_ROWS = 30  # behind a point


def coverage_over_time(result: Result) -> go.Figure:
    """Coverage and mean length in successive stretches of the test rows, frozen and updated.

    Parameters
    ----------
    result
        A run with ``latest_by``.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for coverage over one for length.

    Examples
    --------
    >>> options = ModelOptions(max_rounds=0, folds=2)
    >>> settings = Settings(concrete.target, model=options, latest_by="(row order)")
    >>> result = run_experiment(rows, settings, diagnostics=False)
    >>> chart = figures.coverage_over_time(result)
    >>> [trace.name.split()[0] for trace in chart.data if trace.showlegend]
    ['Frozen', 'Updated']
    """
    updated = result.updated
    if updated is None or (times := updated.dependence.times) is None:
        return placeholder("Test on the latest rows to see coverage over time.")
    stretches = batches_of(times, max(len(times) / _MOST_POINTS, min(_FEWEST_ROWS, len(times) / 3)))
    column = str(result.settings.latest_by)
    when = result.rows[column] if column in result.rows else pd.Series(result.positions + 1)
    x = when.take([rows[len(rows) // 2] for rows in stretches])
    figure = make_subplots(2, 1, shared_xaxes=True, row_heights=[0.65, 0.35], vertical_spacing=0.06)
    lines = (
        ("Frozen", result.boosted, {"color": COLOURS["boosted"], "dash": "dot"}),
        ("Updated", updated, {"color": COLOURS["audited"]}),
    )
    for name, evaluation, line in lines:
        for panel, values in enumerate((100.0 * ~evaluation.missed, evaluation.lengths), start=1):
            figure.add_scatter(
                name=f"{name} ({percent(evaluation.metrics.coverage)} overall)",
                x=x,
                y=np.array([values[rows].mean() for rows in stretches]),
                customdata=[len(rows) for rows in stretches],
                mode="lines+markers",
                line=line,
                legendgroup=name,
                showlegend=panel == 1,
                hovertemplate=f"%{{y:,.3r}} on %{{customdata:,}} rows<extra>{name}</extra>",
                row=panel,
                col=1,
            )
    guide(figure, y=100 * (1 - result.alpha), name=f"Target, {level(1 - result.alpha)}")
    figure.update_yaxes(title="Coverage", ticksuffix="%", row=1)
    figure.update_yaxes(title=in_units("Mean length", result.target, 22), rangemode="tozero", row=2)
    figure.update_xaxes(title=wrapped(column, 60, 1) if column in result.rows else "Row", row=2)
    return finish(figure, 500)
