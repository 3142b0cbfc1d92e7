"""Any figure of this package, laid out again for a screen about 360 pixels wide."""

import textwrap
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from boostcp_core.figures.style import LINE_PIXELS, LabelRows

_CHARACTERS_ACROSS = 46
_LEGEND_LINE_PIXELS = 19
_MARK_PIXELS = 14  # the height of a mark that states none, such as a dot


def for_phone(figure: go.Figure) -> go.Figure:
    """A copy whose titles are folded, and whose row labels stand over their marks."""
    # Copied by parts, as go.Figure(figure) meddles with the original, which visitors share.
    figure = go.Figure(
        [trace.to_plotly_json() for trace in figure.data],
        figure.layout.to_plotly_json(),
        [frame.to_plotly_json() for frame in figure.frames],
    )
    for axis in figure.select_xaxes():
        _fold_axis(axis)
    for heading in figure.select_annotations({"xref": "paper", "yanchor": "bottom"}):
        heading.update(text=_folded(heading.text, _CHARACTERS_ACROSS // 2), font_size=11)
    for slider in figure.layout.sliders:
        slider.update(x=0.42, len=0.58)  # clear of the Play button
    for traces in (figure.data, *(frame.data for frame in figure.frames)):
        for bars in (trace for trace in traces if trace.type == "bar" and trace.textposition):
            bars.textfont.size = 8
    if rows := LabelRows.on(figure.layout.yaxis):
        _put_labels_over_marks(figure, rows)
    listed = sum(bool(t.name) and t.showlegend is not False for t in figure.data)
    listed += sum(bool(shape.showlegend) for shape in figure.layout.shapes)
    if figure.layout.showlegend is not False:
        figure.layout.height += _LEGEND_LINE_PIXELS * max(listed - 1, 0)
    # A swipe must scroll the page, and not zoom the chart.
    figure.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True)
    return figure.update_layout(dragmode=False)


def _fold_axis(axis: go.layout.XAxis) -> None:
    left, right = axis.domain or (0, 1)
    if axis.title.text:
        width = round(_CHARACTERS_ACROSS * (right - left))
        axis.title.update(text=_folded(axis.title.text, width), font_size=12)
    if axis.ticktext is not None:
        axis.update(ticktext=[text.replace("<br>", " ") for text in axis.ticktext], tickangle=-90)


def _folded(text: str, width: int) -> str:
    lines = (
        textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)
        for line in text.split("<br>")
    )
    return "<br>".join(part for parts in lines for part in parts)


@dataclass(frozen=True, eq=False)
class _Stack:
    """Each row as its label and then a strip for its marks, in pixels from the top."""

    rows: LabelRows
    strip_tops: np.ndarray
    strip_bottoms: np.ndarray

    @classmethod
    def of(cls, rows: LabelRows, figure: go.Figure) -> "_Stack":
        strips = np.zeros(len(rows.labels))
        for trace in figure.data:
            heights = np.atleast_1d(trace.y0 if trace.y is None else trace.y).astype(float)
            row, thickness = rows.holding(heights), getattr(trace, "width", _MARK_PIXELS)
            np.maximum.at(strips, row, 2 * np.abs(heights - rows.centres[row]) + thickness + 6)
        labels = np.array([LINE_PIXELS * (label.count("<br>") + 1) + 12 for label in rows.labels])
        bottoms = np.cumsum(labels + strips)
        return cls(rows, bottoms - strips, bottoms)

    def moved(self, heights: float | np.ndarray) -> np.ndarray:
        row, middles = self.rows.holding(heights), (self.strip_tops + self.strip_bottoms) / 2
        return heights - self.rows.centres[row] + middles[row]

    def pieces(self, shape: go.layout.Shape) -> list[dict[str, object]]:
        """A line or band down the chart, broken so that it crosses no label."""
        crossed = self.strip_bottoms > self.strip_tops
        if not shape.yref or not shape.yref.endswith("domain"):
            crossed &= (shape.y0 <= self.rows.centres) & (self.rows.centres <= shape.y1)
        whole = shape.to_plotly_json() | {"yref": (shape.yref or "y").removesuffix(" domain")}
        return [
            whole
            | {"y0": self.strip_tops[row], "y1": self.strip_bottoms[row]}
            | {"showlegend": bool(shape.showlegend) and index == 0}
            for index, row in enumerate(np.flatnonzero(crossed))
        ]


def _put_labels_over_marks(figure: go.Figure, rows: LabelRows) -> None:
    stack = _Stack.of(rows, figure)
    for trace in figure.data:
        if trace.y is None:
            trace.y0 = float(stack.moved(trace.y0))
        else:
            trace.y = stack.moved(np.asarray(trace.y, dtype=float)).tolist()
    for value in figure.select_annotations({"yref": "y"}):
        value.y = float(stack.moved(value.y))
    style = {"xanchor": "left", "yanchor": "bottom", "align": "left", "showarrow": False}
    figure.layout.annotations += tuple(
        {"text": label, "xref": "paper", "x": 0, "y": top, "font_size": 12, **style}
        for label, top in zip(rows.labels, stack.strip_tops, strict=True)
    )
    figure.layout.shapes = [p for shape in figure.layout.shapes for p in stack.pieces(shape)]
    pixels = int(stack.strip_bottoms[-1])
    figure.update_yaxes(showticklabels=False, range=[pixels, 0]).update_xaxes(showgrid=False)
    figure.layout.height += pixels - rows.pixels
