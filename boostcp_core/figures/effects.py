"""Which features boosting used to move the intervals, and which to widen or narrow them."""

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from boostcp_core.figures.style import COLOURS, LabelRows, finish, hover_text, placeholder, wrapped
from boostcp_core.runs.result import Result
from boostcp_core.wording import count

_MOST_FEATURES = 15
_TITLES = {"move": "Moving the centre", "widen": "Widening or narrowing"}


def feature_effects(result: Result) -> go.Figure:
    """Each feature's share of boosting's effect on the centre and on the width.

    Parameters
    ----------
    result
        A run with diagnostics.

    Returns
    -------
    plotly.graph_objects.Figure
        Two bars for each feature that boosting used.

    Examples
    --------
    >>> chart = figures.feature_effects(result)
    >>> [round(sum(bars.x)) for bars in chart.data]  # percent of the moving and of the widening
    [100, 100]
    """
    if result.feature_effects is None:
        return placeholder("This run skipped the diagnostics, so it has no feature effects.")
    effects = result.feature_effects[list(_TITLES)].fillna(0).reset_index(drop=True)
    totals = effects.sum(axis=1).sort_values(ascending=False, kind="stable")
    used = totals.index[totals > 0]
    if used.empty:
        return placeholder("Boosting left the intervals as they were, so it used no feature.")
    shown, rest = used[:_MOST_FEATURES], used[_MOST_FEATURES:]
    names = [str(name) for name in result.feature_effects.index[shown]]
    names += [f"({count(len(rest), 'other')})"] if len(rest) else []
    rows = LabelRows.of([wrapped(name, 36, 3) for name in names], least=26)
    figure = make_subplots(1, 2, shared_yaxes=True, horizontal_spacing=0.05)
    reach = 0.0
    for panel, (kind, title) in enumerate(_TITLES.items(), start=1):
        shares = [*effects.loc[shown, kind], effects.loc[rest, kind].sum()][: len(names)]
        bars = go.Bar(
            x=[100 * share for share in shares],
            y=rows.centres,
            orientation="h",
            width=17,
            marker_color=COLOURS["boosted"],
            hovertext=[hover_text(name) for name in names],
            hovertemplate="%{hovertext}: %{x:.1f}%<extra></extra>",
        )
        figure.add_trace(bars, 1, panel)
        figure.update_xaxes(title=f"<b>{title}</b><br>share of boosting's effect", col=panel)
        reach = max(reach, *shares)
    figure.update_xaxes(ticksuffix="%", range=[0, 105 * reach])
    figure.update_yaxes(**rows.axis)
    finish(figure, max(rows.figure_height - 20, 170))
    return figure.update_layout(showlegend=False, margin_t=15)
