"""Text columns: which spellings are gaps, and which are levels."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from boostcp_core.rows.text_cells import characters, filled, nulled
from boostcp_core.tables.reading.columns.column_types import Cells, Column
from boostcp_core.tables.reading.columns.missing import without_marks
from boostcp_core.tables.reading.structure.cells import PLAINLY_MISSING, quoted

_TEXT = pd.Series([""]).dtype  # as pandas itself keeps text: as objects before version 3
_MOST_LEVELS = 5_000


def text_column(cells: Cells, remarks: list[str] | None = None) -> Column:
    remarks = list(remarks or ())
    text = cells.text
    if not bytes(characters(text)).isascii():  # macOS writes é as two characters
        text = _respelt(text, lambda level: unicodedata.normalize("NFC", level))
    usual: tuple[str, ...] = ()
    distinct = text.unique()
    levels = [level for level in distinct[: _MOST_LEVELS + 1].to_pylist() if level]
    if (known := cells.levels) is not None:
        text = _as_in_training(text, known, cells.trained.labels if cells.trained else {})
        real = {level.lower() for level in known}
        usual = tuple(mark for mark in PLAINLY_MISSING if mark not in real)
    elif cells.missing is None:
        usual = PLAINLY_MISSING
        if _na_is_a_level(levels):
            usual = tuple(mark for mark in usual if mark != "na")
            remarks.append("'NA' was kept as a level, since the others are short codes too")
    text, marks = without_marks(replace(cells, text=text), usual)
    if len(distinct) <= _MOST_LEVELS:
        remarks += _lookalikes([level for level in levels if level not in marks])
    return Column("text", pd.array(nulled(text, ~filled(text)), _TEXT), remarks, marks)


def _respelt(text: pa.Array, spell: Callable[[str], str]) -> pa.Array:
    encoded = text.dictionary_encode()
    levels = [spell(level) for level in encoded.dictionary.to_pylist()]
    return pa.array(levels, pa.string()).take(encoded.indices)


def _as_in_training(text: pa.Array, known: Sequence[str], labels: Mapping[str, str]) -> pa.Array:
    """A model may know a level as " red", 3.0 as "3", or a code by its label.

    Our own exports put an apostrophe before a level such as +ve, which a spreadsheet would run.
    """
    spellings = {f"{code}.0": label for code, label in labels.items()} | dict(labels)
    spellings |= {f"{level}.0": level for level in known if level.isdecimal()}
    spellings |= {f"'{level}".strip(): level for level in known}
    spellings |= {unicodedata.normalize("NFC", level.strip()): level for level in known}
    spellings |= {level: level for level in known}
    return _respelt(text, lambda level: spellings.get(level, level))


def _lookalikes(levels: Sequence[str]) -> list[str]:
    """Levels that are probably one, typed twice. They stay apart: a and A may be two grades."""
    seen: dict[str, str] = {}
    for level in levels:
        key = " ".join(unicodedata.normalize("NFKC", level).casefold().split()).rstrip(".")
        if key and seen.setdefault(key, level) != level:
            return [f"{quoted(seen[key])} and {quoted(level)} were kept as different levels"]
    return []


def _na_is_a_level(levels: Sequence[str]) -> bool:
    """As it is for Namibia, North America or sodium."""
    for spelling, others in (("NA", "[A-Z]{2,5}"), ("Na", "[A-Z][a-z]?")):
        if spelling in levels:
            alike = sum(bool(re.fullmatch(others, level)) for level in levels) - 1
            answers = any(level.lower() in ("yes", "true", "false") for level in levels)
            if alike * 2 > len(levels) - 1 and not answers:
                return True
    return False
