"""What single cells look like: a quick guess for finding the separator, header and footer."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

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
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NAME = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
CURRENCY = (
    "(?:US|AU|CA|NZ|HK|[ACRS])?[$]|[€£¥₹₩₽₺₪₫฿￥]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK"
    r"|PLN|CZK|BRL|MXN|kr\.?|zł|Kč|Rs\.?|元|円"
)
UNIT = (
    "[%‰]|°[CF]?|[℃℉]|[kmµμ]?g|[kcmµμn]?m[²³]?|m?[lL]|m?s|min|h|[kM]?Wh?|[kMh]?Pa|lbs?|oz|ft|mph"
    "|km/h|m/s|[kMGT]B|[kMG]?Hz|ppm"
)

_NUMBER = re.compile(
    rf"[-+−(]?(?:(?:{CURRENCY})\s?)?[-+−(]?(?:\d{{1,3}}(?:[\s'’.,]\d{{3}})+|\d+|(?=[.,]\d))"
    rf"(?:[.,]\d*)?(?:[eE][-+]?\d+)?(?:\s?(?:{CURRENCY}|{UNIT}))?[-)]?|[-+]?(?i:inf|infinity)"
)
_DATE = re.compile(
    r"(?:\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4}日?|\d{4}-\d\d|\d{1,3}:\d\d"
    rf"|(?:\w{{3,9}},? )?(?:\d\d?(?:st|nd|rd|th)?[-/. ]*)?"
    rf"(?:{MONTH_NAME})[-/., ]+\d+(?:st|nd|rd|th)?)"
    r"(?:[-+\d:., TZ]|[ap]m|utc|gmt)*",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def _look_of_short(cell: str) -> Look:
    if not cell:
        return "empty"
    if cell.lower() in USUALLY_MISSING:
        return "missing"
    if _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell)):
        return "number"
    if _DATE.fullmatch(cell):
        return "date"
    return "boolean" if cell.lower() in ("true", "false") else "word"


def look(cell: str) -> Look:
    return _look_of_short(cell) if len(cell) <= 60 else "word"


def is_value(cell: str) -> bool:
    return look(cell) in ("number", "date", "boolean")


def quoted(text: str, most: int = 40) -> str:
    """``text`` as it is shown in a note."""
    return repr(text if len(text) <= most else f"{text[: most - 1]}…")
