"""Columns that come with their types, from Parquet, Feather and statistics programs."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import types

from boostcp_core.rows.column_readings import ColumnReading
from boostcp_core.rows.dates import last_year_around
from boostcp_core.rows.text_cells import filled, trimmed
from boostcp_core.tables.reading.columns.column_types import Cells, Column
from boostcp_core.tables.reading.columns.type_inference import read_column
from boostcp_core.tables.reading.structure.cells import quoted
from boostcp_core.tables.reading.values.conventions import Conventions, Decision
from boostcp_core.tables.reading.values.numbers import plain_numbers, whole_if_exact
from boostcp_core.wording import listing

_KINDS = {
    "number": (types.is_integer, types.is_floating, types.is_decimal),
    "boolean": (types.is_boolean,),
    "date": (types.is_timestamp, types.is_date),
    "time": (types.is_time, types.is_duration),
    "text": (types.is_string, types.is_large_string, types.is_string_view, types.is_null),
}
_AS_WRITTEN = Conventions(Decision(".", binding=True))  # how ``as_text`` writes numbers
_NO_ANSWER = re.compile(
    r"refus|do(?:n.?t| not) know|missing|no (?:answer|response)|unknown|inapplicable|^n/?a$|^dk\b"
    r"|not (?:applicable|available|asked|answered|ascertained|stated|known)|keine angabe",
    re.IGNORECASE,
)


def kind_of(kind: pa.DataType) -> str | None:
    if types.is_dictionary(kind):
        kind = kind.value_type
    return next((name for name, tests in _KINDS.items() if any(t(kind) for t in tests)), None)


def read_stored(
    cells: Cells, kind: str | None, trained: bool, labels: Mapping[str, str] | None
) -> Column:
    """A column keeps its type, unless that is overruled or it holds dates as text."""
    if labels:
        return _labelled(cells, kind, trained, labels)
    values = cells.text
    stored = kind_of(values.type)
    if stored != "text":
        exact = not types.is_decimal(values.type) and not _is_long_id(values)
        has_unit = cells.trained is not None and cells.trained.unit
        if exact and kind in (None, stored) and not cells.missing and not has_unit:
            return _typed_column(values)
        cells = replace(cells, conventions=_AS_WRITTEN)
        kind = kind or (stored if exact else None)
    cells = replace(cells, text=as_text(values))
    column = read_column(cells, kind, trained=trained)
    if stored == "text" and kind is None and column.kind not in ("text", "date", "time"):
        return read_column(cells, "text")
    return column


def as_text(values: pa.Array) -> pa.Array:
    if kind_of(values.type) in ("date", "time"):
        values = pa.array(pd.Series(_typed_column(values).values).astype("string"))
    return trimmed(values.cast(pa.string()).fill_null(""))


def _labelled(cells: Cells, kind: str | None, trained: bool, labels: Mapping[str, str]) -> Column:
    """Codes become their labels if each has one. Labels on some values leave them numbers."""
    text = as_text(cells.text)
    encoded = text.dictionary_encode()
    codes = encoded.dictionary.to_pylist()
    used = [code for code in codes if code and code not in (cells.missing or ())]
    is_text = kind_of(cells.text.type) == "text" or all(code in labels for code in used)
    as_trained = trained and cells.trained is not None and cells.trained.labels
    if kind == "text" or (kind is None and is_text) or as_trained:
        names = [labels.get(code, code) if code in used else "" for code in codes]
        named = pa.array(names, pa.string()).take(encoded.indices)
        numeric = kind_of(cells.text.type) != "text" and plain_numbers(named, ".") is not None
        cells = replace(cells, text=named, missing=cells.missing or (), conventions=_AS_WRITTEN)
        column = read_column(cells, kind or (None if numeric else "text"))
        if kind is None and filled(named).any():
            column.remarks.append("codes were read as their labels; set its type to keep the codes")
        return replace(column, reading=replace(column.reading, labels=labels))

    gaps = tuple(code for code, label in labels.items() if _NO_ANSWER.search(label))
    column = read_stored(
        replace(cells, missing=[*(cells.missing or ()), *gaps]), kind, trained, None
    )
    for found, what in (
        ([code for code in used if code in gaps], "were read as missing"),
        ([code for code in used if code in labels and code not in gaps], "were kept as numbers"),
    ):
        if found and (kind is None or found[0] in gaps):
            shown = listing([f"{code} ({quoted(labels[code])})" for code in found], most=4)
            column.remarks.append(f"the labelled values {shown} {what}")
    marks = tuple(mark for mark in column.marks if mark not in gaps)
    return replace(column, marks=marks, reading=replace(column.reading, missing=gaps))


def _typed_column(values: pa.Array) -> Column:
    """A column that is not text, in the types that the other formats give."""
    kind, remarks = kind_of(values.type), []
    if types.is_time(values.type):
        values = values.cast(pa.time64("us"), safe=False).cast(pa.int64()).cast(pa.duration("us"))
    elif kind == "time":
        values = values.cast(pa.duration("us"), safe=False)
    elif kind == "date":
        if getattr(values.type, "tz", None):
            remarks.append(f"times are as a clock in {values.type.tz} showed them")
            values = pc.local_timestamp(values)
        values = values.cast(pa.timestamp("us"), safe=False)
    elif kind == "boolean" and values.null_count:
        return Column(kind, pd.array(values.to_pandas(), "boolean"))
    elif types.is_floating(values.type):
        values = values.cast(pa.float64())
    array = np.array(values.to_numpy(zero_copy_only=False))
    reading = ColumnReading(
        unit="" if kind == "number" else None,
        last_year=last_year_around(array) if kind == "date" else None,
    )
    return Column(str(kind), array, remarks, reading=reading)


def _is_long_id(values: pa.Array) -> bool:
    """Whole numbers with gaps become floats, which hold 15 digits."""
    if not types.is_integer(values.type) or not 0 < values.null_count < len(values):
        return False
    return max(abs(end.as_py()) for end in pc.min_max(values).values()) >= 2**53


def with_whole_numbers(values: pa.Array) -> pa.Array:
    """Formats with one type of number store counts as floats."""
    if not types.is_floating(values.type) or values.null_count:
        return values
    return pa.array(whole_if_exact(values.to_numpy()))
