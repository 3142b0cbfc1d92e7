"""Column names from the cells of one or more lines of header."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

from boostcp_core.wording import listing

_LINE_BREAK = re.compile(r"\s*[\n\t\r]\s*")
_PLACEHOLDER = re.compile(r"Unnamed: \d+_level_\d+")  # what pandas writes for a blank level


def clean_name(cell: str) -> str:
    return unicodedata.normalize("NFC", _LINE_BREAK.sub(" ", cell.strip()))


def joined_names(rows: list[list[str]], *, whole: bool = False) -> list[str]:
    """One name per column, from the top line down: ``2022`` over ``Sales`` gives ``2022 Sales``.

    A column that already has a name to itself takes no more from the lines below, such as a
    survey's ``Response``, unless that word also tells other columns apart, or ``whole`` is set.
    """
    if len(rows) == 1:
        return rows[0]
    rows = [["" if _PLACEHOLDER.fullmatch(cell) else cell for cell in row] for row in rows]
    names: list[tuple[str, ...]] = [()] * len(rows[0])
    for level, row in enumerate(rows):
        cells = _spanned(row, names, rows[level + 1 :])
        uses = Counter(names)
        needy = [whole or not name or uses[name] > 1 for name in names]
        telling = {c for c, name in zip(cells, names, strict=True) if name and uses[name] > 1}
        names = [
            (*name, cell) if cell and cell not in name and (needs or cell in telling) else name
            for name, cell, needs in zip(names, cells, needy, strict=True)
        ]
    return [" ".join(name) for name in names]


def distinct_names(cells: list[str], positions: list[int], notes: list[str]) -> list[str]:
    """A name for each cell; a blank one is named after its position in the file."""
    given = [clean_name(cell) for cell in cells]
    taken, names, renamed = set(given), [], []
    seen: set[str] = set()
    for cell, position in zip(given, positions, strict=True):
        name = stem = cell or f"column {position + 1}"
        if not cell or cell in seen:
            copy = 1
            while name in taken:
                copy += 1
                name = f"{stem} ({copy})"
            taken.add(name)
            renamed.append(repr(name))
        seen.add(cell)
        names.append(name)
    if renamed and any(given):
        notes.append(f"Blank or repeated column names became {listing(renamed)}.")
    return names


def _spanned(row: list[str], above: list[tuple[str, ...]], below: list[list[str]]) -> list[str]:
    """A group's name, written once, over each of the columns that it heads."""
    if any(left and left == right for left, right in pairwise(row)):
        return row  # this line repeats its groups' names, so its blanks are meant
    cells = list(row)
    for index in range(1, len(cells)):
        same_group = above[index] == above[index - 1]
        if not cells[index] and same_group and any(r[index] and r[index - 1] for r in below):
            cells[index] = cells[index - 1]
    return cells
