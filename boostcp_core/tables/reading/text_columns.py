"""Text columns: which spellings are gaps, and which are levels."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.tables.reading.cells import PLAINLY_MISSING, quoted
from boostcp_core.tables.reading.column_types import Cells, Column
from boostcp_core.tables.reading.grid import characters, filled, flags, matches
from boostcp_core.tables.reading.missing import without_marks

_MOST_LEVELS = 5_000


def text_column(cells: Cells, remarks: list[str] | None = None) -> Column:
    remarks = list(remarks or ())
    text = cells.text
    if not bytes(characters(text)).isascii():  # macOS writes é as two characters
        text = _respelt(text, lambda level: unicodedata.normalize("NFC", level))
    usual: tuple[str, ...] = ()
    if (known := cells.conventions.levels.get(cells.name)) is not None:
        text = _as_in_training(text, known)
        real = {level.lower() for level in known}
        usual = tuple(mark for mark in PLAINLY_MISSING if mark not in real)
    elif cells.conventions.missing is None:
        usual = PLAINLY_MISSING
        if _na_is_a_level(text):
            usual = tuple(mark for mark in usual if mark != "na")
            remarks.append("'NA' was kept as a level, since the others are short codes too")
    text, marks = without_marks(replace(cells, text=text), usual)
    remarks += _lookalikes(text)
    return Column("text", pd.array(pc.if_else(filled(text), text, None), "str"), remarks, marks)


def _respelt(text: pa.Array, spell: Callable[[str], str]) -> pa.Array:
    encoded = text.dictionary_encode()
    levels = [spell(level) for level in encoded.dictionary.to_pylist()]
    return pa.array(levels, pa.string()).take(encoded.indices)


def _as_in_training(text: pa.Array, known: Sequence[str]) -> pa.Array:
    """A model fitted to a DataFrame may know a level as " red", or 3.0 as "3"."""
    spellings = {f"{level}.0": level for level in known if level.isdecimal()}
    spellings |= {unicodedata.normalize("NFC", level.strip()): level for level in known}
    spellings |= {level: level for level in known}
    return _respelt(text, lambda level: spellings.get(level, level))


def _lookalikes(text: pa.Array) -> list[str]:
    """Levels that are probably one, typed twice. They stay apart: a and A may be two grades."""
    levels = text.unique()
    seen: dict[str, str] = {}
    for level in levels.to_pylist() if len(levels) <= _MOST_LEVELS else ():
        key = " ".join(unicodedata.normalize("NFKC", level).casefold().split()).rstrip(".")
        if key and seen.setdefault(key, level) != level:
            return [f"{quoted(seen[key])} and {quoted(level)} were kept as different levels"]
    return []


def _na_is_a_level(text: pa.Array) -> bool:
    """As it is for Namibia, North America or sodium."""
    for spelling, others in (("NA", "^[A-Z]{2,5}$"), ("Na", "^[A-Z][a-z]?$")):
        if flags(pc.equal(text, spelling)).any():
            levels = text.filter(filled(text)).unique()
            alike = flags(pc.match_substring_regex(levels, others)).sum() - 1
            if alike * 2 > len(levels) - 1 and not matches(levels, "yes|true|false").any():
                return True
    return False
