"""Parts the top of a file into titles, header, lines about the columns, and data.

One rule serves every layout: the data begin where the columns' types become steady. Of the lines
above, the one with most names is the header, and its neighbours complete it where its names are
blank or repeated. The lines between it and the data describe the columns.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.rows.text_cells import characters
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.cells import CURRENCY, UNIT, is_value, look
from boostcp_core.tables.reading.structure.names import joined_names
from boostcp_core.tables.reading.structure.row_profile import BodyProfile
from boostcp_core.wording import listing

_TOP_ROWS = 200
MOST_DETAILS = 30  # lines between the header and the data
MOST_LEVELS = 4  # lines of one header
_UNIT = re.compile(
    rf"[\[(].*[\])]|{CURRENCY}|(?:{UNIT})(?:/\w+\^?\d?)?|[-–K]|deg ?[CF]?|(?:year|day|hour|unit)s?"
)
_RULE = re.compile(r"[-–—=_+:| ]+")
_PROSE = re.compile("the|this|these|are|is|was|were|for|of|and|with|by|[Pp]lease")


@dataclass(frozen=True)
class Top:
    """Positions in a grid that has no empty rows."""

    header: range  # empty if there is none
    start: int  # of the data
    close_call: bool = False
    names: list[str] | None = None  # where they are known already


class TopRows:
    """The first rows of a grid; ``spaced`` text was split at spaces, so its prose has cells."""

    def __init__(self, grid: Grid, profile: BodyProfile, spaced: bool) -> None:
        self.grid, self.profile, self.spaced = grid, profile, spaced
        self.rows = grid.view().rows(np.arange(min(len(grid), _TOP_ROWS)))
        self.lines = grid.lines

    def find(self, notes: list[str]) -> Top:
        if not self.profile.value_columns:
            return self._among_words()
        top = self._above(self._first_steady(), notes)
        return self._completed(top) if top.header else top

    def under(self, header: range) -> Top:
        """Passes over the lines under a header that describe the columns."""
        start = position = header.stop
        end = min(start + MOST_DETAILS, len(self.rows) - 1)
        while position < end and not self._is_typical(position):
            if self._describes(position, follows=start == position > header.stop):
                start = position + 1
            position += 1
        left_out = self.rows[header.stop : start]
        doubtful = any(not (self._is_units(row) or _is_rule(row)) for row in left_out)
        kept = start < end and self.profile.strangers(self.rows[start]) > 0
        return Top(header, start, doubtful or (kept and self.profile.clashes(self.rows[start]) > 0))

    def names(self, header: range, *, whole: bool = False) -> list[str]:
        return joined_names(self.grid.rows(np.array(header)), whole=whole)

    def _is_wide(self, position: int) -> bool:
        width = self.profile.width
        return bool(
            _filled(self.rows[position]) * 2 >= self.profile.filled
            and self.grid.widths[position] >= min(width, max(width - 1, 2))
        )

    def _is_typical(self, position: int) -> bool:
        """Whether nothing sets the row apart from those further down."""
        row, profile = self.rows[position], self.profile
        if profile.value_columns and not profile.fits(row):
            return False
        return not (profile.strangers(row) or profile.is_years(row) or _is_rule(row))

    def _describes(self, position: int, *, follows: bool = False) -> bool:
        """Whether a row under the header is not data. One odd cell is too little to tell by.

        It is enough in place of a date that starts the row, or if the row ``follows`` such lines.
        """
        row, profile = self.rows[position], self.profile
        if _is_rule(row) or self._is_units(row):
            return True
        strangers, fits = profile.strangers(row), profile.fits(row)
        label = look(row[0]) == "word" and profile.strangers([row[0], *[""] * (len(row) - 1)]) > 0
        if label and (follows or (profile.looks[0] == "date" and len(profile.lower) > 2)):
            return True
        if not fits and profile.is_all_names(row) and strangers:
            return True
        fits += profile.known_levels(row)
        holes = bool(profile.holes(row)) and not fits
        return strangers + holes > max(fits, 1)

    def _is_units(self, row: list[str]) -> bool:
        cells = [row[index] for index in self.profile.value_columns if row[index]]
        units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
        has_values = any(map(is_value, row))
        return self.profile.clashes(row) > 0 and not has_values and units * 2 >= len(cells)

    def _first_steady(self) -> int:
        rows, profile = self.rows, self.profile
        details_are_data = sum(map(_is_detail, profile.sample)) * 2 > len(profile.sample)

        def is_steady(position: int) -> bool:
            row = rows[position]
            return (
                self._is_wide(position)
                and profile.fits(row) > 0
                and not profile.clashes(row)
                and (details_are_data or not _is_detail(row))
            )

        first = next(filter(is_steady, range(len(rows))), None)
        if first is None:
            return min(1, len(rows) - 1)
        # A line can pass for data by chance, as years or an export's details do. Then it is an
        # odd one, or a short one, and a line of names comes after it.
        values = len(profile.value_columns)
        for position in range(first + 1, min(len(rows) - 1, first + 20)):
            row, before = rows[position], range(first, position)
            if not is_steady(position + 1) or profile.fits(row) or not profile.clashes(row):
                continue
            odd = not any(self._is_typical(i) and not profile.holes(rows[i]) for i in before)
            short = all(_filled(other) <= 2 for other in rows[:position])
            apart = self.lines[position] > self.lines[position - 1] + 1
            named = profile.clashes(row) == values and all(row[:values])
            if (odd and self._describes(position)) or (
                short and apart and named and position < len(rows) // 2
            ):
                return position + 1
        return first

    def _above(self, first: int, notes: list[str]) -> Top:
        rows, profile = self.rows, self.profile
        above = [
            i
            for i in range(first)
            if self._is_wide(i) and profile.clashes(rows[i]) and not self._is_prose(i)
        ]
        values = sum(map(is_value, rows[first]))
        named = any(profile.clashes(rows[i]) * 2 > values for i in above)
        if not named and len(self.grid) > first + 1 and self._numbers_are_names(first):
            shown = listing([cell for cell in rows[first] if look(cell) == "number"], most=4)
            notes.append(
                f"Took line {self.lines[first]:,} for the header, because {shown} run in order "
                "and are unlike the values below; if it is data, set the header row to 0."
            )
            return replace(self.under(range(first, first + 1)), close_call=True)
        if above:
            header = max(above, key=lambda position: self._rank(position, above))
            top = self.under(range(header, header + 1))
            if profile.fits(rows[header]):
                notes.append(
                    f"Took line {self.lines[header]:,} for the header, though only some of its "
                    "cells are names; if it is data, set the header row to 0."
                )
            rivals = any(i < header and _filled(rows[i]) >= _filled(rows[header]) for i in above)
            guessed = rivals or profile.fits(rows[header]) or rows[header][0] == "#"
            return replace(top, close_call=top.close_call or bool(guessed))
        while first and self.grid.widths[first - 1] == profile.width and self._is_bare(first - 1):
            first -= 1
        last = first - 1
        if first and self._is_wide(last) and not (profile.fits(rows[last]) or self._is_prose(last)):
            return Top(range(last, first), first, close_call=not all(rows[last]))
        return Top(range(0), first, close_call=first > 0)

    def _is_bare(self, position: int) -> bool:
        """Whether a row too sparse to judge by its values could still be data."""
        row, profile = self.rows[position], self.profile
        familiar = profile.known_levels(row) or "missing" in map(look, row)
        return not profile.clashes(row) and bool(
            profile.fits(row) or (familiar and _filled(row) > 1)
        )

    def _is_prose(self, position: int) -> bool:
        """Whether the row is a sentence or a comment that happens to fall into cells."""
        row, spare = self.rows[position], self.grid.widths[position] - self.profile.width
        if row[0].startswith("#") and spare > (row[0] == "#") and row[-1]:
            return True
        return self.spaced and any(map(_PROSE.fullmatch, row))

    def _rank(self, position: int, above: list[int]) -> tuple[int, ...]:
        """Most distinct names win; of equals, the first after the last empty line."""
        row = self.rows[position]
        names = len({cell for cell in row if cell}) - self.profile.fits(row)
        is_units = position - 1 in above and self._is_units(row)
        is_units = is_units and _filled(self.rows[position - 1]) >= _filled(row)
        fits_in = _filled(row) <= self.profile.width + (row[0] == "#")
        is_possible = not _is_rule(row) and not is_units and fits_in
        words = sum(look(cell) == "word" for cell in row)
        # Over a block of details, each with its label, the header has a blank corner.
        corner = not row[0] and all(row[1:]) and sum(other > position for other in above) > 2
        block = position if self.spaced else self.lines[position] - position
        named = self.profile.clashes(row) if names < self.profile.width else 0
        return is_possible, names + corner, not _is_detail(row), words + corner, named, block

    def _completed(self, top: Top) -> Top:
        """Takes in the lines next to the header that name columns which it leaves unnamed."""
        if self.spaced and self.grid.widths[top.header.start] != self.profile.width:
            return top
        (names,) = self.grid.rows(np.array(top.header))
        if all(names) and len(set(names)) == len(names):
            return top
        used = [i for i, c in enumerate(self.grid.columns) if len(characters(c[top.start :]))]
        if not used:
            return top

        def unnamed(header: range) -> int:
            names = self.names(header)
            return len(used) - len({names[index] for index in used} - {""})

        best = top.header
        first = last = best.start
        while best.start - first < MOST_LEVELS - 1 and self._heads_groups(first - 1):
            first -= 1
        # One blank corner is no reason to take in a line such as Source, Our shop.
        corner_only = unnamed(best) == 1 and not names[used[0]]
        if corner_only and _filled(self.rows[first]) < 3:
            first = best.start
        has_details = corner_only and top.start - best.stop > 2
        while (
            not has_details
            and last - best.start < MOST_LEVELS - 1
            and self._adds_names(last + 1, top)
        ):
            last += 1
        headers = [
            range(a, b + 1) for a in range(first, best.stop) for b in range(best.start, last + 1)
        ]
        header = min(headers, key=lambda rows: (unnamed(rows), len(rows)))
        if header == best:
            return top
        return Top(header, max(top.start, self.under(header).start), close_call=True)

    def _heads_groups(self, position: int) -> bool:
        """A title has one cell, at the left; names of groups stand over their columns."""
        if position < 0 or self.lines[position + 1] != self.lines[position] + 1:
            return False
        row = self.rows[position]
        if self.spaced and self.grid.widths[position] != self.profile.width:
            return False
        if _is_detail(row) or _is_rule(row) or self._is_prose(position):
            return False
        columns = zip(*self.profile.sample, strict=True)
        left = next((index for index, cells in enumerate(columns) if any(cells)), 0)
        return any(row[left + 1 :])

    def _adds_names(self, position: int, top: Top) -> bool:
        if position >= len(self.rows) - 1 or self.lines[position] > self.lines[position - 1] + 2:
            return False
        row = self.rows[position]
        if self.spaced and self.grid.widths[position] != self.profile.width:
            return False
        if position < top.start:
            return not _is_rule(row)
        names = self.rows[top.header.start]
        # A survey's second line holds the very answers that come below it, under blank names.
        under_blank = any(cell and not name for cell, name in zip(row[1:], names[1:], strict=True))
        if under_blank and self.profile.strangers(row) and not self.profile.fits(row):
            return True
        # pandas writes the index's name on a line of its own, under a blank.
        fills_blanks = not any(cell and name for cell, name in zip(row, names, strict=True))
        is_index = fills_blanks and not any(map(is_value, row)) and self.profile.holes(row) > 0
        stacked = position - 1 > top.header.start or self._heads_groups(top.header.start - 1)
        return (is_index and stacked) or self.profile.is_years(row)

    def _among_words(self) -> Top:
        """In a table that is all text: the first full row, unless its cells come again below."""
        rows, filled = self.rows, self.profile.filled
        full = max(filled - 1, min(filled, 2))
        first = next((position for position, row in enumerate(rows) if _filled(row) >= full), 0)
        below = [row for row in rows[first + 1 :] if row != rows[first]]
        if below and all(
            any(row[i] == cell for row in below) for i, cell in enumerate(rows[first])
        ):
            return Top(range(0), first, close_call=True)
        return Top(range(first, first + 1), first + 1, close_call=first > 0)

    def _numbers_are_names(self, position: int) -> bool:
        """Whether the row's values are years, or count the columns, unlike the values below."""
        row = self.rows[position]
        places = [i for i, cell in enumerate(row) if is_value(cell)]
        if not places or not all(row[i].isdecimal() for i in places):
            return False
        (whole_row,) = self.grid.rows(np.array([position]))
        steps = set(np.diff([float(cell) for cell in whole_row if cell.isdecimal()]))
        if self.profile.is_years(
            row, most_alike=0.9 if len(places) > 2 and steps <= {1.0} else 0.1
        ):
            in_order = min(steps, default=1) > 0 or max(steps) < 0
            return in_order or (len(places) > 3 and self._heads_groups(position - 1))
        others = [other for other in self.profile.sample if other != row]
        counting = steps == {1.0} and row[places[0]] in ("0", "1") and len(places) == _filled(row)
        digits = 1 if row[places[0]] == "0" else 20  # 0, 1, 2 is how pandas names columns
        whole = all(len(r[i]) <= digits and "." not in r[i] for r in others for i in places)
        return counting and len(places) > 2 and not whole


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_detail(row: list[str]) -> bool:
    """Whether the row is a comment, or reads like ``Exported:, 2024-01-31``."""
    return row[0].startswith("#") or (row[0].endswith(":") and row[0] != ":")


def _is_rule(row: list[str]) -> bool:
    """Whether the row is a drawn line, or has a dash for each column's unit."""
    text = "".join(row)
    return bool(_RULE.fullmatch(text)) and max(len(text), len(row)) > 1 and bool(text.strip(":"))
