"""From a table's columns to numeric features that keep their names and levels.

Numbers stay as they are, a category becomes level numbers, and dates and text also give parts that
a tree can cut. Gaps, infinities and levels that the schema never saw become NaN.
"""

import datetime as dt
import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import ColumnReading
from boostcp_core.rows.words import Words
from boostcp_core.rows.written_dates import read_written
from boostcp_core.stored import stored

Kind = Literal["number", "boolean", "category", "date", "duration"]

_EPOCH = pd.Timestamp(0)
_DATE_PARTS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "month": lambda dates: dates.dt.month,
    "day": lambda dates: dates.dt.day,
    "weekday": lambda dates: dates.dt.day_of_week + 1,
    "hour": lambda dates: dates.dt.hour + dates.dt.minute / 60,
}
_TEXT_PARTS: dict[str, Callable[["Feature", Words], np.ndarray]] = {
    "first word": lambda feature, words: _values(feature, words.first()),
    "word count": lambda _, words: words.counts,
    "number": lambda feature, words: words.number_before(feature.word),
    "has": lambda feature, words: words.has(feature.word),
}
_FLOATS = (float, np.floating)
_NUMERIC_OBJECTS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


@stored("feature", "column kind part levels is_text word reading")
@dataclass(frozen=True)
class Feature:
    """One column of the feature matrix.

    A ``date`` counts days since 1970 and a ``duration`` hours; a ``category`` is an index into
    ``levels``. A date's ``part`` (month, day, weekday from Monday = 1, hour) is a ``number``.
    The parts of text are its "first word", its "word count", the "number" before the unit
    ``word`` (with no unit, the first number), and whether it "has" a ``word``.
    """

    column: str
    kind: Kind
    part: str = ""
    levels: tuple[str, ...] = ()
    is_text: bool = False  # a category in which new cells are ordinary; its levels are the repeated
    word: str = ""
    reading: ColumnReading | None = field(default=None, hash=False)  # of dates written as text

    @property
    def name(self) -> str:
        if self.part == "has":
            return f"{self.column} has {self.word}"
        if self.part == "number":
            return f"{self.word or 'first number'} in {self.column}"
        return f"{self.part} of {self.column}" if self.part else self.column


@stored("schema", "features named")
@dataclass(frozen=True)
class FeatureSchema:
    """The features of one table, to be found again in others."""

    features: tuple[Feature, ...]
    named: bool  # False if learnt from an array: columns then match by position

    @classmethod
    def learn(cls, X: Any) -> "FeatureSchema":
        frame = as_frame(X)
        features = [f for name in frame.columns for f in _features_of(name, frame[name])]
        return cls(tuple(features), named=has_names(X))

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(feature.column for feature in self.features))

    @property
    def texts(self) -> tuple[str, ...]:
        """The columns whose words are learnt from."""
        return tuple(f.column for f in self.features if f.is_text and not f.part)

    @property
    def categorical(self) -> np.ndarray:
        return np.array([feature.kind == "category" for feature in self.features])

    def select(self, X: Any) -> pd.DataFrame:
        """The schema's columns of ``X``: by name where both sides have names, else by position."""
        if isinstance(X, pd.Series) and not has_names(X) and len(X) == len(self.columns):
            X = X.to_frame().T.infer_objects()  # a row of a frame whose columns are numbered
        frame = as_frame(X)
        if self.named and has_names(X):
            require_columns(frame, self.columns)
            return frame[list(self.columns)]
        if frame.shape[1] != len(self.columns):
            raise InputError(
                f"X has {frame.shape[1]} features, but BoostedConformalRegressor is expecting "
                f"{len(self.columns)} features as input."
            )
        return frame.set_axis(list(self.columns), axis=1)

    def matrix(self, X: Any) -> np.ndarray:
        """A float64 array with a column per feature."""
        frame = self.select(X)
        matrix = np.empty((len(frame), len(self.features)), order="F")
        words_of = lru_cache(1)(lambda name: Words.of(level_names(frame[name])))
        dates_of = lru_cache(1)(lambda whole: _written(whole, frame[whole.column]))
        for index, feature in enumerate(self.features):
            if feature.part in _TEXT_PARTS:
                matrix[:, index] = _TEXT_PARTS[feature.part](feature, words_of(feature.column))
            elif feature.reading is not None:
                whole = replace(feature, kind="date", part="") if feature.part else feature
                matrix[:, index] = _values(feature, dates_of(whole))
            else:
                matrix[:, index] = _values(feature, frame[feature.column])
        matrix[np.isinf(matrix)] = np.nan
        return matrix


