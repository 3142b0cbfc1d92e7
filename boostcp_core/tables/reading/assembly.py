"""Types every column and puts the frame and its notes together."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.features import FeatureSchema, require_columns
from boostcp_core.tables.reading import limits, parquet
from boostcp_core.tables.reading.cells import USUALLY_MISSING
from boostcp_core.tables.reading.column_types import Cells, Column
from boostcp_core.tables.reading.conventions import Choice, Conventions, settle
from boostcp_core.tables.reading.header import clean_name
from boostcp_core.tables.reading.missing import column_of, marks_for
from boostcp_core.tables.reading.typed_columns import read_column
from boostcp_core.tables.table import Detected, ReadOptions, Table
from boostcp_core.wording import listing

_MOST_COLUMN_NOTES = 40
_TYPES = {"category": "text", "duration": "time"}


@dataclass(frozen=True)
class Training:
    """What a model knows of its columns, by their names as a file would give them."""

    types: Mapping[str, str] = field(default_factory=dict)
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)  # as the model spells them
    like: Detected | None = None

    @classmethod
    def of(cls, schema: FeatureSchema, like: Detected | None) -> "Training":
        features = {clean_name(f.column): f for f in schema.features if not f.part}
        return cls(
            {name: _TYPES.get(f.kind, f.kind) for name, f in features.items()},
            {name: f.levels for name, f in features.items() if f.kind == "category"},
            {name: f.column for name, f in features.items()},
            like,
        )


def assemble(
    raw: Mapping[str, pa.Array],
    lines: np.ndarray,
    options: ReadOptions,
    read: Detected,
    training: Training,
    notes: list[str],
) -> Table:
    limits.check_shape(len(lines), len(raw))
    chosen = options.types or {}
    marked = [name for name in map(column_of, options.missing or ()) if name]
    require_columns(pd.DataFrame(columns=list(raw)), [*chosen, *marked])
    if training.like:
        own = [mark for mark in training.like.missing if mark.lower() not in USUALLY_MISSING]
        options = replace(options, missing=[*(options.missing or ()), *own] or options.missing)
    is_typed = read.format == "parquet"
    texts = (
        [parquet.as_text(c) for c in raw.values() if parquet.kind_of(c.type) == "text"]
        if is_typed
        else list(raw.values())
    )
    conventions = replace(settle(texts, options, read, training.like), levels=training.levels)

    columns = {}
    for name, values in raw.items():
        kind = chosen.get(name) or training.types.get(name)
        trained = name in training.types and name not in chosen
        local = replace(conventions, missing=marks_for(name, options.missing))
        cells = Cells(name, values, lines, local)
        if is_typed:
            column = _from_typed(cells, kind, trained)
        else:
            column = read_column(cells, kind, trained=trained)
        if name in marked:  # so that new rows, too, have these marks in this column only
            column = replace(column, marks=tuple(f"{name}={mark}" for mark in column.marks))
        columns[training.names.get(name, name)] = column

    marks = tuple(dict.fromkeys(mark for column in columns.values() for mark in column.marks))
    if marks:
        where = listing([repr(name) for name, column in columns.items() if column.marks])
        notes.append(f"Read {listing([repr(mark) for mark in marks])} as missing in {where}.")
    notes += _column_notes(columns)
    orders = [column.date_order for column in columns.values() if column.date_order]
    detected = replace(
        read,
        decimal=None if is_typed else conventions.decimal.value,
        date_order=orders[0] if orders else None,
        missing=marks,
        types={name: column.kind for name, column in columns.items()},
    )
    return Table(pd.DataFrame({name: c.values for name, c in columns.items()}), notes, detected)


def _from_typed(cells: Cells, kind: str | None, trained: bool) -> Column:
    """A Parquet column keeps its type, unless that is overruled or it holds dates as text."""
    values = cells.text
    stored = parquet.kind_of(values.type)
    if stored != "text":
        exact = not pa.types.is_decimal(values.type) and not _is_long_id(values)
        if exact and kind in (None, stored) and not cells.conventions.missing:
            return parquet.typed_column(values)
        written = Conventions(Choice(".", binding=True), None, False, cells.conventions.missing)
        cells = replace(cells, conventions=written)
        kind = kind or (stored if exact else None)
    cells = replace(cells, text=parquet.as_text(values))
    column = read_column(cells, kind, trained=trained)
    if stored == "text" and kind is None and column.kind not in ("text", "date", "time"):
        return read_column(cells, "text")
    return column


def _is_long_id(values: pa.Array) -> bool:
    """Whole numbers with gaps become floats, which hold 15 digits."""
    if not pa.types.is_integer(values.type) or not 0 < values.null_count < len(values):
        return False
    return max(abs(end.as_py()) for end in pc.min_max(values).values()) >= 2**53


def _column_notes(columns: Mapping[str, Column]) -> list[str]:
    named = defaultdict(list)
    for name, column in columns.items():
        for remark in column.remarks:
            named[remark].append(name)
    notes = [
        f"In {listing([repr(n) for n in names])}: {remark}." for remark, names in named.items()
    ]
    if len(notes) <= _MOST_COLUMN_NOTES:
        return notes
    rest = {name: None for names in list(named.values())[_MOST_COLUMN_NOTES:] for name in names}
    more = f"There are remarks like these on {listing([repr(name) for name in rest])}."
    return [*notes[:_MOST_COLUMN_NOTES], more]
