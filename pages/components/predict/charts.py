"""The Predict page's two charts: a bar for each of many rows, and a fan of levels for one."""

from contextlib import suppress

from boostcp_core.errors import InputError
from boostcp_core.figures.fan import fan
from boostcp_core.figures.new_intervals import new_intervals
from boostcp_core.prediction.display import target_decimals
from boostcp_core.prediction.new_rows import NewRows
from pages.components.predict.level import Asked
from pages.components.widgets import chart

_FAN_ALPHAS = (0.5, 0.2, 0.1, 0.05, 0.01)


def draw_intervals(rows: NewRows, asked: Asked, source: str) -> None:
    chart(new_intervals(rows, asked.alpha, asked.side, source), key="new-intervals")


def draw_fan(rows: NewRows, asked: Asked, value: float | None = None) -> None:
    target, intervals = rows.model.training.target_name or "the target", {}
    for alpha in {*_FAN_ALPHAS, asked.alpha}:
        with suppress(InputError):  # too few calibration rows for that level
            intervals[alpha] = rows.interval(alpha, asked.side)[0]
    name, values = rows.middle
    chart(fan(intervals, target, (name, values[0]), target_decimals(rows), value), key="fan")