def has_names(X: Any) -> bool:
    """A pandas frame, one that converts to it (Polars, Arrow), named columns, or records."""
    if isinstance(X, pd.Series):
        return X.index.inferred_type == "string"  # one row; a column is numbered or dated
    if isinstance(X, list | tuple):
        return len(X) > 0 and all(isinstance(row, Mapping) or _is_named_row(row) for row in X)
    return isinstance(X, pd.DataFrame | Mapping) or (
        hasattr(X, "to_pandas") and hasattr(X, "columns")
    )


def as_frame(X: Any) -> pd.DataFrame:
    """``X`` as a DataFrame with distinct text names; an array's are x0, x1 and so on."""
    if hasattr(X, "toarray"):
        raise InputError("A sparse matrix is not supported: pass X.toarray().")
    if has_names(X):
        frame = _named_frame(X)
        frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    elif isinstance(X, pd.Series):
        raise InputError(
            "X is a Series without column names. Reshape your data with X.to_frame() if it is one "
            "column, or X.to_frame().T if it is one row."
        )
    else:
        array = np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)
        if array.ndim != 2:
            raise InputError(
                f"X must be a table of rows by columns, not an array of shape {array.shape}. "
                "Reshape your data with X.reshape(-1, 1) if it holds a single feature, or "
                "X.reshape(1, -1) if it is one row."
            )
        frame = pd.DataFrame(array, columns=[f"x{i}" for i in range(array.shape[1])], copy=False)
    if frame.shape[1] == 0:
        raise InputError(
            f"Found 0 feature(s) (shape={frame.shape}) while a minimum of 1 is required: "
            "choose at least one feature column."
        )
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {repeated!r}: rename one of them.")
    return frame


def _is_named_row(row: Any) -> bool:
    return isinstance(row, pd.Series) and has_names(row)


def _named_frame(X: Any) -> pd.DataFrame:
    if isinstance(X, pd.DataFrame):
        return X
    if isinstance(X, pd.Series):
        return X.to_frame().T.infer_objects()
    if isinstance(X, list | tuple):
        return pd.DataFrame([dict(row) for row in X])
    if not isinstance(X, Mapping):
        return X.to_pandas()
    try:
        return pd.DataFrame(dict(X) if any(map(types.is_list_like, X.values())) else [dict(X)])
    except (ValueError, TypeError) as error:
        raise InputError(
            "A dict must hold one value for each column, or lists of one length."
        ) from error


def require_columns(frame: pd.DataFrame, wanted: Iterable[str]) -> None:
    """Raise ``InputError`` naming the wanted columns that ``frame`` lacks, with likely typos."""
    wanted = list(wanted)
    missing = [name for name in wanted if name not in frame.columns]
    if not missing:
        return
    spare = {str(name).casefold(): str(name) for name in frame.columns if name not in wanted}
    described = []
    for name in missing[:10]:
        close = difflib.get_close_matches(str(name).casefold(), spare, n=1)
        described.append(f"{name!r} (did you mean {spare[close[0]]!r}?)" if close else repr(name))
    more = f" and {len(missing) - 10} more" if len(missing) > 10 else ""
    noun = "column" if len(missing) == 1 else "columns"
    raise InputError(f"The table has no {noun} {', '.join(described)}{more}.")


def level_names(column: pd.Series) -> pd.Series:
    """Each value as text, gaps kept, so that 3, 3.0 and "3" are one level."""
    codes, values = pd.factorize(column)
    names = np.array([_level_name(value) for value in values.tolist()] + [None], dtype=object)
    return pd.Series(names[codes], index=column.index, dtype=object)


def _level_name(value: Any) -> str:
    if isinstance(value, _FLOATS) and float(value).is_integer():
        return str(int(value))
    return str(value)


def _kind_of(column: pd.Series) -> Kind:
    if types.is_complex_dtype(column):
        raise InputError(f"Complex data not supported: column {column.name!r} is complex.")
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category"
    if types.is_bool_dtype(column):
        return "boolean"
    if types.is_numeric_dtype(column):
        return "number"
    inferred = types.infer_dtype(column, skipna=True)
    if inferred == "boolean":
        return "boolean"
    if inferred in _NUMERIC_OBJECTS:
        return "number"
    if inferred in ("datetime64", "datetime", "date", "period"):
        return "date"
    if inferred in ("timedelta64", "timedelta", "time"):
        return "duration"
    return "category"


