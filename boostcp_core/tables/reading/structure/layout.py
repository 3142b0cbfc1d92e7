"""Cuts the table out of a grid: its names and its rows, with a note on all that is left out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from boostcp_core.errors import InputError
from boostcp_core.rows.text_cells import blanks, characters, filled, flags, matches
from boostcp_core.tables.reading.columns.column_types import RawTable
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.cells import is_value, look, quoted
from boostcp_core.tables.reading.structure.footer import find_end, without_notes
from boostcp_core.tables.reading.structure.header import Top, TopRows
from boostcp_core.tables.reading.structure.known_header import known_top, start_of_rows
from boostcp_core.tables.reading.structure.names import clean_name, distinct_names
from boostcp_core.tables.reading.structure.row_profile import BodyProfile, is_comment
from boostcp_core.tables.table import Line, ReadOptions, Role
from boostcp_core.wording import count, listing

_RULE = r"[-=+:| ]*[-=]{3}[-=+:| ]*"  # a line drawn under a table
_SHOWN_ABOVE, _SHOWN_DATA, _SHOWN_CELLS = 12, 3, 8  # of the first lines


@dataclass(frozen=True, eq=False)
class Layout:
    table: RawTable
    header_lines: list[int]
    first_lines: tuple[Line, ...]
    close_call: bool


def find_table(
    grid: Grid, options: ReadOptions, expected: Mapping[str, str], spaced: bool, notes: list[str]
) -> Layout:
    """``expected`` has a model's types, by name; ``spaced`` text has no empty cells."""
    used = grid.used_rows()
    if not used.any():
        raise InputError("The file is empty.")
    whole, empty_lines = grid, grid.lines[~used]
    grid = without_notes(grid.keep(used), bool(expected), notes)
    profile = BodyProfile.of(grid.view())
    rows = TopRows(grid, profile, spaced)
    top = _chosen_top(rows, options, expected, notes)
    _note_top(grid, top, options.header_row is None, notes)

    names = top.names or (rows.names(top.header) if top.header else [""] * len(grid.columns))
    body = grid.keep(np.arange(len(grid)) >= top.start)
    body = _without_inserts(body, names, profile, bool(expected), notes)
    if not len(body):
        raise InputError("The file has column names but no rows under them.")
    body = body.keep(np.arange(len(body)) < find_end(body, profile, bool(expected), notes))
    if expected:
        body = _with_rows_of_gaps(body, whole, ~used, grid.lines[top.start - 1] if top.start else 0)
    if empty := int(np.sum(~np.isin(empty_lines[empty_lines > body.lines[0]], body.lines))):
        notes.append(f"Left out {count(empty, 'empty row')}.")
    _refuse_second_table(body.view(), profile, empty_lines)

    width = profile.width
    if top.header:
        names, width = _fitted_names(names, int(grid.widths[top.header].max()), body, notes)
    if spaced:
        body = _without_margin_notes(body, width, notes)
    _check_row_lengths(body, names, width, spaced, notes)
    kept = _named_columns(body, names, width, expected, notes)
    columns = {name: body.columns[index] for name, index in kept.items()}
    fractions = {name for name, index in kept.items() if index in grid.fractions}
    return Layout(
        RawTable(columns, body.lines, fractions=fractions),
        [int(grid.lines[position]) for position in top.header],
        _first_lines(grid, top, body.lines),
        top.close_call,
    )


def _chosen_top(
    rows: TopRows, options: ReadOptions, expected: Mapping[str, str], notes: list[str]
) -> Top:
    """What the user chose, and for the rest what the rows show."""
    lines, first, last = rows.lines, options.header_row, options.last_header_row
    if first is None:
        top = (known_top(rows.grid, expected) if expected else None) or rows.find(notes)
    elif first == 0:
        top = Top(range(0), 0)
    else:
        header = range(_position(lines, first), _position(lines, last or first) + 1)
        names, top = rows.names(header, whole=True), rows.under(header)
        start = start_of_rows(rows.grid, header.stop, names, expected) if expected else top.start
        top = replace(top, start=start, names=names)
    if options.first_data_row is None:
        return top
    start = int(np.searchsorted(lines, options.first_data_row))
    if start == len(lines):
        raise InputError(
            f"The file ends before line {options.first_data_row:,}, so the data cannot start there."
        )
    if start < top.header.stop:
        return Top(range(top.header.start, start), start)
    return replace(top, start=start, close_call=False)


