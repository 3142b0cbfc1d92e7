"""What the calibration rows looked like, column by column, to hold new rows against."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from boostcp_core.rows.features import Feature, FeatureSchema
from boostcp_core.stored import stored

_MOST_ROWS = 5000
_BINS = 8
_MOST_DECIMALS = 6
_FEWEST_TO_COMPARE = 20
_FALSE_ALARMS = 0.01  # over all the columns together
_LEAST_SHIFT = 0.15  # the share of rows that would have to move to another bin


@stored("column-profile", "typical edges counts")
@dataclass(frozen=True)
class ColumnProfile:
    typical: float  # the median, or the commonest level; NaN if there is only gaps
    edges: tuple[float, ...]  # between bins; for text, the commonest levels
    counts: tuple[int, ...]  # by bin, then of other levels or the top bin, then of gaps

    @classmethod
    def learn(cls, feature: Feature, values: np.ndarray) -> "ColumnProfile":
        known = values[~np.isnan(values)]
        if len(known) == 0:
            typical, edges = np.nan, []
        elif feature.kind in ("category", "boolean"):
            edges = pd.Series(known).value_counts().index[:_BINS].tolist()
            typical = edges[0]
        else:
            typical = np.quantile(known, 0.5, method="lower")
            edges = np.unique(np.quantile(known, np.arange(1, _BINS) / _BINS)).tolist()
        bare = cls(float(typical), tuple(edges), ())
        return cls(bare.typical, bare.edges, tuple(bare.tally(feature, values).tolist()))

    def tally(self, feature: Feature, values: np.ndarray) -> np.ndarray:
        if feature.kind in ("category", "boolean"):
            bins = pd.Index(self.edges, dtype=float).get_indexer(values) % (len(self.edges) + 1)
        else:
            bins = np.searchsorted(self.edges, values)
        bins[np.isnan(values)] = len(self.edges) + 1
        return np.bincount(bins, minlength=len(self.edges) + 2)


@stored("profile", "columns units decimals")
@dataclass(frozen=True)
class Profile:
    columns: tuple[ColumnProfile, ...]  # one for each feature of the schema
    units: int  # calibration rows, or subjects if they were named
    decimals: int | None = None  # to which the target is recorded; None if it is not rounded

    @classmethod
    def learn(cls, schema: FeatureSchema, X: Any, units: int, y: np.ndarray) -> "Profile":
        pairs = zip(schema.features, _sampled(schema, X).T, strict=True)
        columns = tuple(ColumnProfile.learn(*pair) for pair in pairs)
        return cls(columns, units, _decimals(y))

    def shifted_columns(self, schema: FeatureSchema, X: Any) -> list[str]:
        """Those whose values are spread otherwise than in calibration, the most changed first.

        A shift must be large as well as beyond chance. New dates and new text are normal.
        """
        matrix, shifts = _sampled(schema, X), {}
        if len(matrix) < _FEWEST_TO_COMPARE:
            return []
        for feature, column, values in zip(schema.features, self.columns, matrix.T, strict=True):
            if feature.kind == "date" or feature.part or feature.is_text:
                continue
            counts = np.array([column.counts, column.tally(feature, values)])
            counts = counts[:, counts.any(axis=0)]
            old, new = counts / counts.sum(axis=1, keepdims=True)
            # Rows of one subject tell no more than the subject does, on either side.
            sizes = counts.sum(axis=1) * min(self.units / counts[0].sum(), 1)
            pooled = counts.sum(axis=0) / counts.sum()
            chi_square = ((old - new) ** 2 / pooled).sum() / (1 / sizes).sum()
            chance = chdtrc(max(len(pooled) - 1, 1), chi_square) * len(self.columns)
            if (shift := np.abs(old - new).sum() / 2) >= _LEAST_SHIFT and chance <= _FALSE_ALARMS:
                shifts[feature.column] = shift
        return sorted(shifts, key=shifts.__getitem__, reverse=True)

    def typical_row(self, schema: FeatureSchema) -> dict[str, Any]:
        """A typical value for each column, as a table would hold it."""
        pairs = zip(schema.features, self.columns, strict=True)
        return {f.column: _as_cell(f, column.typical) for f, column in pairs if not f.part}


def _decimals(y: np.ndarray) -> int | None:
    for places in range(_MOST_DECIMALS + 1):
        if np.allclose(y.round(places), y, rtol=1e-7, atol=0):  # as near as float32 comes
            return places
    return None


def _sampled(schema: FeatureSchema, X: Any) -> np.ndarray:
    frame = schema.select(X)
    if len(frame) > _MOST_ROWS:
        frame = frame.sample(_MOST_ROWS, random_state=0)
    return schema.matrix(frame)


def _as_cell(feature: Feature, value: float) -> Any:
    if np.isnan(value):
        return None
    match feature.kind:
        case "category":
            return feature.levels[int(value)]
        case "boolean":
            return bool(value)
        case "date":
            return pd.Timestamp(round(value * 86_400), unit="s")
        case "duration":
            return pd.Timedelta(hours=value)
    return value
