"""Features that give the target away: alone, or as a sum or a product of a few."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from boostcp_core.tables.checks.columns import FEWEST_ROWS, as_floats, is_number, is_text, leave_out
from boostcp_core.trust.remedies import Finding, repaired

_SAMPLE_ROWS = 3_000
_SAME_ORDER, _TREND, _SAME_STEPS = 0.999, 0.99, 0.9  # rank correlations
_MISFIT = 2e-3  # of the target's standard deviation: room for rounding, not for noise
_NEARLY_ALL, _NEAR_MISFIT = 0.9, 0.01  # so many rows, within this of the target's median deviation
_MOST_TERMS = 8
_MOST_CANDIDATES = 400


def give_aways(
    frame: pd.DataFrame,
    target: str,
    features: Sequence[str],
    codes: Sequence[Finding],
    time: str | None,
) -> list[Finding]:
    """Missing-value ``codes`` are blanked first: shared by two columns, they mimic a link.

    ``time`` is the column whose order the rows follow, if any.
    """
    if not is_number(frame[target]):
        return []
    rows = np.flatnonzero(frame[target].notna())
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:_SAMPLE_ROWS])
    sample = repaired(frame[[target, *features]].take(rows), [f.remedy for f in codes if f.remedy])
    sample = sample[~np.isnan(as_floats(sample[target]))]
    y = as_floats(sample[target])
    if len(y) < FEWEST_ROWS or np.ptp(y) == 0:
        return []

    numbers = {name: as_floats(sample[name]) for name in features if is_number(sample[name])}
    alone = [
        name
        for name in features
        if (_same_order(numbers[name], y) if name in numbers else _fixes(sample[name], y))
    ]
    if time is not None and abs(_rank_correlation(np.arange(len(y)), y)) >= _TREND:
        # Any two steady trends rank the rows alike. A give-away also shares the target's steps.
        alone = [name for name in alone if name not in numbers or _same_steps(numbers[name], y)]
    findings = leave_out("give-away", alone, target=target, how="")

    numbers = {name: values for name, values in numbers.items() if name not in alone}
    with np.errstate(all="ignore"):
        terms, how = _terms(numbers, y), "a sum"
        if not terms:
            logs = {name: np.log(np.where(v > 0, v, np.nan)) for name, v in numbers.items()}
            terms, how = _terms(logs, np.log(np.where(y > 0, y, np.nan))), "a product or ratio"
    return findings + leave_out("give-away", terms, target=target, how=how)


def _same_order(values: np.ndarray, y: np.ndarray) -> bool:
    known = ~np.isnan(values)
    values, y = values[known], y[known]
    if len(y) < FEWEST_ROWS or np.ptp(values) == 0 or np.ptp(y) == 0:
        return False
    if np.sum(y != np.median(y)) < FEWEST_ROWS / 2:  # ties alone would agree
        return False
    return abs(_rank_correlation(values, y)) >= _SAME_ORDER


def _same_steps(values: np.ndarray, y: np.ndarray) -> bool:
    known = ~np.isnan(values)
    return abs(_rank_correlation(np.diff(values[known]), np.diff(y[known]))) >= _SAME_STEPS


def _rank_correlation(first: np.ndarray, second: np.ndarray) -> float:
    if np.ptp(first) == 0 or np.ptp(second) == 0:
        return 0.0
    return float(np.corrcoef(pd.Series(first).rank(), pd.Series(second).rank())[0, 1])


def _fixes(column: pd.Series, y: np.ndarray) -> bool:
    """Whether each level of a text column, seen several times, has one value of the target."""
    if not is_text(column):
        return False
    codes, levels = pd.factorize(column)
    y, codes = y[codes >= 0], codes[codes >= 0]
    if len(y) < max(FEWEST_ROWS, 5 * len(levels)) or np.sum(y != np.median(y)) < len(y) / 10:
        return False
    by_level = np.empty(len(levels))
    by_level[codes] = y
    return bool(np.all(by_level[codes] == y))


def _terms(numbers: dict[str, np.ndarray], y: np.ndarray) -> list[str]:
    """The few columns of which ``y`` is a weighted sum, if there are such."""
    usable = ~np.isnan(y)
    gaps = {name: np.isnan(values) for name, values in numbers.items()}
    enough = max(FEWEST_ROWS, usable.sum() / 3)
    chosen = []
    for name in sorted(numbers, key=lambda name: gaps[name].sum()):
        if np.sum(usable & ~gaps[name]) >= enough:
            usable = usable & ~gaps[name]
            chosen.append(name)
    chosen = [name for name in chosen if 0 < numbers[name][usable].std() < np.inf]
    if len(chosen) < 2 or not 0 < y[usable].std() < np.inf:
        return []
    X = _standard(np.column_stack([numbers[name][usable] for name in chosen]))
    y = _standard(y[usable])
    if np.sum(y != np.median(y)) < FEWEST_ROWS / 2:
        return []

    # Fewer columns than rows, or anything would fit.
    candidates = np.argsort(-np.abs(y @ X))[: min(_MOST_CANDIDATES, len(y) // 3)]
    weights, exact = _fit(X[:, candidates], y)
    strongest = candidates[np.argsort(-np.abs(weights))]
    for size in range(1, min(_MOST_TERMS, len(strongest)) + 1 if exact else 0):
        if _fit(X[:, strongest[:size]], y)[1]:
            found = {chosen[index] for index in strongest[:size]}
            return [name for name in numbers if name in found]
    return []


def _standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _fit(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, bool]:
    """Least squares, and whether it leaves nothing but rounding and a few odd rows."""
    X = np.column_stack([X, np.ones(len(y))])
    weights = _least_squares(X, y)
    errors = np.abs(y - X @ weights)
    if np.sqrt(np.mean(errors**2)) < _MISFIT:
        return weights[:-1], True
    usual = errors <= np.quantile(errors, _NEARLY_ALL)
    weights = _least_squares(X[usual], y[usual])
    misfit = np.quantile(np.abs(y - X @ weights), _NEARLY_ALL)
    return weights[:-1], bool(misfit < _NEAR_MISFIT * np.median(np.abs(y - np.median(y))))


def _least_squares(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.linalg.solve(X.T @ X + 1e-9 * len(y) * np.eye(X.shape[1]), X.T @ y)
