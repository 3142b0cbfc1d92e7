"""The target and ready-made predictions as checked numbers, and the scale they are learnt on."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import require_exact
from boostcp_core.rows.zeros import Zeros
from boostcp_core.stored import stored

_WILD = 5  # times the range of the bulk
_ATOM_SHARE, _ATOM_ROWS = 0.02, 5  # that must tie at an extreme for it to be a floor or a cap


@stored("target-scale", "offset unit zeros floor cap")
@dataclass(frozen=True)
class TargetScale:
    """Takes y's offset and units away, so that no threshold or step size depends on them."""

    offset: float
    unit: float
    zeros: Zeros | None = None  # if most targets are 0
    floor: float | None = None  # the least train target, if many rows sit on it
    cap: float | None = None  # likewise the greatest

    @classmethod
    def learn(cls, y: np.ndarray, *, centred: bool) -> "TargetScale":
        """Mean distance from the median; the paper's scale, not ``centred``, is mean |y|."""
        if y.min() == y.max():
            raise InputError(
                f"The target is {y[0]:g} in every train row, so there is nothing to predict: "
                "choose a column that varies."
            )
        offset = float(np.median(y)) if centred else 0.0
        fewest = max(_ATOM_SHARE * len(y), _ATOM_ROWS)
        floor, cap = (
            float(end) if np.sum(y == end) >= fewest else None for end in (y.min(), y.max())
        )
        return cls(offset, float(np.abs(y - offset).mean()), Zeros.learn(y), floor, cap)

    def apply(self, values: np.ndarray) -> np.ndarray:
        return (values - self.offset) / self.unit

    def undo(self, values: np.ndarray) -> np.ndarray:
        return values * self.unit + self.offset


def without_wild_values(y: np.ndarray, alpha: float) -> np.ndarray:
    """``y`` with values far beyond its bulk pulled in, so that one typo cannot set the scale.

    They are too few to matter to an interval that may miss a share ``alpha``.
    """
    spared = max(1, int(len(y) * min(0.005, alpha / 10)))
    low, high = np.sort(y)[[spared, -1 - spared]]
    margin = _WILD * (high - low)
    return np.clip(y, low - margin, high + margin) if margin > 0 else y


def single_precision(values: np.ndarray) -> np.ndarray:
    """``values`` rounded to float32, which drops the last-digit noise of a change of units."""
    return values.astype(np.float32).astype(float)


def as_target(y: Any, rows: int) -> np.ndarray:
    """``y`` as a float array with NaN for gaps."""
    if y is None:
        raise InputError("This model requires y to be passed, but the target y is None.")
    if isinstance(y, pd.Series):
        require_exact(y)
    columns = _as_columns(y, "The target")
    if columns.shape[1] != 1:
        raise InputError(f"The target must be one column, not {columns.shape[1]}.")
    if not isinstance(y, pd.DataFrame) and np.asarray(y).ndim == 2:
        from sklearn.exceptions import DataConversionWarning  # slow to import

        warnings.warn(
            "A column-vector y was passed when a 1d array was expected.",
            DataConversionWarning,
            stacklevel=4,
        )
    return _numbers(columns, rows, "The target")[:, 0]


def as_predictions(predictions: Any, rows: int) -> np.ndarray:
    """A column of points, two of ends, or all three, complete and with the ends in order."""
    columns = _as_columns(predictions, "The predictions")
    if columns.shape[1] not in (1, 2, 3):
        raise InputError(
            "Predictions are one column of points, two of lower and upper ends, or all three, "
            f"not {columns.shape[1]} columns."
        )
    values = _numbers(columns, rows, "The prediction column")
    gaps = np.isnan(values).any(axis=1)
    if gaps.any():
        raise InputError(
            f"Predictions are missing in {gaps.sum():,} of the rows, first in row "
            f"{gaps.argmax() + 1}: fill them in or leave those rows out."
        )
    return with_ends_in_order(values)


def with_ends_in_order(predictions: np.ndarray) -> np.ndarray:
    """The ends are the last two columns. A point that lies outside them stays where it is."""
    return np.hstack([predictions[:, :-2], np.sort(predictions[:, -2:], axis=1)])


def names_carried(values: Any) -> tuple[str, ...]:
    """The names that a Series or DataFrame carries; none for an array."""
    if isinstance(values, pd.DataFrame):
        return tuple(str(name) for name in values.columns)
    if isinstance(values, pd.Series) and values.name is not None:
        return (str(values.name),)
    return ()


def _as_columns(values: Any, what: str) -> pd.DataFrame:
    if isinstance(values, pd.Series | pd.DataFrame):
        return pd.DataFrame(values)
    array = np.asarray(values)
    if array.ndim not in (1, 2):
        raise InputError(f"{what} must have a value per row, not the shape {array.shape}.")
    return pd.DataFrame(array)


def _numbers(columns: pd.DataFrame, rows: int, what: str) -> np.ndarray:
    if len(columns) != rows:
        raise InputError(f"{what} has {len(columns):,} rows, but X has {rows:,}.")
    converted = []
    for _, column in columns.items():
        if types.is_complex_dtype(column):
            raise InputError(f"Complex data not supported: {what.lower()} must be real.")
        if not types.is_numeric_dtype(column):
            numbers = pd.to_numeric(column.astype(object).map(str), errors="coerce")
            wrong = column[(numbers.isna() & column.notna()).to_numpy()]
            if len(wrong):
                raise InputError(
                    f"{what} must hold numbers, but it holds {str(wrong.iloc[0])!r}: "
                    "choose a numeric column (BoostCP does regression only)."
                )
            column = numbers
        converted.append(column.to_numpy(dtype=float, na_value=np.nan))
    values = np.column_stack(converted)
    infinite = np.isinf(values).any(axis=1)
    if infinite.any():
        raise InputError(
            f"{what} is infinity in row {infinite.argmax() + 1}: correct or remove such rows."
        )
    return values
