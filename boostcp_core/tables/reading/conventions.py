"""Settles what one column alone may leave open: the decimal mark, and day or month first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from boostcp_core.tables.reading.cells import look, quoted
from boostcp_core.tables.reading.dates import Dates, parse_dates
from boostcp_core.tables.reading.grid import characters, filled, matches, spread
from boostcp_core.tables.reading.numbers import Numbers, decimal_evidence, either_way, parse_numbers
from boostcp_core.tables.table import DECIMALS, Detected, ReadOptions


@dataclass(frozen=True)
class Choice:
    value: str
    reason: str = ""  # empty if there is no doubt to explain
    binding: bool = False  # the user's word, which a column's own evidence cannot overrule


@dataclass(frozen=True)
class Conventions:
    """What holds for the whole file."""

    decimal: Choice
    date_order: Choice | None
    continental: bool  # semicolons or decimal commas, which go with day-first dates
    missing: Sequence[str] | None
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)  # known to be real


def settle(
    columns: Sequence[pa.Array], options: ReadOptions, read: Detected, like: Detected | None
) -> Conventions:
    """``read`` is what is known of this file so far, and ``like`` the training file's reading."""
    if options.decimal:
        decimal = Choice(options.decimal, binding=read.format == "text")
    elif mark := decimal_evidence(columns):
        decimal = Choice(mark, f"other numbers in the file have a decimal {DECIMALS[mark]}")
    elif like and like.decimal:
        decimal = Choice(like.decimal, "the training file was read that way")
    elif read.separator == ";" and any(_has_open_comma(cells) for cells in columns):
        decimal = Choice(",", "files with semicolons mostly have decimal commas")
    else:
        decimal = Choice(".", "nothing in the file points to a decimal comma")

    order = None
    if options.date_order:
        order = Choice(options.date_order, binding=True)
    elif len(proven := _proven_orders(columns)) == 1:
        order = Choice(proven.pop(), "other dates in the file can only be read that way")
    elif like and like.date_order:
        order = Choice(like.date_order, "the training file was read that way")
    continental = read.separator == ";" or decimal.value == ","
    return Conventions(decimal, order, continental, options.missing)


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
        if not either_way(cells).any() and other.unit == numbers.unit:
            remarks.append("points and commas both serve as the decimal mark")
            return Numbers(np.where(unread, other.values, numbers.values), None, numbers.unit)
        return max(numbers, other, key=lambda found: found.count)
    usual = choice.value == "." and not numbers.grouped and not conventions.continental
    sample = cells.take(spread(len(cells), 300))
    if usual or parse_numbers(sample, other_mark).count < parse_numbers(sample, choice.value).count:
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
    cells: pa.Array, conventions: Conventions, remarks: list[str]
) -> tuple[np.ndarray, str | None]:
    """The dates, and the order of day and month where that played a part."""
    dates = parse_dates(cells)
    if dates.zoned:
        remarks.append("time zones were dropped, and each time is kept as its clock showed it")
    orders, choice = dates.possible_orders(), conventions.date_order
    if not orders:
        return dates.values("day-first"), None
    if choice is not None and choice.binding:
        return dates.values(choice.value), choice.value
    example = quoted(cells[int(dates.open_order[dates.rows].argmax())].as_py())
    if len(orders) == 1:
        remarks.append(f"dates are {orders[0]}, the only order that fits")
        return dates.values(orders[0]), orders[0]
    if choice is None or choice.value not in (*orders, "year-first"):
        choice = _likelier_order(cells, dates, conventions)
    remarks.append(
        f"{example} can be read in two ways and was taken as {choice.value}, "
        f"because {choice.reason}; if not, set the date order"
    )
    return dates.values(choice.value), choice.value


def _has_open_comma(cells: pa.Array) -> bool:
    return b"," in bytes(characters(cells)) and bool(either_way(cells).any())


def _proven_orders(columns: Sequence[pa.Array]) -> set[str]:
    proven = set()
    for cells in columns:
        if any(look(cell) == "date" for cell in cells.take(spread(len(cells), 10)).to_pylist()):
            sample = cells.take(spread(len(cells), 2_000))
            dates = parse_dates(sample)
            orders = dates.possible_orders()
            if len(orders) == 1 and np.isnat(dates.values(orders[0]))[filled(sample)].mean() < 0.1:
                proven.add(orders[0])
    return proven


def _likelier_order(cells: pa.Array, dates: Dates, conventions: Conventions) -> Choice:
    if matches(cells, r"\d+\. ?\d+\..*").any():
        return Choice("day-first", "dates with points are written that way")
    travel = {}
    for order in ("day-first", "month-first"):
        values = dates.values(order)
        steps = np.diff(values[~np.isnat(values)].astype("datetime64[D]").astype(int))
        steps = steps[steps != 0]
        if len(steps) >= 3 and np.ptp(np.abs(steps)) <= 3:
            travel[order] = np.abs(steps).sum()
    if len(set(travel.values())) == len(travel) > 0:
        return Choice(min(travel, key=travel.__getitem__), "the rows then follow at even steps")
    if conventions.continental:
        return Choice("day-first", "that goes with semicolons and decimal commas")
    return Choice("month-first", "that is usual in the US and nothing in the file says otherwise")
