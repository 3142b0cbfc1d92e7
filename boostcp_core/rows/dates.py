"""Dates and times in their usual spellings, which one column may mix."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import filled, flags, matches

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NAME = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_CLOCK = (
    r"(?P<hour>\d{1,4})(?:[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"[ \x{202f}]?(?P<half>[ap]\.?m\.?)?"
)
_ZONE = r"Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|UTC|GMT|[ECMP][SD]T|[CEW]ES?T|BST|IST|JST"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = r"\d\d?(?:[:.][\d:.,]+)?[ \x{202f}]?(?:[ap]\.?m\.?)?"
_AFTER = rf"(?:(?:T|,? +|,? at |_)(?P<clock>{_TIME}) ?(?P<zone>{_ZONE})?)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = rf"(?P<month>{MONTH_NAME})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FIXED_ORDER = (
    r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)日?",
    rf"{_DAY}[-/. ]*{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
    rf"{_NAME}[-/, ]+(?P<year>\d{{4}})",
    r"(?P<year>(?:19|20)\d\d)[-/](?P<month>\d\d)",
    r"(?P<month>\d\d?)/(?P<year>(?:19|20)\d\d)",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
)
# With points and a short year, only two digits each will do: 1.2.10 is a version.
_OPEN_ORDER = (
    rf"(?P<day>\d\d?)[-/](?P<month>\d\d?)[-/]{_YEAR}",
    r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
    r"(?P<day>\d\d)\.(?P<month>\d\d)\.(?P<year>\d\d)",
)
_ORDERS = {"day-first": (0, 1, 2), "month-first": (0, 2, 1), "year-first": (2, 1, 0)}
_STOPWATCH = r"-?\d{1,3}:[0-5]\d[.,]\d+"  # minutes and seconds, as in 1:20.10
_BASIC = r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)"  # ISO 8601 with no marks, as in 20210708T0930
_AMOUNT = r"\d{1,6}(?:[.,]\d+)?"
_SPELT_OUT = (  # 4h 50m, 1 hr 20 min, and ISO 8601's PT4H50M
    rf"(?i)^P?(?:(?P<days>{_AMOUNT}) ?d(?:ays?)?,? ?)?T?"
    rf"(?:(?P<hours>{_AMOUNT}) ?h(?:(?:ou)?rs?)?,? ?)?"
    rf"(?:(?P<minutes>{_AMOUNT}) ?m(?:in(?:ute)?s?)?,? ?)?"
    rf"(?:(?P<seconds>{_AMOUNT}) ?s(?:ec(?:ond)?s?)?)?$"
)
_EVEN_STEPS = "the rows then follow at even steps"
_FUTURE_WEIGHT = 4  # tables hold the past far more often
_SECOND = 10**6
_UNIX_DAY = 25_569  # 1 January 1970, as a spreadsheet counts


@dataclass(frozen=True, eq=False)
class Dates:
    """A column's dates in parts, which an order of day and month turns into values."""

    parts: np.ndarray  # year, month and day, as they are read day-first
    clock: np.ndarray
    open_order: np.ndarray  # which are like 03/04/2020
    zoned: bool
    dotted: bool  # whether some are like 03.04.2020
    rows: np.ndarray  # the above are per distinct cell

    def years(self, order: str) -> np.ndarray:
        """As written, for the distinct cells that are dates."""
        years = self._ordered(order)[0]
        return years[~np.isnan(years)]

    def values(self, order: str, last_year: int = 2068) -> np.ndarray:
        """NaT for what is no date. Years of two digits fall in the century up to ``last_year``."""
        year, month, day = self._ordered(order)
        year = in_century(year, last_year)
        months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + np.nan_to_num(day - 1).astype(int)
        real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
        return np.where(real, days + self.clock, np.datetime64("NaT", "us"))[self.rows]

    def possible_orders(self) -> list[str]:
        """The orders that give most dates; none if the order plays no part."""
        if not self.open_order.any():
            return []
        orders = list(_ORDERS)[: 3 if np.any(self.parts[0, self.open_order] < 100) else 2]
        counts = {order: len(self._days(order)) for order in orders}
        return [order for order in orders if counts[order] == max(counts.values()) > 0]

    def likeliest_order(self) -> tuple[str, str] | None:
        """The order that the dates themselves point to, and why; ``None`` if they leave it open."""
        orders = self.possible_orders()
        if len(orders) == 1:
            return orders[0], "no other order fits"
        days = {order: self._days(order) for order in orders}
        if "year-first" in orders and not self._may_start_with_years():
            del days["year-first"]
        even = {order: np.ptp(each) for order, each in days.items() if _is_even(each)}
        stepped = min(even, key=even.__getitem__) if len({*even.values()}) == len(even) > 0 else ""
        if stepped == "year-first":
            return stepped, _EVEN_STEPS
        rival = days.pop("year-first", np.empty(0))
        if not even and len({*rival}) > 4 and 3 * np.ptp(rival) < min(map(np.ptp, days.values())):
            return "year-first", "the dates then lie far closer together"
        if len(days) == 1:
            return orders[0], "a year of two digits usually comes last"
        if self.dotted and days:
            return "day-first", "dates with points are written that way"
        return (stepped, _EVEN_STEPS) if stepped else None

    def _may_start_with_years(self) -> bool:
        """Not 31/12/05, which would lie ahead, nor the 1st or 15th of a month in several years."""
        _, middle, first = self.parts[:, self.open_order]
        regular = first.max() in (1, 15) or (first.max() < 15 and np.ptp(middle) == 0)
        return not regular and first.max() <= dt.date.today().year % 100 + 1

    def _days(self, order: str) -> np.ndarray:
        values = self.values(order)
        return values[~np.isnat(values)].astype("datetime64[D]").astype(int)

    def _ordered(self, order: str) -> np.ndarray:
        swap = self.open_order & ((self.parts[0] < 100) | (order != "year-first"))
        return np.where(swap, self.parts[list(_ORDERS[order])], self.parts)


