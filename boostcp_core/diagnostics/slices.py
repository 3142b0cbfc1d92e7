"""Sorting rows into sets along one column, to compare coverage and length between the sets."""

from itertools import pairwise

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.measures import NORMAL_95, Slices
from boostcp_core.diagnostics.rules import roundest_between, value_text
from boostcp_core.rows.features import Feature, FeatureSchema, level_names
from boostcp_core.rows.text_columns import readable_schema, use_of
from boostcp_core.wording import count

_MOST_VALUES = 24  # enough for the hours of a day
_MOST_LEVELS = 15
_MOST_RANGES = 10
_ROWS_PER_RANGE = 40


def column_values(column: pd.Series) -> tuple[Feature, np.ndarray]:
    """What kind of column this is, and its values as numbers."""
    frame = column.to_frame()
    feature = FeatureSchema.learn(frame).features[0]
    if feature.kind == "category" and use_of(column) in ("date", "time"):  # written as text
        feature = readable_schema(frame).features[0]
    return feature, FeatureSchema((feature,), named=True).matrix(frame)[:, 0]


def slices_along(column: pd.Series) -> Slices:
    """A set per value where there are few, else ranges of equal size or the commonest levels."""
    feature, values = column_values(column)
    known = ~np.isnan(values)
    distinct, of_known, sizes = np.unique(values[known], return_inverse=True, return_counts=True)
    if feature.kind == "category" and len(distinct) > _MOST_LEVELS:
        kept = np.sort(np.argsort(-sizes, kind="stable")[: _MOST_LEVELS - 1])
        names = [value_text(feature, value) for value in distinct[kept]]
        names.append(count(len(distinct) - len(kept), "other level"))
        slice_of_value = np.full(len(distinct), len(kept))
        slice_of_value[kept] = np.arange(len(kept))
    elif len(distinct) <= _MOST_VALUES and np.sum(sizes == 1) <= len(distinct) / 2:
        names = [value_text(feature, value) for value in distinct]
        slice_of_value = np.arange(len(distinct))
    else:
        names, slice_of_value = _ranges(feature, distinct, sizes)
    of_row = np.full(len(values), len(names))
    of_row[known] = slice_of_value[of_known]
    return Slices(tuple(names if known.all() else [*names, "missing"]), of_row)


def group_slices(column: pd.Series) -> Slices:
    """A set for every distinct value, however many; numbers come in their own order."""
    of_row, values = pd.factorize(level_names(column).fillna("missing"), sort=True)
    order = np.argsort(pd.to_numeric(values, errors="coerce"), kind="stable")
    return Slices(tuple(values[order]), np.argsort(order)[of_row])


def rate_range(rate: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's 95% interval for shares measured on sets that were fixed in advance."""
    pull = NORMAL_95**2 / np.maximum(rows, 1)
    middle = (rate + pull / 2) / (1 + pull)
    half = np.sqrt(pull * rate * (1 - rate) + pull**2 / 4) / (1 + pull)
    return np.minimum(middle - half, rate), np.maximum(middle + half, rate)


def _ranges(
    feature: Feature, distinct: np.ndarray, sizes: np.ndarray
) -> tuple[list[str], np.ndarray]:
    if feature.kind == "category" or len(distinct) < 3:
        return [value_text(feature, value) for value in distinct], np.arange(len(distinct))
    wanted = int(np.clip(sizes.sum() // _ROWS_PER_RANGE, 2, _MOST_RANGES))
    below = np.cumsum(sizes)
    step = below[-1] / wanted
    last = len(distinct) - 1
    cuts = set()
    for share in range(1, wanted):
        # Any edge within a fifth of a range of the ideal one will do, so take the roundest.
        low, high = np.searchsorted(below, [(share - 0.2) * step, (share + 0.2) * step])
        low = min(low, last - 1)
        high = min(max(high, low + 1), last)
        cuts.add(roundest_between(feature, float(distinct[low]), float(distinct[high])))
    edges = [value_text(feature, cut) for cut in sorted(cuts)]
    names = [f"< {edges[0]}", *(f"{a} to {b}" for a, b in pairwise(edges)), f"≥ {edges[-1]}"]
    used, slice_of_value = np.unique(
        np.searchsorted(sorted(cuts), distinct, side="right"), return_inverse=True
    )
    return [names[index] for index in used], slice_of_value
