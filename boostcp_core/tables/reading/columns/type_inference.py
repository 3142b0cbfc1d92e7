"""Gives a column of text its type, and says what did not fit."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import ColumnReading
from boostcp_core.rows.dates import (
    from_serial_numbers,
    is_stopwatch,
    iso_dates,
    last_year_around,
    parse_times,
)
from boostcp_core.rows.text_cells import characters, filled, matches
from boostcp_core.tables.reading.columns.column_types import Cells, Column
from boostcp_core.tables.reading.columns.levels import text_column
from boostcp_core.tables.reading.columns.missing import without_marks
from boostcp_core.tables.reading.grid import spread
from boostcp_core.tables.reading.structure.cells import USUALLY_MISSING, WITHHELD
from boostcp_core.tables.reading.values.bounds import are_bounds, at_their_limits
from boostcp_core.tables.reading.values.conventions import read_dates, read_numbers
from boostcp_core.tables.reading.values.footnotes import without_flags
from boostcp_core.tables.reading.values.numbers import (
    Numbers,
    has_leading_zeros,
    plain_numbers,
    whole_if_exact,
)
from boostcp_core.tables.reading.values.scales import describe, number_reading, on_one_scale
from boostcp_core.tables.reading.values.units import Unit
from boostcp_core.wording import count

GAP_MARKS = (*USUALLY_MISSING, *WITHHELD)
_STOPWATCH = "min:s"
_STOPWATCH_REMARK = "times such as 1:20.5 were read as minutes and seconds"
_SAMPLE_CELLS = 500
_STRAY_SHARE = 0.1
_LIKELY_SHARE = 0.4
LARGEST_EXACT = 2**53
_NOUNS = {"number": "numbers", "date": "dates", "time": "times", "boolean": "true or false"}
_TRUE, _FALSE = r"true|t|yes|y|1(?:\.0)?", r"false|f|no|n|0(?:\.0)?"
_IP_ADDRESS = r"(?:[12]?\d?\d\.){3}[12]?\d?\d"
_COMPACT_DATE = r"(?:(?:19|20)\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})?)?"
# A spreadsheet's days from 1982 to 2064, or Unix seconds or milliseconds from 2001 to 2030.
_SERIAL_DATE = r"(?:[345]\d{4}(?:[.,]\d+)?|1[0-8]\d{8}(?:\d{3})?)?"
_DATE_NAME = re.compile(r"(?i:(?:\b|_)(?<!to.)(?:date|datum|fecha)(?:\b|_)|^day$)|(?<!To)Date$")


def read_column(cells: Cells, kind: str | None, *, trained: bool = False) -> Column:
    """Of the given ``kind``, else of the one that fits. ``trained`` kinds allow few strays."""
    if kind == "text":
        return text_column(cells)
    if kind is None and not _may_hold_values(cells.text):
        return text_column(cells)
    text, marks = without_marks(cells, GAP_MARKS)
    cleared, present = replace(cells, text=text), filled(text)
    if kind is not None:
        column = _READERS[kind](cleared, True)
        unread = present & pd.isna(column.values)
        if trained and column.clashes is not None:
            raise InputError(_clash(cells, column.clashes, column.reading.unit or ""))
        if unread.any() and (not _few(text, unread) if trained else (unread == present).all()):
            raise InputError(
                f"Column {cells.name!r} {'held' if trained else 'should hold'} {_NOUNS[kind]}"
                f"{' in training' * trained}, but {cells.example(unread)} is not one of those."
            )
        return _with_strays(column, cells, unread, marks, chosen=True)

    doubts = []
    for kind in _likely_kinds(cleared) if present.any() else ():
        column = _READERS[kind](cleared, False)
        if column.kind == "text":
            return text_column(cells, column.remarks)
        unread = present & pd.isna(column.values)
        if column.clashes is not None and not (all(column.reading.missing) and _few(text, unread)):
            doubts.append(
                f"read as text, because {cells.example(column.clashes)} cannot be converted to "
                f"its other {describe(column.reading.unit or '')}; write them in one unit, or set "
                "its type to read such cells as missing"
            )
        elif not unread.any() or (column.kind != "boolean" and _few(text, unread)):
            return _with_strays(column, cells, unread, marks)
        elif unread.sum() * 2 <= present.sum():
            doubts.append(
                f"read as text, because it holds {count(int(unread.sum()), 'cell')} unlike its "
                f"other {_NOUNS[column.kind]}, such as {cells.example(unread)}; set its type to "
                "read those as missing"
            )
    return text_column(cells, doubts[:1])


def is_date_name(name: str) -> bool:
    return bool(_DATE_NAME.search(name))


def _may_hold_values(text: pa.Array) -> bool:
    letters = bytes(characters(text))
    if not letters.isascii() or len(letters.translate(None, b"0123456789")) < len(letters):
        return True
    return any(word in letters.lower() for word in (b"true", b"false", b"inf"))


def _clash(cells: Cells, rows: np.ndarray, unit: str) -> str:
    if cells.trained is None or cells.trained.unit is None:
        held = f"holds {describe(unit)}"
    else:
        held = f"held {describe(unit)} in training"
    return (
        f"Column {cells.name!r} {held}, and {cells.example(rows)} cannot be converted to that: "
        "write it as the others were written."
    )


def _likely_kinds(cells: Cells) -> list[str]:
    """The kinds that a sample does not rule out, the likeliest first."""
    text = cells.text
    if _is_named_date(cells, _COMPACT_DATE) or _is_named_date(cells, _SERIAL_DATE):
        return ["date", "number"]
    if plain_numbers(text, cells.conventions.decimal.value) is not None:
        return ["number"]
    places = np.flatnonzero(filled(text))
    sample = replace(cells, text=text.take(places[spread(len(places), _SAMPLE_CELLS)]))
    if matches(sample.text, r".*[\d０-９].*|true|false|[-+]?inf.*").mean() < _LIKELY_SHARE:
        return []
    if cells.conventions.decimal.value == "." and matches(sample.text, _IP_ADDRESS).all():
        return []
    shares = {}
    for kind, reader in _READERS.items():
        column = reader(sample, False)
        clashing = 0 if column.clashes is None else column.clashes.sum()
        # A unit that clashes counts for a little less: 50m beside 3h is better read as a time.
        shares[kind] = 1 - (pd.isna(column.values).sum() - 0.99 * clashing) / len(sample.text)
        if shares[kind] == 1:
            return [kind]
    return sorted((k for k in shares if shares[k] >= _LIKELY_SHARE), key=lambda k: -shares[k])


def _is_named_date(cells: Cells, pattern: str) -> bool:
    """Bare digits pass for dates only under a name that says so."""
    return bool(is_date_name(cells.name) and matches(cells.text, pattern).all())


def _few(text: pa.Array, unread: np.ndarray) -> bool:
    """Whether the cells that do not fit are slips or a home-made mark, rather than levels."""
    read = filled(text) & ~unread
    strays = int(unread.sum())
    if strays <= _STRAY_SHARE * (strays + read.sum()) or (strays == 1 and read.sum() >= 3):
        return True
    words = text.filter(unread).unique()
    one_word = len(words) == 1 and not matches(words, r".*\d.*").any()
    return one_word and len(text.filter(read).unique()) > 20


def _with_strays(
    column: Column, cells: Cells, unread: np.ndarray, marks: tuple[str, ...], chosen: bool = False
) -> Column:
    """A feature can do without a few cells. A target cannot, if they are its extremes."""
    if unread.any():
        column.remarks.append(
            f"read {count(int(unread.sum()), 'cell')} unlike its other {_NOUNS[column.kind]} as "
            f"missing, such as {cells.example(unread)}; set its type to text to keep them"
        )
    inexact = _censoring(cells, column, chosen) if column.kind == "number" else ""
    if column.clashes is not None and not chosen:
        inexact = (
            f"holds {describe(column.reading.unit or '')}, and {cells.example(column.clashes)} "
            "cannot be converted: write them in one unit, or set its type to number to leave "
            "such rows out"
        )
    return replace(column, marks=marks, inexact=inexact)


def _censoring(cells: Cells, column: Column, chosen: bool) -> str:
    """Notes the cells that were read as their limits, and says why they spoil a target."""
    bounds = are_bounds(cells.text)
    lost = bounds & pd.isna(column.values)
    if (kept := bounds & ~lost).any():
        column.remarks.append(
            f"read {count(int(kept.sum()), 'cell')} as the limit that each names, such as "
            f"{cells.example(kept)}"
        )
    is_binned = bounds.any() and matches(cells.text, r".*\+").mean() > 0.5  # 100+, 500+, 1,000+
    if not lost.any() and (chosen or is_binned or not bounds.any()):
        return ""
    fix = "write the limit as a number" if lost.any() else "set its type to number"
    return (
        f"is censored in {count(int(bounds.sum()), 'row')}, such as "
        f"{cells.example(lost if lost.any() else bounds)}, and intervals that never saw those "
        f"extremes would be too short: give the true values, or {fix} to predict it only as far "
        "as the limit"
    )


def _as_number(cells: Cells, forced: bool) -> Column:
    remarks: list[str] = []
    text = without_flags(at_their_limits(cells.text, forced), remarks)
    numbers = read_numbers(text, cells.conventions, remarks)
    if forced and not numbers.count and matches(cells.text, "(?:true|false)?").all():
        return Column("number", np.where(filled(cells.text), matches(cells.text, "true"), np.nan))
    if forced and numbers.count < filled(cells.text).sum():
        times = _as_time(cells, forced)
        seconds = times.values / np.timedelta64(1, "s")
        timed = Numbers(seconds, None, False, (Unit("", "s"),), np.zeros(len(seconds), int))
        if timed.count > numbers.count:
            numbers, remarks = timed, [*times.remarks, "times were read as a number of seconds"]
            return replace(_from_numbers(numbers, cells, forced, []), remarks=remarks)
    return _from_numbers(numbers, cells, forced, remarks)


def _from_numbers(numbers: Numbers, cells: Cells, forced: bool, remarks: list[str]) -> Column:
    scaled = on_one_scale(numbers, cells)
    values, digits = scaled.values, numbers.digits
    reading = replace(number_reading(values, scaled.unit), missing=scaled.odd_units)
    column = Column("number", values, [*remarks, *scaled.remarks], (), reading, scaled.clashes)
    read = int(np.count_nonzero(~np.isnan(values)))
    if scaled.converted:
        return replace(column, values=whole_if_exact(values))
    if digits is None or not read or read < numbers.count:
        return column
    mostly = read * 2 > filled(cells.text).sum()
    if mostly and not forced and has_leading_zeros(digits):
        why = "kept as text, since its leading zeros mark codes; set its type if they are amounts"
        return Column("text", values, [why])
    largest = np.nanmax(np.abs(values))
    if read == len(values) and largest < 2**63:
        exact = values.astype(np.int64) if largest < LARGEST_EXACT else digits.cast(pa.int64())
        return replace(column, values=np.asarray(exact))
    if mostly and not forced and largest >= LARGEST_EXACT:
        why = "kept as text, since as numbers its last digits would be lost"
        return Column("text", values, [why])
    return column


def _as_date(cells: Cells, forced: bool) -> Column:
    remarks: list[str] = []
    values, order = iso_dates(cells.text), None
    if values is None:
        trained = cells.trained or ColumnReading()
        values, order = read_dates(cells.text, cells.name, cells.conventions, trained, remarks)
        serial = forced or _is_named_date(cells, _SERIAL_DATE)
        if serial and np.isnat(values).all() and filled(cells.text).any():
            values = from_serial_numbers(read_numbers(cells.text, cells.conventions, []).values)
            remarks = ["its numbers were read as a spreadsheet's count of days, or as Unix time"]
    reading = ColumnReading(date_order=order, last_year=last_year_around(values))
    return Column("date", values, remarks, reading=reading)


def _as_time(cells: Cells, forced: bool) -> Column:
    if not forced and matches(cells.text, r"(?:P?\d+[dms])?").mean() > 1 - _STRAY_SHARE:
        return Column("time", np.full(len(cells.text), np.timedelta64("NaT", "us")))  # 2D, or P1M
    if is_stopwatch(cells.text) or (cells.trained and cells.trained.unit == _STOPWATCH):
        values = parse_times(cells.text, stopwatch=True)
        return Column("time", values, [_STOPWATCH_REMARK], reading=ColumnReading(_STOPWATCH))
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
