"""A leaf's route as a rule in the user's names and units, such as "hour < 6 and temp ≥ 18".

A cut lies in the gap between two values. The rule shows the roundest value in that gap, so it
selects exactly the rows that the cut did.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.cuts import MISSING_LEVEL, LevelCut, NumberCut, Route, follow
from boostcp_core.rows.features import Feature, FeatureSchema
from boostcp_core.wording import count, exact, listing

_PART_NAMES = {
    "month": ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"),
    "weekday": ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"),
}
_LISTED, _LIST_WIDTH = 2, 24  # the levels that a shortened rule names, and their characters
_BARE_NUMBER = re.compile(r"-?[\d.]+")
_MS_PER_UNIT = {"date": 86_400_000, "duration": 3_600_000}


def describe(
    routes: Sequence[Route], schema: FeatureSchema, matrix: np.ndarray, in_full: bool = False
) -> list[str]:
    """A rule for each route, with one condition a feature. ``matrix`` is what the tree grew on.

    A long set of levels is cut to its commonest, "BMW, Audi or 12 others", unless ``in_full``.
    """
    leaf_of_row = follow(routes, matrix)
    rules = []
    for leaf, route in enumerate(routes):
        conditions = []
        for index in dict.fromkeys(cut.feature for cut, _ in route):
            feature, column = schema.features[index], matrix[:, index]
            if _BARE_NUMBER.fullmatch(feature.column):  # "0 < 5" would not read as a rule
                feature = replace(feature, column=f"column {feature.column}")
            has_gaps = bool(np.isnan(column[leaf_of_row == leaf]).any())
            steps = tuple(step for step in route if step[0].feature == index)
            if feature.kind == "category":
                conditions.append(_level_condition(feature, steps, column, in_full))
            else:
                conditions.append(_range_condition(feature, steps, column, has_gaps))
        if len(conditions) > 1:
            conditions = [f"({text})" if " or " in text else text for text in conditions]
        rules.append(" and ".join(conditions) or "all rows")
    return rules


def value_text(feature: Feature, value: float) -> str:
    """One value of a feature as the user would write it."""
    if feature.kind == "category":
        return (
            "missing" if value == MISSING_LEVEL else feature.levels[int(value)].strip() or "blank"
        )
    if feature.kind == "boolean":
        return "true" if value else "false"
    if feature.kind in _MS_PER_UNIT:
        return _time_text(feature, round(value * _MS_PER_UNIT[feature.kind]))
    if feature.part in _PART_NAMES:
        return _PART_NAMES[feature.part][int(value) - 1]
    return exact(value)


def roundest_between(feature: Feature, low: float, high: float) -> float:
    """The roundest value above ``low`` and at most ``high``."""
    if feature.kind not in _MS_PER_UNIT:
        return _roundest(low, high)
    scale = _MS_PER_UNIT[feature.kind]
    last = np.datetime64(round(high * scale), "ms")
    for unit in "YMDhms" if feature.kind == "date" else "Dhms":
        floored = int(last.astype(f"M8[{unit}]").astype("M8[ms]").astype(np.int64))
        if floored > round(low * scale):
            return min(floored / scale, high)
    return high


def _roundest(low: float, high: float) -> float:
    if low < 0 <= high:
        return 0.0
    top = Decimal(repr(high))
    coarsest = Decimal(repr(max(abs(low), abs(high)))).adjusted()
    for power in range(coarsest, coarsest - 18, -1):
        candidate = float(top.scaleb(-power).to_integral_value(ROUND_FLOOR).scaleb(power))
        if candidate > low:
            return candidate
    return high


def _time_text(feature: Feature, milliseconds: int) -> str:
    if feature.kind == "date":
        return str(np.datetime_as_string(np.datetime64(milliseconds, "ms"), "auto")).replace(
            "T", " "
        )
    span = pd.Timedelta(abs(milliseconds), "ms")
    clock = (pd.Timestamp(0) + span).strftime("%H:%M:%S.%f")[:-3]
    clock = clock.removesuffix(".000").removesuffix(":00")
    days = f"{span.days} d " if span.days else ""
    return f"{'-' if milliseconds < 0 else ''}{days}{clock}"


def _level_condition(feature: Feature, steps: Route, column: np.ndarray, in_full: bool) -> str:
    levels, sizes = np.unique(np.nan_to_num(column, nan=MISSING_LEVEL), return_counts=True)
    levels = levels[np.argsort(-sizes, kind="stable")]  # a shortened list keeps the commonest
    allowed = np.ones(len(levels), dtype=bool)
    for cut, left in steps:
        assert isinstance(cut, LevelCut)
        allowed &= cut.goes_left(levels) == left
    by_exclusion = allowed.sum() > max((~allowed).sum(), 1)
    names = [value_text(feature, level) for level in levels[allowed != by_exclusion]]
    verb = "is" if not by_exclusion else "is not" if len(names) == 1 else "is none of"
    names = names if in_full else _shortened(names)
    return f"{feature.name} {verb} {listing(names, 'or', most=len(names))}"


def _shortened(names: list[str]) -> list[str]:
    """The first names, as many as fit in a part of a line, and a count of the others."""
    names = [n if len(n) <= _LIST_WIDTH else f"{n[: _LIST_WIDTH - 1].rstrip()}…" for n in names]
    if len(names) <= _LISTED + 2 and len(", ".join(names)) <= _LIST_WIDTH:
        return names
    shown = _LISTED if len(", ".join(names[:_LISTED])) <= _LIST_WIDTH else 1
    return [*names[:shown], count(len(names) - shown, "other")] if len(names) > shown else names


def _range_condition(feature: Feature, steps: Route, column: np.ndarray, has_gaps: bool) -> str:
    # A later cut on the same feature always lies inside the earlier ones.
    lower = upper = None
    inside = ~np.isnan(column)
    for cut, left in steps:
        assert isinstance(cut, NumberCut)
        inside &= cut.goes_left(column) == left
        if math.isfinite(cut.threshold):
            lower, upper = (lower, cut) if left else (cut, upper)
    if not inside.any():
        return f"{feature.name} is missing"
    if lower is None and upper is None:
        return f"{feature.name} is not missing"
    text = _range_text(feature, lower, upper, column[inside])
    return f"{text} or missing" if has_gaps else text


def _range_text(
    feature: Feature, lower: NumberCut | None, upper: NumberCut | None, values: np.ndarray
) -> str:
    if feature.part == "has":
        return f"{feature.column} {'has' if values.max() else 'lacks'} {feature.word}"
    first, last = value_text(feature, values.min()), value_text(feature, values.max())
    if feature.kind == "boolean" or feature.part in _PART_NAMES:
        return f"{feature.name} is {first if first == last else f'{first} to {last}'}"
    if first == last:
        return f"{feature.name} = {first}"
    start, end = (
        cut and value_text(feature, roundest_between(feature, cut.low, cut.high))
        for cut in (lower, upper)
    )
    if start and end:
        return f"{start} ≤ {feature.name} < {end}"
    return f"{feature.name} ≥ {start}" if start else f"{feature.name} < {end}"