def _is_even(days: np.ndarray) -> bool:
    """To within the difference between months."""
    steps = np.diff(days)
    return bool(np.count_nonzero(steps) >= 3 and np.ptp(np.abs(steps[steps != 0])) <= 3)


def in_century(years: np.ndarray, last_year: int) -> np.ndarray:
    return np.where(years < 100, last_year - (last_year - years) % 100, years)


def likeliest_last_year(years: np.ndarray) -> int:
    """The end of the century that keeps the years closest together and to today."""
    today, years = dt.date.today().year, np.unique(years)

    def cost(last_year: int) -> float:
        ahead = in_century(years, last_year) - today
        return float(2 * np.ptp(ahead) + np.maximum(-ahead, _FUTURE_WEIGHT * ahead).mean())

    return min(range(today, today + 100), key=cost)


def last_year_around(dates: np.ndarray) -> int | None:
    """The end of the century with the dates in its middle, or with the latest if they span more."""
    years = dates[~np.isnat(dates)]
    if not len(years):
        return None
    first, last = (
        int(end.astype("datetime64[Y]").astype(int)) + 1970 for end in (years.min(), years.max())
    )
    return last + max(99 - (last - first), 0) // 2


def iso_dates(cells: pa.Array) -> np.ndarray | None:
    """The quick way, for a column that is all in ISO 8601 with no zones."""
    if not matches(cells[:50], r"(?:\d{4}-\d\d-\d\d[T \d:.]*)?").all():
        return None
    try:
        dates = pc.if_else(filled(cells), cells, None).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    return dates.to_numpy(zero_copy_only=False)


def parse_dates(cells: pa.Array) -> Dates:
    encoded = cells.dictionary_encode()
    distinct = pc.replace_substring_regex(encoded.dictionary, rf"{_BASIC}(\d\d)", r"\1T\2:\3:\4")
    distinct = pc.replace_substring_regex(distinct, _BASIC, r"\1T\2:\3")
    parts = np.full((3, len(distinct)), np.nan)
    clock = np.zeros(len(distinct), "timedelta64[us]")
    open_order, zoned = np.zeros(len(distinct), bool), False
    left = np.flatnonzero(flags(pc.match_substring_regex(distinct, r"\d.*\d\d")))
    for pattern in (*_OPEN_ORDER, *_FIXED_ORDER):
        if not len(left):
            break
        found = pc.extract_regex(distinct.take(left), f"(?i)^{_WEEKDAY}{pattern}{_AFTER}$")
        hit = flags(found.is_valid())
        if not hit.any():
            continue
        found, places, left = found.filter(hit), left[hit], left[~hit]
        parts[0, places] = _number(found.field("year"))
        parts[1, places] = _month(found.field("month"))
        parts[2, places] = _number(found.field("day")) if "<day>" in pattern else 1
        time = found.field("clock")
        clock[places] = parse_times(pc.if_else(filled(time), time, "0:00"), within_day=True)
        open_order[places] = pattern in _OPEN_ORDER
        zoned |= bool(filled(found.field("zone")).any())
    dotted = bool(matches(distinct, r"\d\d?\. ?\d+\..*").any())
    return Dates(parts, clock, open_order, zoned, dotted, encoded.indices.to_numpy())


