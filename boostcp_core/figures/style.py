"""The look that all figures share.

Text and page colours are left to the theme; everything set here shows on light and dark alike.
"""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from boostcp_core.tables.text_safety import chart_label
from boostcp_core.wording import count

MISS = "#D0368C"
NEUTRAL = "#858B94"
COLOURS = {"baseline": "#E08E00", "boosted": "#2F86D6", "audited": "#12A07A"}
COLOURS |= {"yours": COLOURS["audited"], "same width": NEUTRAL}
GRID = "rgba(133,139,148,0.22)"

LINE_PIXELS = 15
FRAME_PIXELS = 120  # the legend above a chart and the axis below
_CHARACTERS_ACROSS = 105
_MOST_RULE_LINES = 4


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def wrapped(text: str, width: int = 48, lines: int = 6) -> str:
    """A user's text made safe for a chart, on at most ``lines`` lines."""
    parts = textwrap.wrap(str(text), width, break_on_hyphens=False)
    if len(parts) > lines:
        # The end is kept: it holds a condition's value, and often tells long names apart.
        rest, half = " ".join(parts[lines - 1 :]), max(width // 2, 1)
        parts[lines - 1 :] = [f"{rest[: half - 1]}…{rest[-half:]}"]
    return "<br>".join(chart_label(part) for part in parts)


def wrapped_rule(rule: str, width: int = 52, remark: str = "") -> str:
    """A rule broken between its conditions where they fit, with a ``remark`` in italics after.

    A long rule folds: each condition to one line, and then the middle ones to their count.
    """
    lines: list[str] = []
    for condition in re.split(r" (?=and )", rule):
        if lines and len(lines[-1]) + len(condition) < width:
            lines[-1] += f" {condition}"
        else:
            lines.append(condition)
    text = "<br>".join(wrapped(line, width, 3) for line in lines)
    if text.count("<br>") >= _MOST_RULE_LINES:
        if len(lines) > _MOST_RULE_LINES:
            # The last conditions stay: they tell a leaf from its neighbours.
            hidden = len(re.split(r" (?=and )", " ".join(lines[1:-2])))
            lines[1:-2] = [f"and {count(hidden, 'more condition')} …"]
        text = "<br>".join(wrapped(line, width, 1) for line in lines)
    if not remark:
        return text
    return f"{text}{' ' if len(lines[-1]) + len(remark) < width else '<br>'}<i>({remark})</i>"


def hover_text(text: str) -> str:
    return wrapped(text, 60, 20)


def in_units(quantity: str, target: str, width: int = 44) -> str:
    """An axis title for a quantity measured in the target's units."""
    units = f"(units of {target})" if len(target) + 11 <= width else "(units of the target)"
    return f"{quantity}{' ' if len(quantity) + len(units) < width else '<br>'}{chart_label(units)}"


@dataclass(frozen=True, eq=False)
class LabelRows:
    """Labels down the y axis, each with the room that its lines need. One unit is one pixel."""

    labels: list[str]
    centres: np.ndarray
    pixels: int

    @classmethod
    def of(cls, labels: Sequence[str], least: int = 28) -> "LabelRows":
        heights = np.array(
            [max(least, LINE_PIXELS * (label.count("<br>") + 1) + 10) for label in labels]
        )
        return cls(list(labels), np.cumsum(heights) - heights / 2, int(heights.sum()))

    @classmethod
    def on(cls, axis: go.layout.YAxis) -> "LabelRows | None":
        """The rows that ``axis`` shows, if it was made from rows."""
        if axis.ticktext is None or axis.range is None or axis.range[1] != 0:
            return None
        return cls(list(axis.ticktext), np.asarray(axis.tickvals), axis.range[0])

    def holding(self, heights: float | np.ndarray) -> np.ndarray:
        """The row of each mark: the one whose centre is nearest."""
        return np.abs(np.asarray(heights)[..., None] - self.centres).argmin(axis=-1)

    @property
    def figure_height(self) -> int:
        return self.pixels + FRAME_PIXELS

    @property
    def axis(self) -> dict[str, Any]:
        return {
            "tickvals": self.centres,
            "ticktext": self.labels,
            "tickfont_size": 12,
            "ticklabelstandoff": 6,
            "range": [self.pixels, 0],
            "showgrid": False,
            "fixedrange": True,
        }


def slice_axis(names: Sequence[str]) -> dict[str, Any]:
    """An x axis with a named place at 0, 1, 2 and so on; crowded names are slanted."""
    width = _CHARACTERS_ACROSS // len(names) - 1
    slanted = any(len(word) > width for name in names for word in name.split())
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [
            wrapped(name, *((24, 1) if slanted else (max(width, 1), 4))) for name in names
        ],
        "tickangle": -40 if slanted else 0,
        "range": [-0.6, len(names) - 0.4],
        "showgrid": False,
    }