def _position(lines: np.ndarray, line: int) -> int:
    found = np.flatnonzero(lines == line)
    if not len(found):
        raise InputError(
            f"Line {line:,} is empty or past the end of the file, so it cannot be the header."
        )
    return int(found[0])


def _note_top(grid: Grid, top: Top, guessed: bool, notes: list[str]) -> None:
    if skipped := (top.header.start if top.header else top.start):
        title = next(cell for cell in grid.rows(np.array([0]))[0] if cell)
        notes.append(f"Left out {count(skipped, 'line')} above the table, from {quoted(title)}.")
    if len(top.header) > 1:
        notes.append(f"Joined {_lines(grid.lines[top.header])} into the columns' names.")
    if top.header and top.header.stop < top.start:
        between = _lines(grid.lines[top.header.stop : top.start])
        notes.append(f"Left out ruled lines, units, details or further names: {between}.")
    if not top.header and guessed:
        notes.append(
            f"Found no header, since line {grid.lines[top.start]:,} looks like the rows below it; "
            "columns are named by their position."
        )


def _first_lines(grid: Grid, top: Top, data_lines: np.ndarray) -> tuple[Line, ...]:
    """The header, the lines just above the data and the first of those, each with its role."""
    near = range(max(top.start - _SHOWN_ABOVE, 0), min(top.start + _SHOWN_DATA, len(grid)))
    positions = sorted({*top.header, *near})
    rows = replace(grid, columns=grid.columns[: _SHOWN_CELLS + 1]).rows(np.array(positions))
    shown = []
    for position, row in zip(positions, rows, strict=True):
        line = int(grid.lines[position])
        role: Role = "data" if line in data_lines[:_SHOWN_DATA] else "left out"
        cells = row[: min(grid.widths[position], _SHOWN_CELLS)]
        cells += ["…"] * any(row[_SHOWN_CELLS:])
        shown.append(Line(line, "header" if position in top.header else role, tuple(cells)))
    return tuple(shown)


def _with_rows_of_gaps(body: Grid, whole: Grid, empty: np.ndarray, above: int) -> Grid:
    """A row to predict stays even if all its cells are gaps, so that the output lines up.

    A blank line is no such row, unless the table has one column and goes on below it.
    """
    inside, has_footer = whole.lines < body.lines[-1], whole.lines[~empty][-1] > body.lines[-1]
    rows = np.where(whole.widths > 0, inside | ~has_footer, inside & (body.widths.max() == 1))
    return whole.keep(np.isin(whole.lines, body.lines) | (empty & rows & (whole.lines > above)))


def _comments(body: Grid, profile: BodyProfile, to_predict: bool) -> np.ndarray:
    """A full row among the data is no comment, whatever it starts with."""
    marked = is_comment(body)
    if marked.any() and profile.looks[0] == "word":  # #1 and #ff0000 are values
        marked &= (body.widths < profile.width) | matches(body.columns[0], "#+(?: .*)?")
    places = np.flatnonzero(marked)
    for position, row in zip(places, body.view().rows(places), strict=True):
        rest, width = ["", *row[1:]], body.widths[position]
        is_data = profile.fits(rest) or (any(rest) and not profile.clashes(rest))
        is_full = width == profile.width and (is_data or (to_predict and width > 1))
        is_gap = look(row[0]) == "missing" or (row[0].startswith("####") and width == profile.width)
        marked[position] = not (is_full or is_gap)
    return marked


def _without_inserts(
    body: Grid, names: list[str], profile: BodyProfile, to_predict: bool, notes: list[str]
) -> Grid:
    """Drops a closing rule, comments and repeats of the header."""
    if not len(body):
        return body
    kinds = {
        "comments": _comments(body, profile, to_predict),
        "ruled lines": _ruled(body.view()),
        "repeats of the header": _repeats(body, names),
    }
    dropped = np.zeros(len(body), bool)
    for what, rows in kinds.items():
        if rows.any():
            notes.append(f"Left out {what}: {_lines(body.lines[rows])}.")
            dropped |= rows
    return body.keep(~dropped)


def _without_margin_notes(body: Grid, width: int, notes: list[str]) -> Grid:
    """Drops words such as Provisional that follow the last number of some aligned rows."""
    long = np.flatnonzero(body.widths > width)
    if not 0 < len(long) < len(body) / 2:
        return body
    rows = body.rows(long)
    for row in rows:
        ends_in_value = all(look(cell) != "word" for cell in row[1:width])
        if not ends_in_value or width < 2 or look(row[width]) != "word":
            return body
    remark = quoted(" ".join(rows[0][width:]).strip())
    notes.append(
        f"Left out remarks after the last column, such as {remark}: {_lines(body.lines[long])}."
    )
    columns = [*body.columns[:width], *[blanks(len(body))] * (len(body.columns) - width)]
    return replace(body, columns=columns, widths=np.minimum(body.widths, width))