def is_stopwatch(cells: pa.Array) -> bool:
    return bool(matches(cells, _STOPWATCH).any())


def parse_times(
    cells: pa.Array, *, within_day: bool = False, stopwatch: bool = False
) -> np.ndarray:
    """Times of day and durations; NaT for what is neither.

    On a ``stopwatch``, 1:20 is minutes and seconds, and 59.8 is seconds.
    """
    encoded = cells.dictionary_encode()
    distinct = encoded.dictionary
    if stopwatch:
        distinct = pa.array([_with_hours(cell) for cell in distinct.to_pylist()], pa.string())
    found = pc.extract_regex(
        distinct, rf"(?i)^(?:(?P<days>-?\d{{1,5}}) days?,? \+?)?(?P<minus>-?){_CLOCK}$"
    )
    days, minus, hour, minute, second, half = (
        pc.struct_field(found, index).fill_null("") for index in range(6)
    )
    hours, minutes, seconds = _number(hour), _number(minute), _number(second)
    has_half = filled(half)
    valid = has_half | flags(pc.match_substring(distinct, ":")) | (within_day & filled(minute))
    valid |= filled(second) & (hours <= 24)
    valid &= filled(hour) & (minutes < 60) & (seconds < 61) & ~(has_half & (hours > 12))
    if within_day:
        valid &= hours <= 24
    spelt = np.timedelta64("NaT", "us") if within_day else _spelt_out(distinct)
    hours = np.where(has_half, hours % 12 + 12 * matches(half, "p.*"), hours)
    total = np.where(filled(minus), -1, 1) * (hours * 3600 + minutes * 60 + seconds)
    micros = _number(days).astype(int) * 86_400 * _SECOND + (total * _SECOND).round().astype(int)
    times = np.where(valid, micros.astype("timedelta64[us]"), spelt)
    return times[encoded.indices.to_numpy()]


def from_serial_numbers(counts: np.ndarray) -> np.ndarray:
    """Dates from a spreadsheet's days, 1927 to 2173, or Unix seconds or milliseconds, 1973 on."""
    seconds = np.select(
        [(counts >= low) & (counts < high) for low, high in ((1e4, 1e5), (1e8, 5e9), (1e11, 5e12))],
        [((counts - _UNIX_DAY) * 86_400).round(), counts, counts / 1_000],
        np.nan,
    )
    return np.datetime64(0, "us") + (seconds * _SECOND).round().astype("timedelta64[us]")


def _spelt_out(cells: pa.Array) -> np.ndarray:
    found = pc.extract_regex(pc.replace_substring_regex(cells, r"(\dh ?\d\d)$", r"\1m"), _SPELT_OUT)
    parts = [pc.struct_field(found, index).fill_null("") for index in range(4)]
    seconds = np.dot([86_400, 3600, 60, 1], [_number(part) for part in parts])
    spans = (seconds * _SECOND).round().astype(int).astype("timedelta64[us]")
    return np.where(np.any([filled(part) for part in parts], 0), spans, np.timedelta64("NaT", "us"))


def _with_hours(cell: str) -> str:
    found = re.fullmatch(r"(-?)(?:(\d{1,3}):(?=\d\d))?([0-5]?\d)([.,]\d+)?", cell)
    if not found:
        return cell
    hours, minutes = divmod(int(found[2] or 0), 60)
    return f"{found[1]}{hours}:{minutes:02}:{found[3]:0>2}{found[4] or ''}"


def _number(digits: pa.Array) -> np.ndarray:
    plain = pc.if_else(filled(digits), pc.replace_substring(digits, ",", "."), "0")
    return plain.cast(pa.float64()).to_numpy()


def _month(cells: pa.Array) -> np.ndarray:
    if matches(cells[:1], r"\d+").all():
        return _number(cells)
    names = pc.utf8_lower(pc.utf8_slice_codeunits(cells, 0, 3))
    return pc.index_in(names, pa.array(_MONTHS)).to_numpy(zero_copy_only=False) + 1