def guide(
    figure: go.Figure,
    *,
    x: float | None = None,
    y: float | None = None,
    name: str = "",
    panel: int = 1,
    dash: str = "dash",
) -> None:
    """A reference line across one panel; a ``name`` puts it in the legend."""
    number = "" if panel == 1 else panel
    if x is None:
        place = {
            "x0": 0,
            "x1": 1,
            "xref": f"x{number} domain",
            "y0": y,
            "y1": y,
            "yref": f"y{number}",
        }
    else:
        place = {
            "y0": 0,
            "y1": 1,
            "yref": f"y{number} domain",
            "x0": x,
            "x1": x,
            "xref": f"x{number}",
        }
    line = {"color": NEUTRAL, "width": 2, "dash": dash}
    figure.add_shape(type="line", line=line, name=name, showlegend=bool(name), **place)


def finish(figure: go.Figure, height: int = 420) -> go.Figure:
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 20, "t": 15, "b": 10},
        plot_bgcolor="rgba(0,0,0,0)",
        legend={
            "orientation": "h",
            "x": 0.01,
            "xref": "container",
            "y": 0.995,
            "yref": "container",
        },
        legend_yanchor="top",
        legend_traceorder="normal",
        hoverlabel={"align": "left"},
    )
    axes = {"automargin": True, "gridcolor": GRID, "zeroline": False, "title_standoff": 10}
    # Streamlit pads the tick labels away from the plot, which the standoff does not allow for.
    return figure.update_xaxes(**axes).update_yaxes(**axes | {"title_standoff": 20})


def side_notes(
    figure: go.Figure, heights: Sequence[float] | np.ndarray, texts: Sequence[str], pixels: int
) -> go.Figure:
    """A column of text right of a finished plot, where no line can cross it."""
    style = {"xanchor": "left", "xshift": 4, "align": "left", "showarrow": False, "font_size": 12}
    figure.layout.annotations += tuple(
        {"text": text, "xref": "paper", "x": 1, "yref": "y", "y": height, **style}
        for height, text in zip(heights, texts, strict=True)
    )
    return figure.update_layout(margin_r=pixels)


def add_player(figure: go.Figure, labels: Sequence[str], pause: int) -> go.Figure:
    """A slider and a Play button for the figure's frames, which run in the browser."""

    def animate(label: str, frames: list[str | None], pause: int = 0) -> dict[str, object]:
        timing = {"frame": {"duration": pause, "redraw": True}, "transition": {"duration": 0}}
        return {
            "label": label,
            "method": "animate",
            "args": [frames, {"mode": "immediate", **timing}],
        }

    names, place = (
        [frame.name for frame in figure.frames],
        {"y": 0, "yanchor": "top", "pad": {"t": 55}},
    )
    slider = {
        "steps": [animate(label, [name]) for label, name in zip(labels, names, strict=True)],
        "currentvalue": {"visible": False},
        "x": 0.2,
        "len": 0.8,
    }
    # Plotly's buttons turn pale under the pointer in any theme, so their text must be dark.
    buttons = {
        "type": "buttons",
        "direction": "right",
        "buttons": [animate("Play", names, pause), animate("Pause", [None])],
        "showactive": False,
        "bgcolor": "#E6E9EE",
        "bordercolor": NEUTRAL,
        "font": {"color": "#1F2530"},
        "x": 0,
        "xanchor": "left",
    }
    return figure.update_layout(sliders=[slider | place], updatemenus=[buttons | place])


def placeholder(message: str, height: int = 160) -> go.Figure:
    """A figure that only says why there is nothing to draw."""
    figure = go.Figure(layout={"xaxis_visible": False, "yaxis_visible": False})
    figure.add_annotation(
        text=wrapped(message, 50), x=0.5, y=0.5, xref="paper", yref="paper", showarrow=False
    )
    return finish(figure, height)


def padded(low: float, high: float, share: float = 0.05) -> list[float]:
    """An axis range with a little room at both ends."""
    room = share * (high - low or abs(high) or 1.0)
    return [low - room, high + room]


def evenly_chosen(count: int, most: int) -> np.ndarray:
    """At most ``most`` evenly spaced indices, for thinning what is drawn."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
