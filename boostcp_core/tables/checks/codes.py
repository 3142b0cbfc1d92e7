"""Numbers such as -999 that stand for "missing"."""

from collections import defaultdict

import numpy as np
import pandas as pd

from boostcp_core.tables.checks.columns import FEWEST_ROWS, as_floats, is_number
from boostcp_core.trust.remedies import Finding, Remedy
from boostcp_core.wording import exact

_NINES = [10.0**digits - short for digits in range(2, 10) for short in (1, 0.1, 0.01)]
_HIGH_CODES = {*_NINES, 888, 998, 8888, 9998, 32767, 65535, 2**31 - 1}
_LOW_CODES = {-code for code in (*_NINES, 1, 9, 88, 100, 200, 777, 888, 1000, 8888, 32768, 2**31)}


def missing_codes(frame: pd.DataFrame, target: str) -> list[Finding]:
    """One finding for each code, with all the columns that it is in."""
    found: dict[float, dict[str, int]] = defaultdict(dict)
    for name, column in frame.items():
        if is_number(column):
            values = as_floats(column)
            values = values[~np.isnan(values)]
            for code in _codes(values) if len(values) >= FEWEST_ROWS else ():
                found[code][name] = int(np.count_nonzero(values == code))
    return [_finding(code, cells, target) for code, cells in found.items()]


def customary_codes(column: pd.Series) -> list[float]:
    """Those of the column's values that often stand for "missing"."""
    values = np.unique(as_floats(column)) if is_number(column) else np.empty(0)
    return [float(code) for code in values[np.isin(values, [*_LOW_CODES, *_HIGH_CODES])]]


def _codes(values: np.ndarray) -> list[float]:
    """The column's ends, where they are customary codes and stand apart from the rest."""
    low, high = float(values.min()), float(values.max())
    ends = [end for end, codes in ((low, _LOW_CODES), (high, _HIGH_CODES)) if end in codes]
    if not ends:
        return []
    rest = values[~np.isin(values, ends)]
    if len(rest) == 0 or np.ptp(rest) == 0:
        return []
    return [end for end in ends if _stands_apart(end, int(np.sum(values == end)), rest)]


def _stands_apart(code: float, times: int, rest: np.ndarray) -> bool:
    nearest = rest.min() if code < 0 else rest.max()
    gap, span = abs(code - nearest), np.ptp(rest)
    if code == -1:  # also an ordinary value of a difference or a scale, so more is asked of it
        piled_up = times >= max(5, 3 * np.sum(rest == nearest))
        return bool(nearest >= 0 and piled_up and len(np.unique(rest)) > 10)
    if code < 0 and nearest >= 0:
        return bool(times > 1 or code <= -99)
    return bool(gap > 5 * span or (times >= 3 and gap > span / 2))


def _finding(code: float, cells: dict[str, int], target: str) -> Finding:
    facts = {"value": code, "cells": sum(cells.values()), "in_target": cells.get(target, 0)}
    remedy = Remedy("mark-missing", f"Treat {exact(code)} as missing", tuple(cells), code)
    return Finding("missing-code", tuple(cells), facts, remedy)
