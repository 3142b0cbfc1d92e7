"""Numbers and lists as they are written in sentences, tables and charts."""

import math
from collections.abc import Sequence

import numpy as np


def number(value: float, digits: int = 3) -> str:
    """About ``digits`` significant digits, keeping all before the point: 1,234 or 0.0123."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def exact(value: float) -> str:
    """The shortest text that reads back as ``value``."""
    if value == 0 or 1e-5 <= abs(value) < 1e15:
        return np.format_float_positional(value + 0.0, trim="-")
    return repr(float(value))


def percent(share: float, decimals: int = 1) -> str:
    return f"{100 * share:.{decimals}f}%"


def level(share: float) -> str:
    """A share that the user chose, with no padding: 90% or 97.5%."""
    return f"{100 * share:.6g}%"


def points(share: float) -> str:
    """A difference between shares, in percentage points."""
    return f"{100 * share:.1f} points"


def relative_change(before: float, after: float) -> float:
    """Between the two as ``number`` writes them, so that a reader who divides gets the same."""
    before, after = (float(number(value).replace(",", "")) for value in (before, after))
    return after / before - 1


def point_change(before: float, after: float) -> float:
    """Between two shares as ``percent`` writes them, so that a reader who subtracts agrees."""
    return (round(100 * after, 1) - round(100 * before, 1)) / 100


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.{2 if value >= 0.1 else 3}f}"


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listing(items: Sequence[str], word: str = "and", most: int = 6) -> str:
    """``a, b and c``; past ``most`` items, the last ones are only counted."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {word} {items[-1]}"
