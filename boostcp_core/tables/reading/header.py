"""Finds the header among titles and units, by how the first rows differ from the rest."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from boostcp_core.tables.reading.cells import CURRENCY, UNIT, Look, is_value, look
from boostcp_core.tables.reading.grid import Grid, flags, spread
from boostcp_core.wording import listing

_TOP_ROWS = 200
_SAMPLE_ROWS = 100
_VALUES: tuple[Look, ...] = ("number", "date", "boolean")
_UNIT = re.compile(rf"[\[(].*[\])]|{CURRENCY}|(?:{UNIT})(?:/\w+\^?\d?)?|[-–K]|years?|days?|units?")
_YEAR = re.compile(r"(?:19|20)\d\d")


@dataclass(frozen=True)
class Profile:
    """What the table's rows usually look like."""

    looks: tuple[Look, ...]
    filled: float
    width: int
    sample: list[list[str]]

    @classmethod
    def of(cls, grid: Grid) -> "Profile":
        positions = np.flatnonzero(~is_comment(grid))
        if len(positions) < max(len(grid) / 20, 1):  # the cells themselves start with #
            positions = np.arange(len(grid))
        positions = positions[1:] if len(positions) > 1 else positions
        positions = positions[spread(len(positions), _SAMPLE_ROWS)]
        sample = grid.rows(positions)
        looks: list[Look] = []
        for cells in zip(*sample, strict=True):
            seen = Counter(map(look, cells))
            best = max(_VALUES, key=seen.__getitem__)
            looks.append(best if seen[best] >= max(seen["word"], 1) else "word")
        filled = float(np.percentile([sum(map(bool, row)) for row in sample], 75))
        widths = Counter(grid.widths[positions].tolist())
        return cls(tuple(looks), filled, max(widths, key=lambda w: (widths[w], w)), sample)

    def fits(self, row: list[str]) -> int:
        """How many cells are values of their column's kind."""
        return sum(look(c) == kind != "word" for c, kind in zip(row, self.looks, strict=True))

    def clashes(self, row: list[str]) -> int:
        """How many cells are something else where a value belongs."""
        return sum(
            kind in _VALUES and look(cell) not in (kind, "empty", "missing")
            for cell, kind in zip(row, self.looks, strict=True)
        )

    def is_all_names(self, row: list[str]) -> bool:
        """Whether the row has a word in each of two or more columns of values."""
        cells = [cell for cell, kind in zip(row, self.looks, strict=True) if kind in _VALUES]
        return len(cells) > 1 and all(look(cell) == "word" for cell in cells)


def is_comment(grid: Grid) -> np.ndarray:
    return flags(pc.starts_with(grid.columns[0], "#"))


def find_header(
    grid: Grid, profile: Profile, expected: Collection[str], notes: list[str]
) -> tuple[int | None, int]:
    """The header's position in a grid with no empty rows, if any, and that of the next row."""
    top = grid.rows(np.arange(min(len(grid), _TOP_ROWS)))
    known = [sum(clean_name(cell) in expected for cell in row) for row in top] if expected else [0]
    if max(known) * 2 > len(expected):
        return int(np.argmax(known)), int(np.argmax(known)) + 1
    wide = [
        sum(map(bool, row)) * 2 >= profile.filled
        and grid.widths[position] >= min(profile.width, max(profile.width - 1, 2))
        for position, row in enumerate(top)
    ]
    if not any(kind in _VALUES for kind in profile.looks):
        return _header_among_words(top, profile)

    first = _first_data_row(top, wide, profile, grid.lines)
    above = [i for i in range(first) if wide[i] and profile.clashes(top[i])]
    named = any(profile.clashes(top[i]) * 2 > sum(map(is_value, top[first])) for i in above)
    if not named and len(grid) > first + 1 and _numbers_are_names(top[first], profile):
        shown = listing([cell for cell in top[first] if look(cell) == "number"], most=4)
        notes.append(
            f"Took line {grid.lines[first]:,} for the header, because {shown} run in order "
            "and are unlike the values below; if it is data, set the header row to 0."
        )
        return first, first + 1
    if above:
        header = _best_header(above, top, profile, grid.lines)
        if profile.fits(top[header]):
            notes.append(
                f"Took line {grid.lines[header]:,} for the header, though only some of its cells "
                "are names; if it is data, set the header row to 0."
            )
        return header, header + 1
    while (
        first and grid.widths[first - 1] == profile.width and _is_bare_row(top[first - 1], profile)
    ):
        first -= 1
    if first and wide[first - 1] and not profile.fits(top[first - 1]):
        return first - 1, first
    return None, first


