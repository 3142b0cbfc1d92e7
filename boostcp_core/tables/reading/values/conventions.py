"""Settles what one column alone may leave open: the decimal mark, and day or month first."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.column_readings import ColumnReading
from boostcp_core.rows.dates import (
    Dates,
    in_century,
    likeliest_last_year,
    parse_dates,
)
from boostcp_core.rows.text_cells import characters, filled
from boostcp_core.tables.reading.grid import spread
from boostcp_core.tables.reading.structure.cells import look, quoted
from boostcp_core.tables.reading.values.numbers import (
    Numbers,
    decimal_evidence,
    either_way,
    parse_numbers,
)
from boostcp_core.tables.table import DECIMALS, Detected, ReadOptions

_BIRTH = re.compile(r"born|birth|(?<![a-z])dob(?![a-z])|geburt|naissance|nacimiento", re.I)
_AS_TRAINED = "the training file was read that way"


@dataclass(frozen=True)
class Decision:
    value: str
    reason: str = ""  # empty if there is no doubt to explain
    binding: bool = False  # the user's word, which a column's own evidence cannot overrule


_CONTINENTAL = Decision("day-first", "that goes with semicolons and decimal commas")
_AMERICAN = Decision(
    "month-first", "that is usual in the US and nothing in the file says otherwise"
)


@dataclass(frozen=True)
class Conventions:
    """What holds for the whole file."""

    decimal: Decision
    continental: bool = False  # semicolons or decimal commas, which go with day-first dates
    date_order: Callable[[], Decision | None] = lambda: None  # a search, made only if dates need it


def settle(
    columns: Sequence[pa.Array], options: ReadOptions, read: Detected, trained: str | None
) -> Conventions:
    """``read`` is what is known of this file so far; ``trained`` is a model's decimal mark."""
    if options.decimal:
        decimal = Decision(options.decimal, binding=read.format == "text")
    elif mark := decimal_evidence(columns):
        decimal = Decision(mark, f"other numbers in the file have a decimal {DECIMALS[mark]}")
    elif trained:
        decimal = Decision(trained, _AS_TRAINED)
    elif read.separator == ";" and any(_has_open_comma(cells) for cells in columns):
        decimal = Decision(",", "files with semicolons mostly have decimal commas")
    else:
        decimal = Decision(".", "nothing in the file points to a decimal comma")

    @cache
    def date_order() -> Decision | None:
        if options.date_order:
            return Decision(options.date_order, binding=True)
        if len(shown := _shown_orders(columns)) == 1:
            return Decision(shown.pop(), "other dates in the file are written that way")
        return None

    return Conventions(decimal, read.separator == ";" or decimal.value == ",", date_order)


def read_numbers(cells: pa.Array, conventions: Conventions, remarks: list[str]) -> Numbers:
    """With the file's decimal mark, unless the column shows that it has the other."""
    choice = conventions.decimal
    other_mark = "," if choice.value == "." else "."
    numbers = parse_numbers(cells, choice.value)
    if choice.binding:
        return numbers
    unread = filled(cells) & np.isnan(numbers.values)
    if unread.any() and (rescued := parse_numbers(cells.filter(unread), other_mark).count):
        other = parse_numbers(cells, other_mark)
        if other.count >= numbers.count + rescued:
            remarks.append(f"read with a decimal {DECIMALS[other_mark]}, unlike the other columns")
            return other
        if not (either_way(cells).any() or numbers.grouped or other.grouped):
            remarks.append("points and commas both serve as the decimal mark")
            return parse_numbers(
                pc.replace_substring(cells, other_mark, choice.value), choice.value
            )
        return max(numbers, other, key=lambda found: found.count)
    usual = choice.value == "." and not numbers.grouped and not conventions.continental
    if usual or not (numbers.grouped or _may_be_thousands(cells, choice.value)):
        return numbers
    sample = cells.take(spread(len(cells), 300))
    if parse_numbers(sample, other_mark).count < parse_numbers(sample, choice.value).count:
        return numbers
    open_cells = either_way(cells) & ~np.isnan(numbers.values)
    if open_cells.any() and parse_numbers(cells, other_mark).count >= numbers.count:
        row = int(open_cells.argmax())
        remarks.append(
            f"{quoted(cells[row].as_py())} can be read in two ways and was taken as "
            f"{numbers.values[row]:g}, because {choice.reason}; if not, set the decimal mark"
        )
    return numbers


