"""Types every column and puts the frame and its notes together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from boostcp_core.rows.column_readings import INEXACT, Reading
from boostcp_core.rows.features import FeatureSchema, require_columns
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.columns import declared_types
from boostcp_core.tables.reading.columns.bulk_numbers import plain_columns
from boostcp_core.tables.reading.columns.column_types import Cells, Column, RawTable
from boostcp_core.tables.reading.columns.missing import column_of, marks_for
from boostcp_core.tables.reading.columns.type_inference import read_column
from boostcp_core.tables.reading.structure.names import clean_name
from boostcp_core.tables.reading.values.conventions import Conventions, settle
from boostcp_core.tables.reading.values.scales import NO_UNIT
from boostcp_core.tables.table import Detected, ReadOptions, Table
from boostcp_core.wording import listing

_MOST_COLUMN_NOTES = 40
_TYPES = {"category": "text", "duration": "time"}


@dataclass(frozen=True)
class ModelColumns:
    """What a model knows of its columns."""

    types: Mapping[str, str] = field(default_factory=dict)
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)  # by each spelling that a file may have
    reading: Reading = field(default_factory=Reading)

    @classmethod
    def of(cls, schema: FeatureSchema, reading: Reading | None) -> "ModelColumns":
        features = [f for f in schema.features if not f.part]
        reading = reading or Reading()
        from_text = {f.column: f.reading for f in features if f.reading}  # a DataFrame's dates
        reading = replace(reading, columns=from_text | dict(reading.columns))
        known = [*reading.columns, *(f.column for f in features)]
        # Our own exports put an apostrophe before a name that a spreadsheet would run.
        defused = {f"'{clean_name(name)}": name for name in known if name.startswith(tuple("=+-@"))}
        return cls(
            {f.column: _TYPES.get(f.kind, f.kind) for f in features},
            {f.column: f.levels for f in features if f.kind == "category"},
            defused | {clean_name(name): name for name in known},
            reading,
        )

    @property
    def particular(self) -> set[str]:
        """The columns of which the model knows more than that they hold bare numbers."""
        return {
            written
            for written, name in self.names.items()
            if self.types.get(name, "number") != "number"
            or self.reading.columns.get(name, NO_UNIT) != NO_UNIT
        }

    @property
    def expected(self) -> dict[str, str]:
        """The features' types, by their names as a file would give them."""
        return {clean_name(name): kind for name, kind in self.types.items()}


def assemble(
    raw: RawTable, options: ReadOptions, read: Detected, model: ModelColumns, notes: list[str]
) -> Table:
    limits.check_shape(len(raw.lines), len(raw.columns))
    chosen = options.types or {}
    marked = [name for name in map(column_of, options.missing or ()) if name]
    if chosen or marked:
        require_columns(pd.DataFrame(columns=list(raw.columns)), [*chosen, *marked])
    texts: Sequence[pa.Array] = list(raw.columns.values())
    if raw.is_typed:
        texts = [
            declared_types.as_text(c) for c in texts if declared_types.kind_of(c.type) == "text"
        ]
    conventions = settle(texts, options, read, model.reading.decimal)

    special = {*chosen, *marked, *raw.fractions, *model.particular}
    ordinary = {name: cells for name, cells in raw.columns.items() if name not in special}
    has_shared_marks = len(marked) < len(options.missing or ())
    plain = {} if raw.is_typed or has_shared_marks else plain_columns(ordinary, conventions)

    columns = {}
    for written in raw.columns:
        name = model.names.get(written, written)
        name = written if name in raw.columns else name
        columns[name] = plain.get(written) or _column(
            raw, written, name, conventions, options, model
        )
    readings = {name: column.reading for name, column in columns.items()}

    marks = tuple(dict.fromkeys(mark for column in columns.values() for mark in column.marks))
    if marks:
        where = listing([repr(name) for name, column in columns.items() if column.marks])
        notes.append(f"Read {listing([repr(mark) for mark in marks])} as missing in {where}.")
    notes += _column_notes(columns)
    orders = [reading.date_order for reading in readings.values() if reading.date_order]
    detected = replace(
        read,
        decimal=None if raw.is_typed else conventions.decimal.value,
        date_order=orders[0] if orders else None,
        missing=marks,
        types={name: column.kind for name, column in columns.items()},
    )
    frame = _frame(columns)
    if inexact := {name: column.inexact for name, column in columns.items() if column.inexact}:
        frame.attrs[INEXACT] = inexact
    return Table(frame, notes, detected, Reading(detected.decimal, readings))


def _column(
    raw: RawTable,
    written: str,
    name: str,
    conventions: Conventions,
    options: ReadOptions,
    model: ModelColumns,
) -> Column:
    """The column that the file calls ``written``, and the model ``name``."""
    chosen = (options.types or {}).get(written)
    kind, is_feature = chosen or model.types.get(name), name in model.types and not chosen
    trained = model.reading.columns.get(name)
    missing = marks_for(written, options.missing)
    if trained and trained.missing:
        missing = [*(missing or ()), *trained.missing]
    cells = Cells(
        name,
        raw.columns[written],
        raw.lines,
        conventions,
        missing,
        levels=model.levels.get(name),
        trained=trained,
        is_fraction=written in raw.fractions,
    )
    if raw.is_typed:
        column = declared_types.read_stored(cells, kind, is_feature, raw.labels.get(written))
    else:
        column = read_column(cells, kind, trained=is_feature)
    if not missing:
        return column
    if written in map(column_of, options.missing or ()):
        column = replace(column, marks=tuple(f"{name}={mark}" for mark in column.marks))
    reading = replace(column.reading, missing=(*column.reading.missing, *missing))
    return replace(column, reading=reading)


def _frame(columns: Mapping[str, Column]) -> pd.DataFrame:
    """Numbers go in as blocks, since pandas is slow to take columns one by one."""
    blocks: dict[Any, list[str]] = defaultdict(list)
    for name, column in columns.items():
        blocks[column.values.dtype if column.kind == "number" else None].append(name)
    parts = [
        pd.DataFrame({name: columns[name].values for name in names})
        if dtype is None
        else pd.DataFrame(np.array([columns[n].values for n in names]).T, columns=names, copy=False)
        for dtype, names in blocks.items()
    ]
    return parts[0] if len(parts) == 1 else pd.concat(parts, axis=1)[list(columns)]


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