def is_units_row(row: list[str], profile: Profile) -> bool:
    cells = [
        cell for cell, kind in zip(row, profile.looks, strict=True) if cell and kind in _VALUES
    ]
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return profile.clashes(row) > 0 and not any(map(is_value, row)) and units * 2 >= len(cells)


def clean_name(cell: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"\s*[\n\t\r]\s*", " ", cell.strip()))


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


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_detail(row: list[str]) -> bool:
    """Whether the row is a comment, or reads like ``Exported:, 2024-01-31``."""
    return row[0].startswith("#") or row[0].endswith(":")


def _is_bare_row(row: list[str], profile: Profile) -> bool:
    """Whether a row too sparse to judge by its values could still be data."""
    return not profile.clashes(row) and (profile.fits(row) > 0 or _filled(row) > 1)


def _header_among_words(top: list[list[str]], profile: Profile) -> tuple[int | None, int]:
    """In a table that is all text: the first full row, unless its cells come again below."""
    full = max(profile.filled - 1, min(profile.filled, 2))
    first = next((position for position, row in enumerate(top) if _filled(row) >= full), 0)
    below = [row for row in top[first + 1 :] if row != top[first]]
    if below and all(any(row[i] == cell for row in below) for i, cell in enumerate(top[first])):
        return None, first
    return first, first + 1


def _first_data_row(
    top: list[list[str]], wide: list[bool], profile: Profile, lines: np.ndarray
) -> int:
    details_are_data = sum(map(_is_detail, profile.sample)) * 2 > len(profile.sample)
    fitting = [
        position
        for position, row in enumerate(top)
        if wide[position]
        and profile.fits(row)
        and not profile.clashes(row)
        and (details_are_data or not _is_detail(row))
    ]
    if not fitting:
        return min(1, len(top) - 1)
    # Export details can look like data; an empty line and then a full row of words gives them away.
    values = sum(kind in _VALUES for kind in profile.looks)
    for position in range(fitting[0] + 1, min(len(top) // 2, 20)):
        opens_table = lines[position] > lines[position - 1] + 1 and position + 1 in fitting
        if opens_table and profile.clashes(top[position]) == values and all(top[position][:values]):
            earlier = [row for row in top[:position] if _filled(row) > 2]
            if not earlier:
                return position + 1
    return fitting[0]


def _best_header(
    above: list[int], top: list[list[str]], profile: Profile, lines: np.ndarray
) -> int:
    """The row with most distinct names; of equals, the first one after the last empty line."""

    def rank(position: int) -> tuple[int, ...]:
        row = top[position]
        names = len({cell for cell in row if cell}) - profile.fits(row)
        is_rule = not any(char.isalnum() for cell in row for char in cell)
        is_units = position - 1 in above and is_units_row(row, profile)
        is_units = is_units and _filled(top[position - 1]) >= _filled(row)
        is_possible = not is_rule and not is_units and _filled(row) <= profile.width
        words = sum(look(cell) == "word" for cell in row)
        return is_possible, names, not _is_detail(row), words, lines[position] - position

    return max(above, key=rank)


def _numbers_are_names(row: list[str], profile: Profile) -> bool:
    """Whether the row's values are years, or count the columns, unlike the values below."""
    places = [i for i, cell in enumerate(row) if is_value(cell)]
    if not places or not all(row[i].isdecimal() for i in places):
        return False
    steps = set(np.diff([float(row[i]) for i in places]))
    others = [other for other in profile.sample if other != row]
    if all(_YEAR.fullmatch(row[i]) for i in places):
        below = [other[i] for other in others for i in places]
        alike = sum(cell.isdecimal() and 1500 <= float(cell) <= 2500 for cell in below)
        in_order = min(steps, default=1) > 0 or max(steps) < 0
        run = len(places) > 2 and steps <= {1.0}
        return in_order and bool(below) and alike < len(below) * (0.9 if run else 0.1)
    counting = steps == {1.0} and row[places[0]] in ("0", "1") and len(places) == _filled(row)
    digits = 1 if row[places[0]] == "0" else 20  # 0, 1, 2 is how pandas names columns
    whole = all(len(other[i]) <= digits and "." not in other[i] for other in others for i in places)
    return counting and len(places) > 2 and not whole