def _ruled(body: Grid) -> np.ndarray:
    """Rules are drawn under the header and at the end; elsewhere dashes mean missing."""
    ruled = np.zeros(len(body), bool)
    ends = np.array([0, len(body) - 1])
    ruled[ends] = [bool(re.fullmatch(_RULE, " ".join(row))) for row in body.rows(ends)]
    return ruled


def _repeats(body: Grid, names: list[str]) -> np.ndarray:
    words = (name for name in names if name and not is_value(name))
    same = np.full(len(body), len(list(islice(words, 2))) > 1)
    for column, name in zip(body.columns, names, strict=True):
        if not same.any():
            break
        same &= flags(pc.equal(column, name))
    return same


def _refuse_second_table(body: Grid, profile: BodyProfile, empty_lines: np.ndarray) -> None:
    openers = np.flatnonzero(np.isin(body.lines[1:-1], empty_lines + 1))[:200] + 1
    for position, row in zip(openers, body.rows(openers), strict=True):
        if profile.is_all_names(row):
            raise InputError(
                f"Line {body.lines[position]:,} looks like the header of a second table: save the "
                "tables apart, or choose that line as the header row."
            )


def _fitted_names(
    names: list[str], width: int, body: Grid, notes: list[str]
) -> tuple[list[str], int]:
    """The names over their columns, and how many cells a row may have."""
    if names[0] == "#" and (body.widths == width - 1).all():
        return [*names[1:], ""], width - 1
    if re.match("# (?!of )", names[0]) and not any(name.startswith("#") for name in names[1:]):
        names = [names[0][2:], *names[1:]]  # as NumPy writes a header
    if (
        width < len(names)
        and (body.widths == width + 1).all()
        and filled(body.columns[width]).any()
    ):
        first = body.columns[0]
        measured = matches(first, r"[-+]?\d*[.,]\d+").any()
        if len(first.unique()) == len(first) and not measured:
            notes.append(
                "The header is one name short, as R writes it, so the first column was taken "
                "for row names."
            )
            return ["", *names[:-1]], width + 1
    return names, width


def _check_row_lengths(
    body: Grid, names: list[str], width: int, spaced: bool, notes: list[str]
) -> None:
    long = np.zeros(len(body), bool)
    for column in body.columns[width:]:
        long |= filled(column)
    backwards = reversed(range(len(names)))
    last = next(i for i in backwards if names[i] or len(characters(body.columns[i])))
    short = body.widths < min(width, last + 1)
    wrong = long | short if spaced else long
    if wrong.any():
        row = int(wrong.argmax())
        others = f" (as do {count(int(wrong.sum()) - 1, 'other line')})" if wrong.sum() > 1 else ""
        raise InputError(
            f"Line {body.lines[row]:,} has {count(int(body.widths[row]), 'cell')} where the table "
            f"has {count(width, 'column')}{others}: put quotes around cells that hold the "
            "separator, or choose another separator or header row."
        )
    if short.any():
        notes.append(
            f"Too few cells in {_lines(body.lines[short])}: the last columns were read as missing."
        )


def _named_columns(
    body: Grid, names: list[str], width: int, expected: Mapping[str, str], notes: list[str]
) -> dict[str, int]:
    """Each name's column. New rows keep their empty ones: a row with a gap is still to predict."""
    kept = [
        index
        for index, column in enumerate(body.columns)
        if len(characters(column))
        or (expected and names[index])
        or (not names[index] and f"column {index + 1}" in expected)
    ]
    reach = min(max(width, int(body.widths.max())), len(names))  # a title's words may go further
    if dropped := sorted(set(range(reach)) - set(kept)):
        named = listing([quoted(clean_name(names[i])) for i in dropped if names[i]])
        notes.append(f"Left out {count(len(dropped), 'empty column')}{named and ': '}{named}.")
    distinct = distinct_names([names[index] for index in kept], kept, notes)
    return dict(zip(distinct, kept, strict=True))


def _lines(lines: np.ndarray) -> str:
    shown = [f"{line:,}" for line in lines[:4]]
    if len(lines) > 4:
        shown.append(f"{len(lines) - 4:,} more")
    return f"{'line' if len(lines) == 1 else 'lines'} {listing(shown)}"
