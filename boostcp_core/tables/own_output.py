"""Columns that hold a model's intervals, and its point prediction if the table has that too."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from boostcp_core.tables.checks.columns import as_floats, is_number

_ENDS = {"lower": "upper", "lwr": "upr", "lb": "ub", "lcl": "ucl", "lowerbound": "upperbound"}
_EVERYDAY_ENDS = {"low": "high", "lo": "hi", "min": "max"}  # also of prices and temperatures
_PREDICTION = re.compile(r"y?(?:pred|predicted|predictions?|hat|forecast|fit|fitted|estimate)")
_QUANTILE = re.compile(r"[pq](\d\d?)")
_PROBE_ROWS = 2_000
_IN_ORDER, _INSIDE = 0.9, 0.3  # shares of rows; poor intervals must be found too


def own_output(frame: pd.DataFrame) -> tuple[str, ...]:
    """(prediction, lower, upper), (lower, upper) or nothing, by the names and then the values."""
    probe = frame.iloc[:: max(1, len(frame) // _PROBE_ROWS)]
    words = {name: _words(name) for name in probe.columns if is_number(probe[name])}
    if not (pairs := list(_named_pairs(words))):
        return ()
    values = np.array([as_floats(probe[name]) for name in words])
    for lower, upper, everyday in pairs:
        low, high = as_floats(probe[lower]), as_floats(probe[upper])
        known = np.count_nonzero(~np.isnan(low + high))
        if not known or np.count_nonzero(low <= high) < _IN_ORDER * known:
            continue
        shares = np.count_nonzero((low <= values) & (values <= high), axis=1) / known
        inside = [
            name
            for name, share in zip(words, shares, strict=True)
            if share >= _INSIDE and name not in (lower, upper)
        ]
        points = [name for name in inside if _is_prediction(words[name])][:1]
        if len(inside) > len(points) and (points or not everyday or _is_prediction(words[lower])):
            return (*points, lower, upper)
    return ()


def _words(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in re.findall(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*|\d+", name))


def _is_prediction(words: tuple[str, ...]) -> bool:
    return any(_PREDICTION.fullmatch(word) or word in ("p50", "q50") for word in words)


def _named_pairs(words: dict[str, tuple[str, ...]]) -> Iterator[tuple[str, str, bool]]:
    """Names that differ in one word, as lower does from upper, and if it is an everyday one."""
    by_words = {parts: name for name, parts in words.items()}
    for name, parts in words.items():
        for place, word in enumerate(parts):
            stem = word.rstrip("0123456789")
            opposite = (_ENDS | _EVERYDAY_ENDS).get(stem, "") + word.removeprefix(stem)
            if (quantile := _QUANTILE.fullmatch(word)) and int(quantile[1]) < 50:
                opposite = f"{word[0]}{100 - int(quantile[1])}"
            partner = by_words.get((*parts[:place], opposite, *parts[place + 1 :]))
            if partner not in (None, name):
                yield name, str(partner), stem not in _ENDS
