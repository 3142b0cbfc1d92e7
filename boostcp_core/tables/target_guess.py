"""Which column of a table is likely to be the one to predict."""

import re

import pandas as pd

from boostcp_core.tables.checks.columns import is_id, is_number

_TARGET_NAME = re.compile(r"y|y_?true|target|label|outcome|response|actual", re.IGNORECASE)
_LIKELY_NAME = re.compile(
    r"(?:sale_? ?)?(?:price|sales|revenue|cost|charges|salary)", re.IGNORECASE
)
_OUTPUT_NAME = re.compile(r"(?:y_?)?(?:pred|hat|forecast|lower|upper)", re.IGNORECASE)
_FEW_VALUES = 5


def suggest_target(frame: pd.DataFrame) -> str | None:
    """A numeric column named like a target, else the last that looks like a measurement."""
    best, best_rank = None, (False, False, False, False)
    for name, column in frame.items():
        distinct = column.iloc[:: max(1, len(column) // 5_000)].nunique()
        if not is_number(column) or (distinct < 2 and column.nunique() < 2):
            continue
        rank = (
            bool(_TARGET_NAME.fullmatch(str(name))) and not (name == "y" and "z" in frame),
            bool(_LIKELY_NAME.fullmatch(str(name))),
            not _OUTPUT_NAME.match(str(name)) and not is_id(column),
            distinct > _FEW_VALUES,
        )
        if rank >= best_rank:
            best, best_rank = str(name), rank
    return best
