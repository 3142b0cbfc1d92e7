"""What the target's values say about its intervals: limits, whole numbers and many zeros."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from boostcp_core.tables.checks.columns import FEWEST_ROWS, as_floats, is_number
from boostcp_core.trust.remedies import Finding, Remedy, Setup
from boostcp_core.wording import exact, level, percent

_WIDEST_WHOLE = 100  # between the quartiles; beyond that, rounding an end gains next to nothing
_FEWEST_ON_A_LIMIT = 10
_MANY, _SOME = (
    0.1,
    0.01,
)  # shares of rows on a limit; the smaller must also tower over its neighbour


def target_shape(setup: Setup, target: str, codes: Collection[float | None]) -> list[Finding]:
    """Values that are missing-value ``codes`` are no part of the shape."""
    column: pd.Series = setup.frame[target]
    y = as_floats(column) if is_number(column) else np.empty(0)
    y = y[~np.isnan(y)]
    never_negative = len(y) > 0 and y.min() >= 0
    y = y[~np.isin(y, [code for code in codes if code is not None])]
    values, counts = np.unique(y, return_counts=True)
    varied = len(y) >= FEWEST_ROWS and len(values) > 1

    findings = _mostly_zero(target, y, setup.alpha) if varied else []
    if varied and not setup.whole_numbers and _coarse_and_whole(y):
        findings.append(_whole_numbers(target))
    if setup.lower_bound is None:
        if varied and _piled_up(counts):
            findings.append(_limit(target, "lower", values[0], counts[0] / len(y)))
        elif never_negative:
            findings.append(_never_negative(target))
    if setup.upper_bound is None and varied and _piled_up(counts[::-1]):
        findings.append(_limit(target, "upper", values[-1], counts[-1] / len(y)))
    return findings


def _coarse_and_whole(y: np.ndarray) -> bool:
    return bool((y == y.round()).all() and np.ptp(np.percentile(y, [25, 75])) <= _WIDEST_WHOLE)


def _whole_numbers(target: str) -> Finding:
    message = (
        f"{target!r} is a whole number in every row. If it always is, intervals can end on whole "
        "numbers, which makes them shorter at no cost in coverage."
    )
    remedy = Remedy("whole-numbers", "Use whole numbers")
    return Finding("whole-numbers", message, (target,), remedy, is_warning=False)


def _piled_up(counts: np.ndarray) -> bool:
    """Whether many rows have the first value."""
    share = counts[0] / counts.sum()
    towers = share >= _SOME and counts[0] >= 5 * counts[1:4].max()
    return bool(counts[0] >= _FEWEST_ON_A_LIMIT and (share >= _MANY or towers))


def _limit(target: str, side: str, value: float, share: float) -> Finding:
    end, limit = ("lowest", "floor") if side == "lower" else ("highest", "cap")
    message = (
        f"{percent(share, 0)} of rows sit on {exact(value)}, the {end} value of {target!r}. If "
        f"that is a {limit} which no row can pass, intervals can stop there at no cost in coverage."
    )
    if side == "lower":
        remedy = Remedy("lower-bound", f"Set a lower bound of {exact(value)}", value=float(value))
    else:
        remedy = Remedy("upper-bound", f"Set an upper bound of {exact(value)}", value=float(value))
    return Finding("pile-up", message, (target,), remedy, is_warning=False)


def _never_negative(target: str) -> Finding:
    message = f"{target!r} is never negative here. If it cannot be, intervals can stop at 0."
    remedy = Remedy("lower-bound", "Set a lower bound of 0", value=0.0)
    return Finding("bound", message, (target,), remedy, is_warning=False)


def _mostly_zero(target: str, y: np.ndarray, alpha: float) -> list[Finding]:
    """A warning if the level lets the intervals miss every row that is not 0."""
    others = np.count_nonzero(y) / len(y)
    if others >= 0.5 or not 0 < alpha < 1:
        return []
    opening = f"{target!r} is 0 in {percent(1 - others)} of rows"
    if alpha < others:
        message = (
            f"{opening}. Intervals can cover {level(1 - alpha)} of all rows and still miss up to "
            f"{percent(alpha / others, 0)} of the others."
        )
        return [Finding("mostly-zero", message, (target,), is_warning=False)]
    enough = _round_down(others / 2)
    message = (
        f"{opening}, so an interval from 0 to 0 already covers {level(1 - alpha)} and says nothing "
        f"about the others. Aiming at {level(1 - enough)} (α = {exact(enough)}) would make the "
        "intervals cover at least half of those."
    )
    if np.count_nonzero(y) < FEWEST_ROWS:
        return [Finding("mostly-zero", f"{message} This table has too few of them.", (target,))]
    remedy = Remedy("set-alpha", f"Aim at {level(1 - enough)} coverage", value=enough)
    return [Finding("mostly-zero", message, (target,), remedy)]


def _round_down(share: float) -> float:
    """The nearest of 0.05, 0.02, 0.01, 0.005 and so on that is no larger."""
    power = math.floor(math.log10(share))
    steps = (float(f"{digit}e{exponent}") for exponent in (power, power - 1) for digit in (5, 2, 1))
    return next(step for step in steps if step <= share)
