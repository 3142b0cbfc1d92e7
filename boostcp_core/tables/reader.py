"""``read_table``: the one reader behind the dashboard, the command line and Python.

A file is unpacked, split into a grid of text, cut down to its table, and typed column by column.
Each stage, in ``reading/``, adds a note for whatever it leaves out or has to guess.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import Reading
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.tables.reading.columns.assembly import ModelColumns, assemble
from boostcp_core.tables.reading.columns.column_types import RawTable
from boostcp_core.tables.reading.files.arff_files import read_arff
from boostcp_core.tables.reading.files.arrow_files import read_feather, read_parquet
from boostcp_core.tables.reading.files.json_files import read_json
from boostcp_core.tables.reading.files.sources import Payload, Source, load_bytes, unpack
from boostcp_core.tables.reading.files.spreadsheets import read_sheet
from boostcp_core.tables.reading.files.statistics_files import PROGRAMS, read_statistics
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.layout import find_table
from boostcp_core.tables.reading.text import quoting, separators
from boostcp_core.tables.reading.text.aligned import split_aligned
from boostcp_core.tables.reading.text.decoding import to_utf8
from boostcp_core.tables.reading.text.delimited import split_delimited
from boostcp_core.tables.table import SEPARATORS, SPACES, Detected, ReadOptions, Table

# The formats that name their columns themselves: what users call each, and its reader, which
# takes the bytes, the encoding that was chosen and the notes.
_NAMED_COLUMNS: dict[str, tuple[str, Callable[[bytes, str | None, list[str]], RawTable]]] = {
    "parquet": ("parquet", read_parquet),
    "feather": ("Feather", read_feather),
    "json": ("JSON", read_json),
    "arff": ("ARFF", read_arff),
    **{key: (name, partial(read_statistics, key)) for key, name in PROGRAMS.items()},
}


class _Model(Protocol):
    schema_: FeatureSchema
    reading_: Reading | None


def read_table(
    source: Source,
    *,
    name: str | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    date_order: str | None = None,
    missing: Sequence[str] | None = None,
    types: Mapping[str, str] | None = None,
    last_header_row: int | None = None,
    first_data_row: int | None = None,
    model: _Model | None = None,
) -> Table:
    """Read a table from text, a workbook or a data file, plain or compressed.

    The formats are delimited or space-aligned text, xlsx, xls, ODS, Parquet, Feather, Stata, SPSS,
    SAS, ARFF, and JSON or JSON Lines. The content decides which it is. Whatever is
    left at ``None`` is detected.

    Parameters
    ----------
    source
        A path, bytes, or a file open in binary mode.
    name
        What to call the file in error messages.
    sheet
        A workbook's sheet or a zip's file, by name or by position from 1.
    separator
        One character; ``" "`` stands for any run of spaces.
    decimal
        ``"."`` or ``","``.
    encoding
        Any that Python knows, such as ``"cp1250"``.
    header_row
        The line that holds the names, from 1; 0 if there is none.
    date_order
        ``"day-first"``, ``"month-first"`` or ``"year-first"``, for dates like 03/04/20.
    missing
        Marks for a gap in any column, such as ``["-999"]``. Text columns then have no others.
        ``"age=-1"`` is a mark in one column.
    types
        By column name: ``"number"``, ``"text"``, ``"boolean"``, ``"date"`` or ``"time"``.
    last_header_row
        Where a header of several lines ends. The lines from ``header_row`` are joined.
    first_data_row
        The line on which the data start. Those between the header and it are left out.
    model
        For rows to predict: a fitted model. Its columns are then read as they were in training,
        in the same types and units and with the same marks for a gap.

    Returns
    -------
    Table
        With the typed ``frame``, ``notes`` on what was skipped or guessed, and what was
        ``detected``.

    Raises
    ------
    InputError
        If the file cannot be read without a risk of misreading it, or is past the limits.

    Examples
    --------
    >>> table = read_table(b"item;weight\\nflour;1,5 kg\\nsugar;2 kg\\nsalt;500 g\\n")
    >>> table.frame["weight"].tolist()
    [1.5, 2.0, 0.5]
    """
    options = ReadOptions(
        *(sheet, separator, decimal, encoding, header_row, date_order, missing, types),
        *(last_header_row, first_data_row),
    )
    if model is None:
        return _read(source, name, options, ModelColumns())
    if not hasattr(model, "schema_"):
        raise InputError("model must be a fitted BoostedConformalRegressor, such as result.model.")
    table = read_new_rows(source, model.schema_, name=name, like=model.reading_, options=options)
    return replace(table, frame=(model.reading_ or Reading()).with_gaps(table.frame))


def read_new_rows(
    source: Source,
    schema: FeatureSchema,
    *,
    name: str | None = None,
    like: Reading | None = None,
    options: ReadOptions | None = None,
) -> Table:
    """Read rows to predict, giving each of the model's columns the type it had in training.

    ``like`` is how the training file was read. Numbers are brought to its units and its codes
    become gaps; it also settles the decimal mark and dates where a few rows leave them open.
    """
    return _read(source, name, options or ReadOptions(), ModelColumns.of(schema, like))


def _read(source: Source, name: str | None, options: ReadOptions, model: ModelColumns) -> Table:
    notes: list[str] = []
    try:
        raw, read = _raw_table(
            unpack(load_bytes(source), options.sheet, notes), options, model, notes
        )
        return assemble(raw, options, read, model, notes)
    except InputError as error:
        if name is None:
            raise
        raise InputError(f"{name}: {error}") from error


def _raw_table(
    payload: Payload, options: ReadOptions, model: ModelColumns, notes: list[str]
) -> tuple[RawTable, Detected]:
    read = Detected("text", sheets=payload.members, sheet=payload.member)
    if payload.format in _NAMED_COLUMNS:
        name, reader = _NAMED_COLUMNS[payload.format]
        raw = reader(payload.content, options.encoding, notes)
        return raw, replace(read, format=name, encoding=raw.encoding)
    if payload.format == "text":
        grid, read = _split_text(payload.content, options, read, notes)
    else:
        wanted = None if read.sheets else options.sheet
        grid, sheets, sheet = read_sheet(payload, wanted, model.expected, notes)
        read = Detected("spreadsheet", read.sheets or sheets, read.sheet or sheet)
    del payload
    layout = find_table(grid, options, model.expected, read.separator == SPACES, notes)
    return layout.table, replace(
        read,
        header_row=min(layout.header_lines, default=0),
        last_header_row=max(layout.header_lines, default=None),
        first_data_row=int(layout.table.lines[0]),
        first_lines=layout.first_lines,
        close_call=layout.close_call,
    )


def _split_text(
    content: bytes, options: ReadOptions, read: Detected, notes: list[str]
) -> tuple[Grid, Detected]:
    text, encoding = to_utf8(content, options.encoding, notes)
    declared, text = separators.declared_separator(quoting.unwrapped(text, notes))
    head = separators.first_lines(text, options.header_row or 1)
    if not head:
        raise InputError("The file is empty.")
    separator = options.separator or declared or separators.detect_separator(head)
    if separator in SEPARATORS and separator not in (",", options.separator):
        notes.append(f"Columns are separated by {SEPARATORS[separator]}.")
    plain = quoting.unescaped(text, separator, notes)
    if (plain := quoting.with_separators_quoted(plain, separator, notes)) is not text:
        text, head = plain, separators.first_lines(plain, options.header_row or 1)
    if separator == SPACES:
        grid = split_aligned(text, head)
    else:
        grid = split_delimited(text, separator, head, notes)
    return grid, replace(read, separator=separator, encoding=encoding)
