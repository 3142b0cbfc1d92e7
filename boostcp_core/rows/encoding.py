"""From named features to the float32 matrix that learners take.

A category gets target encoding (Micci-Barreca 2001): each level becomes the target's mean in that
level, shrunk towards the table's mean ȳ: Σ (yᵢ − ȳ) / (n + 5) over its n rows. Where a column's
levels have few rows on average, that mean would give a row's own target away, so train rows get it
from the other folds, along with the level's scatter and size.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.folds import Fold
from boostcp_core.rows.words import FEWEST_ROWS, ROWS_PER_LEVEL
from boostcp_core.stored import stored

_PRIOR_ROWS = 5.0  # a level's statistics are shrunk by this many average rows
_FARTHEST = 1e15  # squares stay finite in float32
_SAMPLE_ROWS = 2000


@stored("column-code", "shift scale by_level")
@dataclass(frozen=True)
class ColumnCode:
    """How one feature is written: shifted and scaled, or looked up by level."""

    shift: float = 0.0
    scale: float = 1.0
    by_level: np.ndarray | None = None  # a row per level, and a last one for gaps and new levels

    @property
    def ignores(self) -> bool:
        return self.scale == np.inf

    @property
    def width(self) -> int:
        return 1 if self.by_level is None else self.by_level.shape[1]

    def write(self, values: np.ndarray) -> np.ndarray:
        if self.by_level is not None:
            return self.by_level[_level_rows(values, len(self.by_level))]
        with np.errstate(over="ignore"):
            return np.clip((values - self.shift) / self.scale, -_FARTHEST, _FARTHEST)[:, None]


@stored("encoder", "codes")
@dataclass(frozen=True)
class Encoder:
    codes: tuple[ColumnCode, ...]

    @classmethod
    def learn(
        cls,
        schema: FeatureSchema,
        features: np.ndarray,
        y: np.ndarray,
        folds: list[Fold],
        ignored: Collection[int] = (),
    ) -> tuple["Encoder", np.ndarray]:
        """The encoder, and the train rows' matrix, in which ``ignored`` features are constant."""
        codes, cross_fitted = [], {}
        for index, feature in enumerate(schema.features):
            values = features[:, index]
            if feature.kind != "category":
                codes.append(ColumnCode(scale=np.inf) if index in ignored else _number_code(values))
                continue
            size = len(feature.levels) + 1
            level = _level_rows(values, size)
            statistics = _level_statistics(level, y, size)
            if len(y) >= ROWS_PER_LEVEL * len(feature.levels) and not feature.is_text:
                statistics = statistics[:, :1]
            else:
                fewest = FEWEST_ROWS if feature.is_text else 0
                cross_fitted[index] = _out_of_fold(level, y, size, folds, fewest)
            codes.append(ColumnCode(by_level=statistics))
        encoder = cls(tuple(codes))
        matrix = encoder.apply(features)
        for index, columns in cross_fitted.items():
            matrix[:, encoder.sources == index] = columns
        return encoder, matrix

    @property
    def sources(self) -> np.ndarray:
        """The feature behind each column of the matrix."""
        return np.repeat(np.arange(len(self.codes)), [code.width for code in self.codes])

    def apply(self, features: np.ndarray) -> np.ndarray:
        matrix = np.empty((len(features), len(self.sources)), dtype=np.float32, order="F")
        start = 0
        for index, code in enumerate(self.codes):
            matrix[:, start : start + code.width] = code.write(features[:, index])
            start += code.width
        return np.ascontiguousarray(matrix)


@stored("standardiser", "mean deviation gappy")
@dataclass(frozen=True)
class Standardiser:
    """Complete, standardised columns for learners that cannot take gaps or far outliers."""

    mean: np.ndarray
    deviation: np.ndarray
    gappy: np.ndarray  # columns that had gaps, each of which gets an indicator

    @classmethod
    def learn(cls, matrix: np.ndarray) -> "Standardiser":
        filled = np.nan_to_num(matrix)  # 0 is an encoded column's median
        deviation = filled.std(axis=0, dtype=float)
        return cls(
            filled.mean(axis=0, dtype=float),
            np.where(deviation > 0, deviation, 1.0),
            np.flatnonzero(np.isnan(matrix).any(axis=0)),
        )

    def apply(self, matrix: np.ndarray, limit: float = 100.0) -> np.ndarray:
        standard = np.clip((np.nan_to_num(matrix) - self.mean) / self.deviation, -limit, limit)
        return np.column_stack([standard, np.isnan(matrix[:, self.gappy])])


def _number_code(values: np.ndarray) -> ColumnCode:
    """Centres before the cast to float32, which would merge close values far from zero."""
    known = values[~np.isnan(values)]
    known = np.sort(known[:: max(1, len(known) // _SAMPLE_ROWS)])
    if len(known) == 0:
        return ColumnCode()
    shift = float(known[len(known) // 2])
    with np.errstate(over="ignore"):
        distances = np.sort(np.abs(known[known != shift] - shift))
    scale = float(distances[len(distances) // 2]) if len(distances) else 1.0
    return ColumnCode(shift, scale if np.isfinite(scale) else 1.0)


def _level_rows(values: np.ndarray, size: int) -> np.ndarray:
    return np.nan_to_num(values, nan=size - 1).astype(np.intp)


def _level_statistics(level: np.ndarray, y: np.ndarray, size: int) -> np.ndarray:
    """Per level: y's mean and mean distance from it, both against the table's, and log share."""
    count = np.bincount(level, minlength=size)
    mean = np.bincount(level, y - y.mean(), size) / (count + _PRIOR_ROWS)
    distance = np.abs(y - y.mean() - mean[level])
    scatter = np.bincount(level, distance - distance.mean(), size) / (count + _PRIOR_ROWS)
    return np.column_stack([mean, scatter, np.log1p(1000 * count / len(y))])


def _out_of_fold(
    level: np.ndarray, y: np.ndarray, size: int, folds: list[Fold], fewest: int
) -> np.ndarray:
    """A level with under ``fewest`` rows in the other folds is new, as it would be to the model."""
    columns = np.empty((len(y), 3))
    for train, held in folds:
        known = np.where(np.bincount(level[train], minlength=size)[level] < fewest, size - 1, level)
        columns[held] = _level_statistics(known[train], y[train], size)[known[held]]
    return columns
