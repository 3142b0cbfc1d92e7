"""Keeps a user's text from acting as markup in Markdown and charts, or as a formula in a CSV."""

import html
import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji and Streamlit's arrows are found after escapes are resolved; a word joiner
# (invisible) inside each keeps it text.
_FOUND_LATER = re.compile(
    r"(?<=:)(?=//|[\w+/-]+:)|(?<=\bwww)(?=\.)|(?<=\w@)(?=\w)|(?<=[<>~-])(?=[=>-])", re.IGNORECASE
)
_CHART_ENTITIES = str.maketrans({"$": "&#36;", "{": "&#123;"})
_FORMULA = r"^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])"
_PLAIN_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


def escape_markdown(text: Any) -> str:
    """``text`` on one line, so that Markdown shows it as it is: no links, images or maths."""
    line = _FOUND_LATER.sub("\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def chart_label(text: Any) -> str:
    """``text`` for Plotly, which would otherwise act on tags, ``$maths$`` and ``%{fields}``."""
    return html.escape(str(text), quote=False).translate(_CHART_ENTITIES)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """``frame`` as a CSV in which text that a spreadsheet would run starts with an apostrophe.

    The byte-order mark makes Excel read it as UTF-8.
    """
    safe = pd.DataFrame({i: _cells(frame.iloc[:, i]) for i in range(frame.shape[1])}, copy=False)
    names = _defused(pd.Series([str(name) for name in frame.columns], dtype="string"))
    return safe.to_csv(index=False, header=list(names), lineterminator="\r\n").encode("utf-8-sig")


def _cells(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if types.is_numeric_dtype(column) or types.is_datetime64_any_dtype(column):
        return column
    if types.is_timedelta64_dtype(column):
        return column.astype("string").str.removeprefix("0 days ")
    return _defused(column.astype("string"))


def _defused(text: pd.Series) -> pd.Series:
    runs = text.str.contains(_FORMULA, na=False) & ~text.str.fullmatch(_PLAIN_NUMBER, na=False)
    return text.mask(runs, "'" + text) if np.any(runs) else text
