"""Gives a column of text its type, and says what did not fit."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.data.reading.cells import PLAINLY_MISSING, USUALLY_MISSING, quoted
from boostcp_core.data.reading.conventions import Conventions, read_dates, read_numbers
from boostcp_core.data.reading.dates import from_serial_numbers, iso_dates, parse_times
from boostcp_core.data.reading.grid import characters, filled, flags, matches, spread
from boostcp_core.data.reading.numbers import parse_numbers
from boostcp_core.errors import InputError
from boostcp_core.wording import count

_SAMPLE_CELLS = 500
_STRAY_SHARE = 0.1
_LIKELY_SHARE = 0.4
_LARGEST_EXACT = 2**53
_NOUNS = {"number": "numbers", "date": "dates", "time": "times", "boolean": "true or false"}
_TRUE, _FALSE = r"true|t|yes|y|1(?:\.0)?", r"false|f|no|n|0(?:\.0)?"
_COMPACT_DATE = r"(?:(?:19|20)\d\d[01]\d[0-3]\d)?"
_DATE_NAME = re.compile(r"(?:\b|_)(?:date|datum|day|fecha)(?:\b|_)|date$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """``remarks`` are clauses, to follow the column's name in a note."""

    kind: str
    values: Any
    remarks: list[str] = field(default_factory=list)
    marks: tuple[str, ...] = ()  # the spellings of "missing" that it held
    date_order: str | None = None


@dataclass(frozen=True, eq=False)
class Cells:
    name: str
    text: pa.Array
    lines: np.ndarray
    conventions: Conventions


def read_column(cells: Cells, kind: str | None, *, trained: bool = False) -> Column:
    """Of the given ``kind``, else of the one that fits. ``trained`` kinds allow few strays."""
    if kind == "text":
        return _as_text(cells)
    text, marks = _without_marks(cells, USUALLY_MISSING)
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
            return _as_text(cells, column.remarks)
        unread = present & pd.isna(column.values)
        if not unread.any() or (kind != "boolean" and _few(text, unread)):
            return _with_strays(column, cells, unread, marks)
        if unread.sum() * 2 <= present.sum():
            doubts.append(
                f"read as text, because it holds {count(int(unread.sum()), 'cell')} unlike its "
                f"other {_NOUNS[kind]}, such as {_example(cells, unread)}; set its type to read "
                "those as missing"
            )
    return _as_text(cells, doubts[:1])


def _likely_kinds(cells: Cells) -> list[str]:
    """The kinds that a sample does not rule out, the likeliest first."""
    text = cells.text
    if _DATE_NAME.search(cells.name) and matches(text, _COMPACT_DATE).all():
        return ["date", "number"]
    places = np.flatnonzero(filled(text))
    sample = replace(cells, text=text.take(places[spread(len(places), _SAMPLE_CELLS)]))
    if matches(sample.text, r".*\pN.*|true|false|[-+]?inf.*").mean() < _LIKELY_SHARE:
        return []
    shares = {}
    for kind, reader in _READERS.items():
        shares[kind] = 1 - pd.isna(reader(sample, False).values).mean()
        if shares[kind] == 1:
            return [kind]
    return sorted((k for k in shares if shares[k] >= _LIKELY_SHARE), key=lambda k: -shares[k])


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


def _without_marks(cells: Cells, usual: tuple[str, ...]) -> tuple[pa.Array, tuple[str, ...]]:
    """The cells with every mark for "missing" emptied, and the marks that were met."""
    text, chosen = cells.text, cells.conventions.missing or ()
    gaps = np.zeros(len(text), bool)
    if usual and _may_hold_marks(text):
        gaps |= flags(pc.is_in(pc.utf8_lower(text), pa.array(usual)))
    if chosen:
        gaps |= flags(pc.is_in(text, pa.array(chosen, pa.string())))
        codes = parse_numbers(pa.array(chosen, pa.string()), ".").values
        if usual and not np.isnan(codes).all():  # -200 also stands for -200,0
            gaps |= np.isin(read_numbers(text, cells.conventions, []).values, codes)
    gaps &= filled(text)
    if not gaps.any():
        return text, ()
    return pc.if_else(gaps, "", text), tuple(text.filter(gaps).unique().to_pylist())


def _may_hold_marks(text: pa.Array) -> bool:
    if bytes(characters(text)).translate(None, b"0123456789.-"):
        return True
    return bool(flags(pc.or_(pc.ends_with(text, "."), pc.ends_with(text, "-"))).any())


def _as_text(cells: Cells, remarks: list[str] | None = None) -> Column:
    remarks = list(remarks or ())
    text = cells.text
    if not bytes(characters(text)).isascii():  # macOS writes é as two characters
        encoded = text.dictionary_encode()
        levels = [unicodedata.normalize("NFC", level) for level in encoded.dictionary.to_pylist()]
        text = pa.array(levels, pa.string()).take(encoded.indices)
    usual: tuple[str, ...] = ()
    if (known := cells.conventions.levels.get(cells.name)) is not None:
        real = {level.lower() for level in known}
        usual = tuple(mark for mark in PLAINLY_MISSING if mark not in real)
    elif cells.conventions.missing is None:
        usual = PLAINLY_MISSING
        if _na_is_a_level(text):
            usual = tuple(mark for mark in usual if mark != "na")
            remarks.append("'NA' was kept as a level, since the others are short codes too")
    text, marks = _without_marks(replace(cells, text=text), usual)
    return Column("text", pd.array(pc.if_else(filled(text), text, None), "str"), remarks, marks)


def _na_is_a_level(text: pa.Array) -> bool:
    """As it is for Namibia, North America or sodium."""
    for spelling, others in (("NA", "^[A-Z]{2,5}$"), ("Na", "^[A-Z][a-z]?$")):
        if flags(pc.equal(text, spelling)).any():
            levels = text.filter(filled(text)).unique()
            alike = flags(pc.match_substring_regex(levels, others)).sum() - 1
            if alike * 2 > len(levels) - 1 and not matches(levels, "yes|true|false").any():
                return True
    return False


def _as_number(cells: Cells, forced: bool) -> Column:
    remarks: list[str] = []
    numbers = read_numbers(cells.text, cells.conventions, remarks)
    values, digits = numbers.values, numbers.digits
    if numbers.unit:
        remarks.append(f"the {numbers.unit!r} beside the numbers was dropped, with no rescaling")
    if forced and not numbers.count and matches(cells.text, "(?:true|false)?").all():
        return Column(
            "number",
            _as_boolean(cells, True).values.astype("Float64").to_numpy(float, na_value=np.nan),
        )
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
        return Column(
            "text", values, ["kept as text, since as numbers its last digits would be lost"]
        )
    return Column("number", values, remarks)


def _as_date(cells: Cells, forced: bool) -> Column:
    if (values := iso_dates(cells.text)) is not None:
        return Column("date", values)
    remarks: list[str] = []
    values, order = read_dates(cells.text, cells.conventions, remarks)
    if forced and np.isnat(values).all() and filled(cells.text).any():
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
