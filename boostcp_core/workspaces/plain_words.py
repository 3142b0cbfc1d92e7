"""An error's message as the dashboard shows it, without the names that only Python users need.

The core's messages name arguments, which helps at a prompt. Here a hint in brackets goes, and an
argument's name becomes its control's. Text in quotes is the user's own, and stays as it is.
"""

import re
from dataclasses import fields

from boostcp_core.options import Options
from boostcp_core.runs.settings import Settings
from boostcp_core.tables.table import ReadOptions

# Any other argument reads as its own words, as in "the learning rate".
_CONTROLS = {
    "random_state": "the seed",
    "max_rounds": "the most rounds",
    "n_jobs": "the number of cores",
    "holdout_share": "the hold-out share",
    "label_cuts": "the cut points",
    "label_weights": "the ranges' weights",
    "latest_by": "the time column",
    "calibrate_by_group": "calibrating each group on its own",
}
_ARGUMENTS = [field.name for kind in (Options, Settings, ReadOptions) for field in fields(kind)]
_JOINED = "|".join(name for name in _ARGUMENTS if "_" in name)
_PIECES = re.compile(
    r"""(?P<quoted>(?<!\w)'(?:[^'\\]|\\.)*'|"[^"]*"|`[^`]*`)"""
    rf"|(?P<hint> \((?:{_JOINED}|[a-z_]+=[^()]*|--[a-z][^()]*)\))"
    rf"|(?<![\w./\\-])(?P<argument>{_JOINED})(?![\w/\\-]|\.\w)"
    r"|(?P<none>(?<= or )None\b)"
    r"|(?P<plural>(?<=[a-z])\(s\))"
)


def in_plain_words(message: str) -> str:
    """
    >>> in_plain_words("test_share is too small for 'test_share': name a column (group_column).")
    "The test share is too small for 'test_share': name a column."
    """
    return _PIECES.sub(_plain, message)


def _plain(piece: re.Match[str]) -> str:
    if name := piece["argument"]:
        words = _CONTROLS.get(name, f"the {name.replace('_', ' ')}")
        return words.capitalize() if piece.start() == 0 else words
    return {"hint": "", "none": "left empty", "plural": "s"}.get(piece.lastgroup or "", piece[0])