def _features_of(name: str, column: pd.Series) -> list[Feature]:
    kind = _kind_of(column)
    if kind == "category":
        try:
            levels = sorted(level_names(column).dropna().unique())
        except TypeError as error:
            raise InputError(
                f"Column {name!r} holds lists or other containers; a cell must be one value."
            ) from error
        return [Feature(name, kind, levels=tuple(levels))]
    if kind == "date":
        return date_features(Feature(name, kind), _dates(column))
    return [Feature(name, kind)]


def date_features(whole: Feature, dates: pd.Series) -> list[Feature]:
    """The ``whole`` date, and those of its parts that vary."""
    parts = [part for part, take in _DATE_PARTS.items() if take(dates).nunique() > 1]
    return [whole, *(replace(whole, kind="number", part=part) for part in parts)]


def _written(feature: Feature, column: pd.Series) -> pd.Series:
    """A column whose dates or times were text in training. A stray cell is a gap, as in a file."""
    if feature.reading is None or _kind_of(column) != "category":
        return column
    cells = level_names(column)
    values = read_written(cells, feature.kind, feature.reading).rename(column.name)
    unread = values.isna() & cells.str.contains(r"\d", na=False)
    unread &= ~cells.isin(feature.reading.missing)
    if unread.sum() > values.count():
        expected = "times" if feature.kind == "duration" else "dates"
        raise _mismatch(column, f"{feature.reading.date_order or ''} {expected}".strip(), unread)
    return values


def _values(feature: Feature, column: pd.Series) -> np.ndarray:
    if feature.kind == "category":
        codes = pd.Index(feature.levels, dtype=object).get_indexer(pd.Index(level_names(column)))
        return np.where(codes < 0, np.nan, codes)
    if not feature.part and feature.kind == "number" and column.dtype == float:
        return column.to_numpy()
    if column.isna().all():
        return np.full(len(column), np.nan)
    if feature.part:
        values = _DATE_PARTS[feature.part](_dates(column))
    elif feature.kind == "date":
        values = (_dates(column) - _EPOCH.as_unit("s")) / pd.Timedelta(days=1).as_unit("s")
    elif feature.kind == "duration":
        values = _durations(column) / pd.Timedelta(hours=1)
    else:
        values = _numbers(column)
    return values.to_numpy(dtype=float, na_value=np.nan)


def _numbers(column: pd.Series) -> pd.Series:
    kind = _kind_of(column)
    if types.is_numeric_dtype(column):
        return column
    if kind in ("date", "duration"):
        raise _mismatch(column, "numbers", column.notna())
    return _checked(column, pd.to_numeric(column.astype(object), errors="coerce"), "numbers")


def _dates(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if types.is_datetime64_any_dtype(column):
        return column.dt.tz_localize(None)  # the wall clock is what month and hour mean
    if types.is_numeric_dtype(column):
        raise _mismatch(column, "dates", column.notna())
    wall_clock = column.astype(object).map(
        lambda value: value.replace(tzinfo=None) if isinstance(value, dt.datetime) else value
    )
    dates = pd.to_datetime(wall_clock, format="ISO8601", errors="coerce", utc=True)
    return _checked(column, dates.dt.tz_localize(None), "dates (write them as 2024-12-31)")


def _durations(column: pd.Series) -> pd.Series:
    if types.is_timedelta64_dtype(column):
        return column
    if types.is_numeric_dtype(column):
        raise _mismatch(column, "times", column.notna())
    spans = pd.to_timedelta(level_names(column), errors="coerce")
    return _checked(column, spans, "times (write them as 18:30:00)")


def _checked(column: pd.Series, converted: pd.Series, expected: str) -> pd.Series:
    lost = converted.isna() & column.notna()
    if lost.any():
        raise _mismatch(column, expected, lost)
    return converted


def _mismatch(column: pd.Series, expected: str, wrong: pd.Series) -> InputError:
    row = int(np.argmax(wrong.to_numpy()))
    return InputError(
        f"Column {column.name!r} held {expected} in training, "
        f"but row {row + 1} holds {str(column.iloc[row])!r}."
    )
