"""The forms in which the user's learner can be handed the user's table.

Each form is a function of that table alone, so a learner and its form together predict from it.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from boostcp_core.errors import InputError
from boostcp_core.rows.encoding import Encoder, Standardiser
from boostcp_core.rows.features import FeatureSchema, as_frame, has_names, level_names
from boostcp_core.wording import listing

LearnerInput: TypeAlias = pd.DataFrame | pd.Series | np.ndarray
Form: TypeAlias = Callable[[Any], LearnerInput]

_MADE_UP_NAME = re.compile(r"(Column_|f|x)?\d+")  # what libraries call an array's columns


@dataclass(frozen=True)
class TrainColumns:
    """The columns of the train rows, in their order and with their types."""

    schema: FeatureSchema
    dtypes: dict[str, Any]
    codes: dict[str, dict[str, Any]]  # for each column of categories, its levels that are not text

    @classmethod
    def learn(cls, schema: FeatureSchema, X: Any) -> "TrainColumns":
        frame = schema.select(X)
        codes = {f.column: _codes(frame[f.column]) for f in schema.features if f.kind == "category"}
        return cls(schema, frame.dtypes.to_dict(), codes)

    def __call__(self, X: Any) -> LearnerInput:
        frame = self.schema.select(X)
        for name, dtype in frame.dtypes.items():
            differs = dtype != self.dtypes[name]
            if name in self.codes and (differs or types.is_object_dtype(dtype)):
                frame[name] = self._same_levels(frame[name])
            elif differs:
                frame[name] = self._retyped(frame[name])
        return frame if self.schema.named else frame.infer_objects().to_numpy()

    def _same_levels(self, column: pd.Series) -> pd.Series:
        """To a learner "20" and 20 are two levels, so each is written as the train rows had it."""
        codes, dtype = self.codes[column.name], self.dtypes[column.name]
        pairs = zip(level_names(column), column, strict=True)
        values = [given if name is None else _written(name, given, codes) for name, given in pairs]
        column = pd.Series(values, index=column.index, dtype=object)
        if isinstance(dtype, pd.CategoricalDtype):
            new = [value for value in column.dropna().unique() if value not in dtype.categories]
            dtype = pd.CategoricalDtype([*dtype.categories, *new], dtype.ordered) if new else dtype
        return column.astype(dtype)

    def _retyped(self, column: pd.Series) -> pd.Series:
        """Records and single rows arrive as plain objects, which many learners refuse."""
        dtype = self.dtypes[column.name]
        if types.is_numeric_dtype(dtype) and not types.is_numeric_dtype(column):
            return pd.to_numeric(column.astype(object))
        if types.is_datetime64_dtype(dtype) and not types.is_datetime64_any_dtype(column):
            return pd.to_datetime(column, format="ISO8601")
        return column


@dataclass(frozen=True)
class Renamed:
    """Some of the columns, in the learner's order and under the learner's names."""

    table: TrainColumns
    names: dict[str, str]  # the table's to the learner's

    def __call__(self, X: Any) -> LearnerInput:
        return as_frame(self.table(X))[list(self.names)].set_axis(list(self.names.values()), axis=1)


@dataclass(frozen=True)
class Texts:
    """A table's one column as a list of documents, which is what a vectoriser takes."""

    schema: FeatureSchema

    def __call__(self, X: Any) -> LearnerInput:
        return self.schema.select(X).iloc[:, 0].astype(object).fillna("").map(str)


@dataclass(frozen=True)
class Encoded:
    """Complete, standardised numbers, for a learner that refuses text, dates or gaps."""

    schema: FeatureSchema
    encoder: Encoder
    standardiser: Standardiser

    def __call__(self, X: Any) -> LearnerInput:
        return self.standardiser.apply(self.encoder.apply(self.schema.matrix(X)))


def forms_to_try(table: TrainColumns, X: Any) -> Iterator[Form]:
    """The forms that keep the table's values, the table as it is first."""
    yield table
    schema = table.schema
    if has_names(X) and any(re.search(r"[][<>{}\":,]", name) for name in schema.columns):
        yield Renamed(table, {name: f"x{place}" for place, name in enumerate(schema.columns)})
    if schema.categorical.tolist() == [True]:
        yield Texts(schema)


def columns_of_fitted(learner: Any, table: TrainColumns) -> Renamed | None:
    """The columns that a fitted learner was trained on; None if it takes the table as it is.

    LightGBM goes by position whatever the names say, so nothing may be left to the learner.
    """
    wanted, columns = _names_known_to(learner), table.schema.columns
    if not wanted or not table.schema.named or wanted == list(columns):
        return None
    # LightGBM writes an underscore for each space.
    known_as = {name.replace(" ", "_"): name for name in columns} | {name: name for name in columns}
    missing = [name for name in wanted if name not in known_as]
    if missing and all(_MADE_UP_NAME.fullmatch(name) for name in wanted):
        return None
    if missing:
        raise InputError(
            f"The learner was fitted on {listing([repr(name) for name in missing])}, which X "
            "lacks: pass the columns that it was fitted on, under the same names."
        )
    return Renamed(table, {known_as[name]: name for name in wanted})


def _codes(column: pd.Series) -> dict[str, Any]:
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    levels = column.cat.categories if declared else column.dropna().unique()
    codes = pd.Series([level for level in levels if not isinstance(level, str)], dtype=object)
    return dict(zip(level_names(codes), codes, strict=True))


def _written(name: str, given: Any, codes: dict[str, Any]) -> Any:
    """A level that the train rows lack is written like theirs, as a fitted learner may know it."""
    if not codes:
        return name
    return codes.get(name, int(name) if re.fullmatch(r"-?[1-9]\d*|0", name) else given)


def _names_known_to(learner: Any) -> list[str]:
    # scikit-learn, CatBoost, and the native boosters of XGBoost and LightGBM
    for attribute in ("feature_names_in_", "feature_names_", "feature_names", "feature_name"):
        names = getattr(learner, attribute, None)
        if names is not None:
            return [str(name) for name in (names() if callable(names) else names)]
    return []
