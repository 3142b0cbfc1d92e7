"""What ``read_table`` returns, and the choices with which a user can overrule it."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Literal

import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.rows.column_readings import Reading
from boostcp_core.stored import stored

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces"}
DECIMALS = {".": "point", ",": "comma"}
DATE_ORDERS = ("day-first", "month-first", "year-first")
COLUMN_TYPES = ("number", "text", "boolean", "date", "time")
ENCODINGS = (
    *("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp1257", "cp850", "mac-roman", "cp932", "euc-jp", "gb18030", "big5", "cp949"),
)  # the usual ones, for a menu; any that Python knows will do

Role = Literal["header", "data", "left out"]


@stored(
    "read-options",
    "sheet separator decimal encoding header_row date_order missing types last_header_row "
    "first_data_row",
)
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
    last_header_row: int | None = None
    first_data_row: int | None = None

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
        self._check_rows()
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

    def with_role(self, lines: Sequence["Line"], number: int, role: Role) -> "ReadOptions":
        """The options that give line ``number``, one of a table's first ``lines``, that role."""
        numbers = [line.number for line in lines]
        header = [line.number for line in lines if line.role == "header"]
        start = min(line.number for line in lines if line.role == "data")
        if role == "data":
            header, start = [n for n in header if n < number], number
        elif role == "header":
            place = numbers.index(number)
            adjoins = not set(header).isdisjoint(numbers[max(place - 1, 0) : place + 2])
            header = sorted({*header, number}) if adjoins else [number]
        elif header[:1] == [number]:
            header = header[1:]
        elif number in header:
            header = header[: header.index(number)]
        if role != "data":
            start = max(start, number + 1)
        return replace(
            self,
            header_row=header[0] if header else 0,
            last_header_row=header[-1] if len(header) > 1 else None,
            first_data_row=start,
        )

    def _check_rows(self) -> None:
        first, last, data = self.header_row, self.last_header_row, self.first_data_row
        if first is not None and not (isinstance(first, Integral) and first >= 0):
            raise InputError(
                f"The header row counts from 1, or is 0 for none; {first!r} is neither."
            )
        for what, row in (("last header row", last), ("first data row", data)):
            if row is not None and not (isinstance(row, Integral) and row >= 1):
                raise InputError(f"The {what} is a line's number, from 1, not {row!r}.")
        if last is not None and not 0 < (first or 0) <= last:
            raise InputError(f"A header that ends on line {last:,} needs a header row up to there.")
        if data is not None and data <= (last or first or 0):
            raise InputError(
                f"The data cannot start on line {data:,}: that is not under the header."
            )


@dataclass(frozen=True)
class Line:
    """One of a file's first lines as it was split, and what it was taken for."""

    number: int
    role: Role
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Detected:
    """How a file was read, whether detected or chosen; ``None`` where it does not apply."""

    format: str  # "text", "spreadsheet", "parquet", "Stata" and so on
    sheets: tuple[str, ...] = ()  # a workbook's sheets, or a zip's files
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    date_order: str | None = None
    missing: tuple[str, ...] = ()  # the marks that were met and read as gaps
    types: Mapping[str, str] = field(default_factory=dict)
    last_header_row: int | None = None
    first_data_row: int | None = None
    first_lines: tuple[Line, ...] = field(default=(), repr=False)
    close_call: bool = False  # whether the header or the first row of data could be another


@dataclass(frozen=True, eq=False)
class Table:
    """A file as ``read_table`` read it.

    Attributes
    ----------
    frame
        The typed DataFrame.
    notes
        Sentences on what was skipped or guessed.
    detected
        How the file was read, under the names of ``read_table``'s keywords. ``close_call`` says
        whether the header could be another line, and ``first_lines`` what each was taken for.
    reading
        What a model fitted to this table remembers: each column's unit, gaps and date order.

    Examples
    --------
    >>> read_table(b"shop;sold\\nA;1,5\\nB;2,5\\n").detected.separator
    ';'
    """

    frame: pd.DataFrame
    notes: list[str]
    detected: Detected
    reading: Reading = field(default_factory=Reading, repr=False)


def _require_choice(what: str, value: Any, choices: Any) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{what} must be {' or '.join(map(repr, choices))}, not {value!r}.")
