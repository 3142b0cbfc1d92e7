"""Stata, SPSS and SAS store a date as a number, and only its display format says what it counts."""

import re

import numpy as np
import pyarrow as pa

_SECOND, _DAY = 10**6, 86_400 * 10**6
_1960, _1582 = np.datetime64("1960-01-01", "us"), np.datetime64("1582-10-14", "us")
_WIDTH = r"[\d.]*"
# By format: the microseconds in a step, and where the count starts, or None for a duration.
_COUNTS: dict[str, dict[str, tuple[int, np.datetime64 | None]]] = {
    "Stata": {
        r"%-?tc[HMS:.]+": (1_000, None),
        r"%-?tc.*": (1_000, _1960),
        r"%-?t?d.*": (_DAY, _1960),
    },
    "SPSS": {
        r"[DM]?TIME": (_SECOND, None),
        r"[AEJS]?DATE|DATETIME|YMDHMS|(?:Q|MO|WK)YR": (_SECOND, _1582),
    },
    "SAS": {
        r"TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|(?:[BE]|IS)8601T[MXZ]": (_SECOND, None),
        r"DATETIME|(?:DATE|MDY)AMPM|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC)|(?:[BE]|IS)8601D[NTXZ]"
        r"|NLDATM\w*|EURDFDT": (_SECOND, _1960),
        r"DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(?:WEEK|WORD)DAT[EX]|MONYY|YYMON"
        r"|JULIAN|DAY|WEEKDAY|MONTH|QTR|YEAR|(?:DOW|MON)NAME|(?:[BE]|IS)8601DA|NLDATE\w*"
        r"|EURDF(?:DD|DE|MY|WDX|WKX)": (_DAY, _1960),
    },
}
# Stata's weeks, months, quarters and halves: how many a year has, and the length of one.
_PERIODS = {"w": (52, 7, "D"), "m": (12, 1, "M"), "q": (4, 3, "M"), "h": (2, 6, "M")}


def as_dates(values: pa.Array, program: str, shown: str) -> pa.Array:
    """Dates or durations if the format ``shown`` is for those; otherwise the values as they are."""
    if not (pa.types.is_floating(values.type) or pa.types.is_integer(values.type)):
        return values
    counts = values.to_numpy(zero_copy_only=False).astype(float)
    if period := re.match("%-?t([wmqh])", shown):
        per_year, size, unit = _PERIODS[period[1]]
        years, parts = np.divmod(np.where(np.abs(counts) < 1e5, counts, np.nan), per_year)
        starts = (
            np.datetime64("1960") + years.astype("m8[Y]") + (parts * size).astype(f"m8[{unit}]")
        )
        return pa.array(starts.astype("datetime64[us]"))
    for pattern, (size, start) in _COUNTS[program].items():
        if re.fullmatch(f"(?i)(?:{pattern}){_WIDTH}", shown):
            micros = np.where(np.abs(counts) < 2.5e17 / size, counts * size, np.nan)  # 8,000 years
            spans = micros.round().astype("timedelta64[us]")
            return pa.array(spans if start is None else start + spans)
    return values
