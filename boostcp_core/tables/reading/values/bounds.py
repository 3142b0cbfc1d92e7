"""Numbers that are written as a limit, such as >9.5 or 10,000+: censored values."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import characters, filled, matches

_BEFORE = r"[<>≤≥＜＞]=? ?"
_AFTER = r"([^\d\s+]{0,3}\d[\d.,' ]*[kKMB]?)\+((?: ?[a-zA-Z]+)?)"
_PLAIN_LEAD = 3  # times as many distinct values; with fewer, <50K and >50K are levels


def are_bounds(cells: pa.Array) -> np.ndarray:
    """Words count too, such as <LOD for a value under the limit of detection."""
    if not re.search(rb"[<>+]|\xe2\x89|\xef\xbc", characters(cells)):
        return np.zeros(len(cells), bool)
    return matches(cells, rf"{_BEFORE}[^<>]+|{_AFTER}")


def at_their_limits(cells: pa.Array, forced: bool) -> pa.Array:
    """The cells without the signs of a bound, unless those are what tells them apart."""
    if not (bounds := are_bounds(cells)).any():
        return cells
    if not forced:
        compared = cells.filter(matches(cells, rf"{_BEFORE}.*\d.*")).unique()
        others = cells.filter(filled(cells) & ~bounds).unique()
        if len(others) < _PLAIN_LEAD * len(compared) or matches(others, r"\d+-").any():  # 2+, 2-
            return cells
    bare = pc.replace_substring_regex(cells, f"^{_BEFORE}", "")
    return pc.replace_substring_regex(bare, f"^{_AFTER}$", r"\1\2")