def read_dates(
    cells: pa.Array, name: str, conventions: Conventions, trained: ColumnReading, remarks: list[str]
) -> tuple[np.ndarray, str | None]:
    """The dates, and the order of day and month where that played a part."""
    dates = parse_dates(cells)
    if dates.zoned:
        remarks.append("time zones were dropped, and each time is kept as its clock showed it")
    order = _order(cells, dates, conventions, trained.date_order, remarks)
    years = dates.years(order or "day-first")
    if not np.any(years < 100):
        return dates.values(order or "day-first"), order
    last = trained.last_year or likeliest_last_year(years)
    last = min(last, dt.date.today().year) if _BIRTH.search(name) else last
    full = in_century(years[years < 100], last)
    why = _AS_TRAINED if trained.last_year else "that keeps the dates closest together and to today"
    span = " to ".join(dict.fromkeys(f"{year:.0f}" for year in (full.min(), full.max())))
    remarks.append(f"the century of two-digit years was chosen to give {span}, because {why}")
    return dates.values(order or "day-first", last), order


def _order(
    cells: pa.Array, dates: Dates, conventions: Conventions, trained: str | None, remarks: list[str]
) -> str | None:
    if not (orders := dates.possible_orders()):
        return None
    choice = conventions.date_order()
    if choice is not None and choice.binding:
        return choice.value
    if len(orders) == 1:
        unlike = f", though they were {trained} in training" * (trained not in (None, orders[0]))
        remarks.append(f"dates are {orders[0]}, the only order that fits{unlike}")
        return orders[0]
    # Among several orders, a year of two digits is no evidence against the training file.
    if trained in orders and (choice is None or "year-first" in (trained, choice.value)):
        choice = Decision(str(trained), _AS_TRAINED)
    elif own := dates.likeliest_order():
        choice = choice if choice and choice.value in set(orders) - {own[0]} else Decision(*own)
    if choice is None or choice.value not in orders:
        choice = _CONTINENTAL if conventions.continental else _AMERICAN
    example = quoted(cells[int(dates.open_order[dates.rows].argmax())].as_py())
    remarks.append(
        f"{example} fits several orders and was taken as {choice.value}, "
        f"because {choice.reason}; if not, set the date order"
    )
    return choice.value


def is_beyond_doubt(cells: pa.Array, conventions: Conventions) -> bool:
    """Whether plain numbers can be read with the file's decimal mark, and no word of warning."""
    choice = conventions.decimal
    if choice.binding or (choice.value == "." and not conventions.continental):
        return True
    has_mark = choice.value.encode() in bytes(characters(cells))
    return not has_mark or not _may_be_thousands(cells, choice.value)


def _may_be_thousands(cells: pa.Array, mark: str) -> bool:
    """Whether none of the first cells shows, as 2,5 does, that the mark is a decimal one."""
    return not any(
        re.fullmatch(rf"-?\d+[{mark}](?:\d\d?|\d{{4,}})", cell) for cell in cells[:8].to_pylist()
    )


def _has_open_comma(cells: pa.Array) -> bool:
    return b"," in bytes(characters(cells)) and bool(either_way(cells).any())


def _shown_orders(columns: Sequence[pa.Array]) -> set[str]:
    """The orders of the columns that settle their own, or failing those, that rule one out."""
    settled, narrowed = set[str](), set[str]()
    for cells in columns:
        if any(look(cell) == "date" for cell in cells.take(spread(len(cells), 10)).to_pylist()):
            sample = cells.take(spread(len(cells), 2_000))
            dates = parse_dates(sample)
            orders, (order, _) = dates.possible_orders(), dates.likeliest_order() or ("", "")
            if order and np.isnat(dates.values(order))[filled(sample)].mean() < 0.1:
                if len(orders) == 1 or order == "year-first":
                    settled.add(order)
                elif orders == [order, "year-first"]:
                    narrowed.add(order)
    return settled or narrowed
