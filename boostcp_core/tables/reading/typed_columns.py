"""Gives a column of text its type, and says what did not fit."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.errors import InputError
from boostcp_core.tables.reading.cells import USUALLY_MISSING, quoted
from boostcp_core.tables.reading.column_types import Cells, Column
from boostcp_core.tables.reading.conventions import read_dates, read_numbers
from boostcp_core.tables.reading.dates import from_serial_numbers, iso_dates, parse_times
from boostcp_core.tables.reading.grid import filled, flags, matches, spread
from boostcp_core.tables.reading.missing import without_marks
from boostcp_core.tables.reading.text_columns import text_column
from boostcp_core.wording import count

_SAMPLE_CELLS = 500
_STRAY_SHARE = 0.1
_LIKELY_SHARE = 0.4
_LARGEST_EXACT = 2**53
_NOUNS = {"number": "numbers", "date": "dates", "time": "times", "boolean": "true or false"}
_TRUE, _FALSE = r"true|t|yes|y|1(?:\.0)?", r"false|f|no|n|0(?:\.0)?"
_IP_ADDRESS = r"(?:[12]?\d?\d\.){3}[12]?\d?\d"
_COMPACT_DATE = r"(?:(?:19|20)\d\d[01]\d[0-3]\d)?"
_SERIAL_DATE = r"(?:[345]\d{4}(?:[.,]\d+)?)?"  # a spreadsheet's, from 1982 to 2064
_DATE_NAME = re.compile(r"(?i:(?:\b|_)(?<!to.)(?:date|datum|fecha)(?:\b|_)|^day$)|(?<!To)Date$")


def read_column(cells: Cells, kind: str | None, *, trained: bool = False) -> Column:
    """Of the given ``kind``, else of the one that fits. ``trained`` kinds allow few strays."""
    if kind == "text":
        return text_column(cells)
    text, marks = without_marks(cells, USUALLY_MISSING)
    cleared, present = replace(cells, text=text), filled(text)
    if kind is not None:
        column = _READERS[kind](cleared, True)
        unread = present & pd.isna(column.values)
        if unread.any() and (not _few(text, unread) if trained else (unread == present).all()):
            raise InputError(
                f"Column {cells.name!r} {'held' if trained else 'should hold'} {_NOUNS[kind]}"
                f"{' in training' * trained}, but {_example(cells, unread)} is not one of those."
            )
        return _with_strays(column, cells, unread, marks)

    doubts = []
    for kind in _likely_kinds(cleared) if present.any() else ():
        column = _READERS[kind](cleared, False)
        if column.kind == "text":
            return text_column(cells, column.remarks)
        unread = present & pd.isna(column.values)
        if not unread.any() or (kind != "boolean" and _few(text, unread)):
            return _with_strays(column, cells, unread, marks)
        if unread.sum() * 2 <= present.sum():
            doubts.append(
                f"read as text, because it holds {count(int(unread.sum()), 'cell')} unlike its "
                f"other {_NOUNS[kind]}, such as {_example(cells, unread)}; set its type to read "
                "those as missing"
            )
    return text_column(cells, doubts[:1])


def _likely_kinds(cells: Cells) -> list[str]:
    """The kinds that a sample does not rule out, the likeliest first."""
    text = cells.text
    if _is_named_date(cells, _COMPACT_DATE) or _is_named_date(cells, _SERIAL_DATE):
        return ["date", "number"]
    places = np.flatnonzero(filled(text))
    sample = replace(cells, text=text.take(places[spread(len(places), _SAMPLE_CELLS)]))
    if matches(sample.text, r".*[\d０-９].*|true|false|[-+]?inf.*").mean() < _LIKELY_SHARE:
        return []
    if cells.conventions.decimal.value == "." and matches(sample.text, _IP_ADDRESS).all():
        return []
    shares = {}
    for kind, reader in _READERS.items():
        shares[kind] = 1 - pd.isna(reader(sample, False).values).mean()
        if shares[kind] == 1:
            return [kind]
    return sorted((k for k in shares if shares[k] >= _LIKELY_SHARE), key=lambda k: -shares[k])


def _is_named_date(cells: Cells, pattern: str) -> bool:
    """Bare digits pass for dates only under a name that says so."""
    return bool(_DATE_NAME.search(cells.name) and matches(cells.text, pattern).all())


def _few(text: pa.Array, unread: np.ndarray) -> bool:
    """Whether the cells that do not fit are slips or a home-made mark, rather than levels."""
    read = filled(text) & ~unread
    strays = int(unread.sum())
    if strays <= _STRAY_SHARE * (strays + read.sum()) or (strays == 1 and read.sum() >= 3):
        return True
    words = text.filter(unread).unique()
    one_word = len(words) == 1 and not matches(words, r".*\d.*").any()
    return one_word and len(text.filter(read).unique()) > 20


def _example(cells: Cells, rows: np.ndarray) -> str:
    row = int(rows.argmax())
    return f"{quoted(cells.text[row].as_py())} on line {cells.lines[row]:,}"


def _with_strays(
    column: Column, cells: Cells, unread: np.ndarray, marks: tuple[str, ...]
) -> Column:
    if unread.any():
        column.remarks.append(
            f"read {count(int(unread.sum()), 'cell')} unlike its other {_NOUNS[column.kind]} as "
            f"missing, such as {_example(cells, unread)}; set its type to text to keep them"
        )
    return replace(column, marks=marks)


def _as_number(cells: Cells, forced: bool) -> Column:
    remarks: list[str] = []
    numbers = read_numbers(cells.text, cells.conventions, remarks)
    values, digits = numbers.values, numbers.digits
    if numbers.unit:
        remarks.append(f"the {numbers.unit!r} beside the numbers was dropped, with no rescaling")
    if forced and not numbers.count and matches(cells.text, "(?:true|false)?").all():
        return Column("number", np.where(filled(cells.text), matches(cells.text, "true"), np.nan))
    if digits is None or not numbers.count:
        return Column("number", values, remarks)
    mostly = numbers.count * 2 > filled(cells.text).sum()
    padded = pc.and_(pc.starts_with(digits, "0"), pc.greater(pc.binary_length(digits), 2))
    if mostly and not forced and flags(padded).any():
        why = "kept as text, since its leading zeros mark codes; set its type if they are amounts"
        return Column("text", values, [why])
    largest = np.nanmax(np.abs(values))
    if numbers.count == len(values) and largest < 2**63:
        exact = values.astype(np.int64) if largest < _LARGEST_EXACT else digits.cast(pa.int64())
        return Column("number", np.asarray(exact), remarks)
    if mostly and not forced and largest >= _LARGEST_EXACT:
        why = "kept as text, since as numbers its last digits would be lost"
        return Column("text", values, [why])
    return Column("number", values, remarks)


def _as_date(cells: Cells, forced: bool) -> Column:
    if (values := iso_dates(cells.text)) is not None:
        return Column("date", values)
    remarks: list[str] = []
    values, order = read_dates(cells.text, cells.conventions, remarks)
    serial = forced or _is_named_date(cells, _SERIAL_DATE)
    if serial and np.isnat(values).all() and filled(cells.text).any():
        values = from_serial_numbers(read_numbers(cells.text, cells.conventions, []).values)
        remarks = ["its numbers were read as a spreadsheet's count of days"]
    return Column("date", values, remarks, date_order=order)


def _as_time(cells: Cells, _: bool) -> Column:
    return Column("time", parse_times(cells.text))


def _as_boolean(cells: Cells, forced: bool) -> Column:
    true = matches(cells.text, _TRUE if forced else "true")
    known = true | matches(cells.text, _FALSE if forced else "false")
    return Column("boolean", true if known.all() else pd.arrays.BooleanArray(true, ~known))


_READERS: dict[str, Callable[[Cells, bool], Column]] = {
    "number": _as_number,
    "date": _as_date,
    "time": _as_time,
    "boolean": _as_boolean,
}
