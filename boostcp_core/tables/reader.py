"""``read_table``: the one reader behind the dashboard, the command line and Python.

A file is unpacked, split into a grid of text, cut down to its table, and typed column by column.
Each stage, in ``reading/``, adds a note for whatever it leaves out or has to guess.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.tables.reading import quoting, separators
from boostcp_core.tables.reading.aligned import split_aligned
from boostcp_core.tables.reading.assembly import Training, assemble
from boostcp_core.tables.reading.decoding import to_utf8
from boostcp_core.tables.reading.delimited import split_delimited
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.layout import find_table
from boostcp_core.tables.reading.parquet import read_parquet
from boostcp_core.tables.reading.sources import TABLE_SUFFIXES, Source, load_bytes, unpack
from boostcp_core.tables.reading.spreadsheets import read_sheet
from boostcp_core.tables.table import SEPARATORS, SPACES, Detected, ReadOptions, Table

SUFFIXES = (*TABLE_SUFFIXES, "gz", "zip", "bz2", "xz")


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
) -> Table:
    """Read delimited or space-aligned text, xlsx, xls or Parquet, plain or compressed.

    The content decides the format. Whatever is left at ``None`` is detected.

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

    Returns
    -------
    Table
        With the typed ``frame``, ``notes`` on what was skipped or guessed, and what was
        ``detected``.

    Raises
    ------
    InputError
        If the file cannot be read without a risk of misreading it, or is past the limits.
    """
    options = ReadOptions(
        sheet, separator, decimal, encoding, header_row, date_order, missing, types
    )
    return _read(source, name, options, Training())


def read_new_rows(
    source: Source,
    schema: FeatureSchema,
    *,
    name: str | None = None,
    like: Detected | None = None,
    options: ReadOptions | None = None,
) -> Table:
    """Read rows to predict, giving each of the model's columns the type it had in training.

    A few rows say little about a file's conventions. Where they leave the decimal mark or the
    date order open, ``like``, the reading of the training file, settles it.
    """
    return _read(source, name, options or ReadOptions(), Training.of(schema, like))


def _read(source: Source, name: str | None, options: ReadOptions, training: Training) -> Table:
    try:
        return _read_content(load_bytes(source), options, training)
    except InputError as error:
        if name is None:
            raise
        raise InputError(f"{name}: {error}") from error


def _read_content(content: bytes, options: ReadOptions, training: Training) -> Table:
    notes: list[str] = []
    payload = unpack(content, options.sheet, notes)
    read = Detected("text", sheets=payload.members, sheet=payload.member)
    if payload.format == "parquet":
        columns = read_parquet(payload.content, notes)
        rows = np.arange(len(next(iter(columns.values())))) + 1
        return assemble(columns, rows, options, replace(read, format="parquet"), training, notes)
    if payload.format == "text":
        grid, read = _split_text(payload.content, options, read, notes)
    else:
        grid, sheets, sheet = read_sheet(payload, None if read.sheets else options.sheet, notes)
        read = Detected("spreadsheet", read.sheets or sheets, read.sheet or sheet)
    del content, payload
    layout = find_table(grid, options.header_row, training.types, read.separator == SPACES, notes)
    del grid
    read = replace(read, header_row=layout.header_row)
    return assemble(layout.columns, layout.lines, options, read, training, notes)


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
    if (plain := quoting.unescaped(text, separator, notes)) is not text:
        text, head = plain, separators.first_lines(plain, options.header_row or 1)
    if separator == SPACES:
        grid = split_aligned(text, head)
    else:
        grid = split_delimited(text, separator, head, notes)
    return grid, replace(read, separator=separator, encoding=encoding)
