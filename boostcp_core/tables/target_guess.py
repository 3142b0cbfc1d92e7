"""Which column of a table is likely to be the one to predict, and whether that is sure."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from boostcp_core.tables.checks.columns import is_id, is_number, words_in

_TARGET_NAME = re.compile(r"y|y_?true|target|label|outcome|response|actual", re.IGNORECASE)
_LIKELY_NAME = re.compile(
    r"(?:sale_? ?)?(?:price|sales|revenue|cost|charges|salary)", re.IGNORECASE
)
# Words in a name, from those that most often head a target to those that seldom do.
_WORDS = {
    3: "target price sales revenue cost charges salary fare rent profit tuition",
    2: "demand yield score strength quality consumption count cnt amount paid wage wages mpg",
    1: "total value rating spend output premium claim claims",
    -1: "year yr month week day date hour age id subject code zip lat latitude lon long longitude",
    -2: "lag lagged prev previous prior",
}
_LIKELIHOOD = {word: weight for weight, words in _WORDS.items() for word in words.split()}
_OUTPUT_NAME = re.compile(r"(?:y_?)?(?:pred|hat|forecast|lower|upper)", re.IGNORECASE)
_FEW_VALUES, _MOST_LIKELY = 5, 4


@dataclass(frozen=True)
class TargetGuess:
    """``column`` is None if no column holds numbers that vary."""

    column: str | None
    sure: bool


class _Signs(NamedTuple):
    """What speaks for a column as the target, the weightiest first."""

    named_as_target: bool
    measurement: bool
    often_predicted: bool
    many_values: bool
    likelihood: int  # of the words in its name


def suggest_target(frame: pd.DataFrame) -> TargetGuess:
    """A numeric column whose name suggests a target, else the last that is a measurement.

    The guess is sure if no other column has such a name, or no other is a measurement at all.
    Being last is only a habit: it is wrong for many published tables.
    """
    signs = _candidates(frame)
    if not signs:
        return TargetGuess(None, sure=False)
    best = max(reversed(signs), key=lambda name: signs[name])
    named = [
        name
        for name, sign in signs.items()
        if sign.named_as_target or sign.often_predicted or sign.likelihood == 3
    ]
    measurements = [name for name, sign in signs.items() if sign.measurement]
    plainly_named = named == [best] and (signs[best].named_as_target or signs[best].often_predicted)
    return TargetGuess(best, sure=plainly_named or measurements == [best])


def _candidates(frame: pd.DataFrame) -> dict[str, _Signs]:
    signs = {}
    for label, column in frame.items():
        name, distinct = str(label), column.iloc[:: max(1, len(column) // 5_000)].nunique()
        if not is_number(column) or (distinct < 2 and column.nunique() < 2):
            continue
        coordinate = name == "y" and "z" in frame
        weights = [_LIKELIHOOD.get(word, 0) for word in words_in(name)] or [0]
        signs[name] = _Signs(
            named_as_target=bool(_TARGET_NAME.fullmatch(name)) and not coordinate,
            often_predicted=bool(_LIKELY_NAME.fullmatch(name)),
            measurement=not _OUTPUT_NAME.match(name) and not is_id(column),
            many_values=distinct > (2 if max(weights) > 0 else _FEW_VALUES),
            likelihood=min(weights) if min(weights) == -2 else max(weights) or min(weights),
        )
    # A census has a dozen columns about rent and cost, so there those words single nothing out.
    if sum(sign.likelihood == 3 for sign in signs.values()) > _MOST_LIKELY:
        return {name: sign._replace(likelihood=0) for name, sign in signs.items()}
    return signs
