"""What ``read_table`` returns, and the choices with which a user can overrule it."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import pandas as pd

from boostcp_core.errors import InputError

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces"}
DECIMALS = {".": "point", ",": "comma"}
DATE_ORDERS = ("day-first", "month-first", "year-first")
COLUMN_TYPES = ("number", "text", "boolean", "date", "time")
ENCODINGS = (
    *("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp1257", "cp850", "mac-roman", "cp932", "gb18030", "big5", "cp949"),
)  # the usual ones, for a menu; any that Python knows will do


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of ``read_table``, which describes them. ``None`` leaves one to detection."""

    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    date_order: str | None = None
    missing: Sequence[str] | None = None
    types: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        if self.missing is not None:
            marks = [self.missing] if isinstance(self.missing, str | int | float) else self.missing
            object.__setattr__(self, "missing", tuple(str(mark).strip() for mark in marks))
        if self.separator == "\\t":
            object.__setattr__(self, "separator", "\t")
        separator = self.separator
        if separator is not None and not (
            len(separator) == 1 and separator.isascii() and separator not in '"\r\n\0'
        ):
            raise InputError(
                f"The separator must be one character, such as ';', not {separator!r}."
            )
        row = self.header_row
        if row is not None and not (isinstance(row, Integral) and row >= 0):
            raise InputError(f"The header row counts from 1, or is 0 for none; {row!r} is neither.")
        _require_choice("The decimal mark", self.decimal, DECIMALS)
        _require_choice("The date order", self.date_order, DATE_ORDERS)
        for column, kind in (self.types or {}).items():
            _require_choice(f"The type of {column!r}", kind, COLUMN_TYPES)
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "".encode(self.encoding)  # refuses codecs that are not for text, such as zlib
            except (LookupError, ValueError):
                raise InputError(
                    f"{self.encoding!r} is not a known encoding: try 'utf-8' or 'cp1252'."
                ) from None


@dataclass(frozen=True)
class Detected:
    """How a file was read, whether detected or chosen; ``None`` where it does not apply."""

    format: str  # "text", "spreadsheet" or "parquet"
    sheets: tuple[str, ...] = ()  # a workbook's sheets, or a zip's files
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    date_order: str | None = None
    missing: tuple[str, ...] = ()  # the marks that were met and read as gaps
    types: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Table:
    """A file's typed ``frame``, with ``notes``: sentences on what was skipped or guessed."""

    frame: pd.DataFrame
    notes: list[str]
    detected: Detected


def _require_choice(what: str, value: Any, choices: Any) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{what} must be {' or '.join(map(repr, choices))}, not {value!r}.")
