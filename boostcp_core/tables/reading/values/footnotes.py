"""Takes off the flags that statistics offices put after a value, such as p for provisional."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import characters, filled, flags, matches
from boostcp_core.tables.reading.structure.cells import FLAG_LETTERS, FLAG_SIGN, quoted
from boostcp_core.wording import listing

_VALUE = r"[-+−]?[\d.,][\d.,' ]*?"
_UNITS_ALIKE = ".* (?:bn|cr|in|sec|psi|ppb)"  # spelt in the letters of flags
_FLAGGED = (
    rf"^(?:(?P<value>{_VALUE})(?P<flag>{FLAG_SIGN}| {FLAG_LETTERS})"
    r"|(?P<decimal>[-+−]?\d*[.,]\d+)(?P<letter>[eprE]))$"
)


def without_flags(cells: pa.Array, remarks: list[str]) -> pa.Array:
    """Letters are flags only among bare numbers: in 5 s and 2 min they are units, in 1 b a code."""
    if not re.search(rb"[b-zE*#\xe2\[(]", characters(cells)):
        return cells
    encoded = cells.dictionary_encode()
    distinct = encoded.dictionary
    found = pc.extract_regex(distinct, _FLAGGED)
    flagged = flags(found.is_valid()) & ~matches(distinct, _UNITS_ALIKE)
    if not flagged.any():
        return cells

    def part(*names: str) -> pa.Array:
        return pc.binary_join_element_wise(*(pc.struct_field(found, name) for name in names), "")

    marks = pc.utf8_trim_whitespace(part("flag", "letter")).fill_null("")
    others = distinct.filter(filled(distinct) & ~flagged)
    lettered = matches(marks, "[a-z]+")
    has_units = matches(others, rf"{_VALUE} ?[a-zµ]+").mean() > 0.02 if len(others) else False
    one_word = len(marks.filter(lettered).unique()) == 1
    measured = matches(distinct, r".*\d[.,]\d.*").any()
    if has_units or not (matches(others, _VALUE).any() or (measured and not one_word)):
        flagged &= ~lettered
    if not flagged.any():
        return cells
    shown = listing([quoted(mark) for mark in sorted(marks.filter(flagged).unique().to_pylist())])
    remarks.append(f"flags after the numbers were dropped ({shown}), and the numbers kept")
    values = pc.utf8_trim_whitespace(part("value", "decimal"))
    return pc.if_else(flagged, values, distinct).take(encoded.indices)
