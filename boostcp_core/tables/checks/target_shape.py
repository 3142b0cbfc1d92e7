"""What the target's values say about its intervals: limits, whole numbers and many zeros."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from boostcp_core.tables.checks.columns import FEWEST_ROWS, as_floats, is_number
from boostcp_core.trust.remedies import Finding, Remedy
from boostcp_core.wording import exact, level

_WIDEST_WHOLE = 100  # between the quartiles; beyond that, rounding an end gains next to nothing
_FEWEST_ON_A_LIMIT = 10
_MANY, _SOME = 0.1, 0.01  # shares of rows on a limit; the smaller must tower over its neighbour


def target_shape(
    column: pd.Series,
    codes: Collection[float | None],
    bounds: tuple[float | None, float | None],
    alpha: float,
    whole_numbers: bool,
) -> list[Finding]:
    """Values that are missing-value ``codes`` are no part of the shape."""
    target = str(column.name)
    y = as_floats(column) if is_number(column) else np.empty(0)
    y = y[~np.isnan(y)]
    never_negative = len(y) > 0 and y.min() >= 0
    y = y[~np.isin(y, [code for code in codes if code is not None])]
    values, counts = np.unique(y, return_counts=True)
    varied = len(y) >= FEWEST_ROWS and len(values) > 1

    findings = _mostly_zero(target, y, alpha) if varied else []
    if varied and not whole_numbers and _coarse_and_whole(y):
        remedy = Remedy("whole-numbers", "Use whole numbers")
        findings.append(Finding("whole-numbers", (target,), remedy=remedy, is_warning=False))
    if bounds[0] is None:
        if varied and _piled_up(counts):
            findings.append(_limit(target, "lower", values[0], counts[0] / len(y)))
        elif never_negative:
            remedy = Remedy("lower-bound", "Set a lower bound of 0", value=0.0)
            findings.append(Finding("bound", (target,), remedy=remedy, is_warning=False))
    if bounds[1] is None and varied and _piled_up(counts[::-1]):
        findings.append(_limit(target, "upper", values[-1], counts[-1] / len(y)))
    return findings


def _coarse_and_whole(y: np.ndarray) -> bool:
    return bool((y == y.round()).all() and np.ptp(np.percentile(y, [25, 75])) <= _WIDEST_WHOLE)


def _piled_up(counts: np.ndarray) -> bool:
    """Whether many rows have the first value."""
    share = counts[0] / counts.sum()
    towers = share >= _SOME and counts[0] >= 5 * counts[1:4].max()
    return bool(counts[0] >= _FEWEST_ON_A_LIMIT and (share >= _MANY or towers))


def _limit(target: str, side: str, value: float, share: float) -> Finding:
    if side == "lower":
        remedy = Remedy("lower-bound", f"Set a lower bound of {exact(value)}", value=float(value))
    else:
        remedy = Remedy("upper-bound", f"Set an upper bound of {exact(value)}", value=float(value))
    facts = {"side": side, "value": value, "share": share}
    return Finding("pile-up", (target,), facts, remedy, is_warning=False)


def _mostly_zero(target: str, y: np.ndarray, alpha: float) -> list[Finding]:
    """A warning if the level lets the intervals miss every row that is not 0."""
    others = np.count_nonzero(y) / len(y)
    if others >= 0.5 or not 0 < alpha < 1:
        return []
    facts = {"others": others, "alpha": alpha}
    if alpha < others:
        return [Finding("mostly-zero", (target,), facts, is_warning=False)]
    facts["enough"] = enough = _round_down(others / 2)
    if np.count_nonzero(y) < FEWEST_ROWS:
        return [Finding("mostly-zero", (target,), facts | {"too_few": True})]
    remedy = Remedy("set-alpha", f"Aim at {level(1 - enough)} coverage", value=enough)
    return [Finding("mostly-zero", (target,), facts, remedy)]


def _round_down(share: float) -> float:
    """The nearest of 0.05, 0.02, 0.01, 0.005 and so on that is no larger."""
    power = math.floor(math.log10(share))
    steps = (float(f"{digit}e{exponent}") for exponent in (power, power - 1) for digit in (5, 2, 1))
    return next(step for step in steps if step <= share)
