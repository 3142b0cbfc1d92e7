"""Empties the cells that spell "missing"."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import characters, filled, flags, last_bytes
from boostcp_core.tables.reading.columns.column_types import Cells
from boostcp_core.tables.reading.values.conventions import read_numbers
from boostcp_core.tables.reading.values.numbers import parse_numbers

_EMPTY = pa.scalar("")


def column_of(mark: str) -> str:
    """The column that a mark such as ``age=-1`` is for; empty if it is for all."""
    name = mark.rpartition("=")[0].strip()
    return name if name.strip("<>=!") else ""  # <=0.5 is a mark as a whole


def marks_for(name: str, chosen: Sequence[str] | None) -> Sequence[str] | None:
    """The chosen marks that hold in one column; ``None`` if all are for other columns."""
    if not chosen:
        return chosen
    shared = [mark for mark in chosen if not column_of(mark)]
    own = [mark.rpartition("=")[2].strip() for mark in chosen if column_of(mark) == name]
    return [*shared, *own] or None


def without_marks(cells: Cells, usual: tuple[str, ...]) -> tuple[pa.Array, tuple[str, ...]]:
    """The cells with every mark for "missing" emptied, and the marks that were met."""
    text, chosen = cells.text, cells.missing or ()
    gaps = np.zeros(len(text), bool)
    if usual and _may_hold_marks(text):
        gaps |= flags(pc.is_in(pc.utf8_lower(text), _as_array(usual)))
    if chosen:
        gaps |= flags(pc.is_in(text, pa.array(chosen, pa.string())))
        codes = parse_numbers(pa.array(chosen, pa.string()), ".").values
        if usual:  # -200 also stands for -200,0, and a unit for every number in it
            numbers = read_numbers(text, cells.conventions, [])
            gaps |= np.isin(numbers.values, codes)
            if numbers.unit_codes is not None:
                odd = [bool(str(unit)) and str(unit) in chosen for unit in numbers.units]
                gaps |= np.array(odd)[numbers.unit_codes]
    gaps &= filled(text)
    if not gaps.any():
        return text, ()
    mask = pa.array(gaps)
    return pc.if_else(mask, _EMPTY, text), tuple(text.filter(mask).unique().to_pylist())


@lru_cache(maxsize=32)
def _as_array(marks: tuple[str, ...]) -> pa.Array:
    return pa.array(marks)


def _may_hold_marks(text: pa.Array) -> bool:
    if bytes(characters(text)).translate(None, b"0123456789.-"):
        return True
    return bool(np.any(last_bytes(text) < ord("0")))
