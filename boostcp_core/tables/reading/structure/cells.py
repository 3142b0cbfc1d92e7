"""What single cells look like: a quick guess for finding the separator, header and footer."""

import datetime as dt
import re
import unicodedata
from functools import lru_cache
from typing import Any, Literal

from boostcp_core.rows.dates import MONTH_NAME

Look = Literal["empty", "missing", "number", "date", "boolean", "word"]

# Missing in any column. In a text column the others may be real levels, as "None" often is.
PLAINLY_MISSING = (
    *("na", "n/a", "n.a.", "nan", "null", "nat", "<na>", "?", "\\n", "(null)", "(blank)"),
    *("#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!"),
    *("#calc!", "#nv", "#wert!"),
)
USUALLY_MISSING = (
    *PLAINLY_MISSING,
    *("none", "nil", "missing", "unknown", "undefined", "not available", "n.a", "n.d.", "k.a."),
    *("-", "--", "---", "–", "—", ".", "..", "...", "…", "*", "-nan", "0000-00-00"),
    *(":", "/", "·", "**", "***", "....", "----", "n.v.", "n.c.", "n/d", "-.-"),
)
# How statistics offices mark a value that is withheld or lacking. Under a header they are units.
WITHHELD = (
    *(f"[{letter}]" for letter in "cuwxz"),
    *(f"({letter})" for letter in ("-", "d", "n", "na", "s", "x", "z")),
    *(f": {a}{b}" for a in "bcdemnpuz" for b in ("", *"bcdemnpuz")),
)
FLAG_LETTERS = "[bcdefinprsuz]{1,3}"  # Eurostat's: b for a break in the series, p for provisional
FLAG_SIGN = r" ?(?:[*#†‡]{1,3}|\([a-zA-Z]\)|\[(?:[a-z]{1,2}|note \d+)\])"
COUNT = r"[kKMB]|bn|mn|Cr|(?i:lakhs?|lacs?|crores?|thousand|million|billion)"
CURRENCY = (
    "(?:US|AU|CA|NZ|HK|[ACRS])?[$]|[€£¥₹₩₽₺₪₫฿￥]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK"
    r"|PLN|CZK|BRL|MXN|kr\.?|zł|Kč|Rs\.?|元|円"
)
UNIT = (
    "[%‰]|°[CF]?|[℃℉]|[kmµμ]?g|[kcmµμn]?m[²³]?|m?[lL]|m?s|min|h|[kM]?Wh?|[kMh]?Pa|lbs?|oz|ft|mph"
    "|m2|km/h|m/s|[kMGT]B|[kMG]?Hz|ppm"
)

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_PLAIN_NUMBER = re.compile(r"-?\d{1,30}(?:\.\d{1,28})?")
_NUMBER = re.compile(
    rf"[-+−(]?(?:(?:{CURRENCY})\s?)?[-+−(]?(?:\d{{1,3}}(?:[\s'’.,]\d{{3}})+|\d+|(?=[.,]\d))"
    rf"(?:[.,]\d*)?(?:[eE][-+]?\d+)?(?:\s?(?:{CURRENCY}|{UNIT}))?[-)]?|[-+]?(?i:inf|infinity)"
    rf"|-?\d[\d.,]*(?:{FLAG_SIGN}| {FLAG_LETTERS})|(?:{CURRENCY})\s*-"
    rf"|(?:(?:{CURRENCY})\s?\d[\d.,]*\s?|\d+[.,]\d+\s?|\d+\s(?=\w\w))(?:{COUNT})"
)
_DATE = re.compile(
    r"(?:\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4}日?|\d{4}-\d\d|\d{8}T\d|\d{1,3}:\d\d"
    rf"|(?:\w{{3,9}},? )?(?:\d\d?(?:st|nd|rd|th)?[-/. ]*)?"
    rf"(?:{MONTH_NAME})[-/., ]+\d+(?:st|nd|rd|th)?)"
    r"(?:[-+\d:., TZ]|[ap]m|utc|gmt)*",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def _look_of_short(cell: str) -> Look:
    if not cell:
        return "empty"
    if cell.lower() in USUALLY_MISSING or (cell[:2] == ": " and cell in WITHHELD):
        return "missing"
    if _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell)):
        return "number"
    if _DATE.fullmatch(cell):
        return "date"
    return "boolean" if cell.lower() in ("true", "false") else "word"


def look(cell: str) -> Look:
    if _PLAIN_NUMBER.fullmatch(cell):
        return "number"
    return _look_of_short(cell) if len(cell) <= 60 else "word"


def is_value(cell: str) -> bool:
    return look(cell) in ("number", "date", "boolean")


def quoted(text: str, most: int = 40) -> str:
    """``text`` as it is shown in a note."""
    return repr(text if len(text) <= most else f"{text[: most - 1]}…")


def as_written(cell: Any) -> str:
    """A typed cell in a spelling that can be read back in one way only."""
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 2**53:
            return str(int(cell))
        text = repr(cell)
        return f"{text}0" if len(text) < 9 and _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return str(cell.date())
    return str(cell)
