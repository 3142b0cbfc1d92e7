"""Cuts the table out of a grid: its names and its rows, with a note on all that is left out."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boostcp_core.errors import InputError
from boostcp_core.tables.reading.cells import is_value, quoted
from boostcp_core.tables.reading.footer import find_end
from boostcp_core.tables.reading.grid import Grid, characters, filled, flags, matches
from boostcp_core.tables.reading.header import (
    Profile,
    clean_name,
    distinct_names,
    find_header,
    is_comment,
    is_units_row,
)
from boostcp_core.wording import count, listing

_RULE = r"[-=+:| ]*[-=]{3}[-=+:| ]*"  # a line drawn under a header


@dataclass(frozen=True, eq=False)
class Layout:
    columns: dict[str, pa.Array]
    lines: np.ndarray
    header_row: int  # 0 for none


def find_table(
    grid: Grid, header_row: int | None, expected: Collection[str], spaced: bool, notes: list[str]
) -> Layout:
    """``expected`` names columns that the caller knows of; ``spaced`` text has no empty cells."""
    used = grid.filled_per_row() > 0
    if not used.any():
        raise InputError("The file is empty.")
    empty_lines = grid.lines[~used]
    grid = grid.keep(used)
    profile = Profile.of(grid)
    if header_row is None:
        header, start = find_header(grid, profile, expected, notes)
    else:
        header, start = _chosen_header(grid, header_row)
    _note_top(grid, header, start, header_row is None, notes)

    names = [""] * len(grid.columns) if header is None else grid.rows(np.array([header]))[0]
    body = grid.keep(np.arange(len(grid)) >= start)
    body = _without_inserts(body, names, profile, notes)
    if not len(body):
        raise InputError("The file has column names but no rows under them.")
    if empty := int(np.sum(empty_lines > body.lines[0])):
        notes.append(f"Left out {count(empty, 'empty row')}.")
    body = body.keep(np.arange(len(body)) < find_end(body, profile, notes))
    _refuse_second_table(body, profile, empty_lines)

    width = profile.width
    if header is not None:
        names, width = _fitted_names(names, int(grid.widths[header]), body, notes)
    _check_row_lengths(body, names, width, spaced, notes)
    columns = _named_columns(body, names, expected, notes)
    return Layout(columns, body.lines, 0 if header is None else int(grid.lines[header]))


def _chosen_header(grid: Grid, header_row: int) -> tuple[int | None, int]:
    if header_row == 0:
        return None, 0
    found = np.flatnonzero(grid.lines == header_row)
    if not len(found):
        raise InputError(
            f"Line {header_row:,} is empty or past the end of the file, so it cannot be the header."
        )
    return int(found[0]), int(found[0]) + 1


def _note_top(grid: Grid, header: int | None, start: int, guessed: bool, notes: list[str]) -> None:
    if skipped := (start if header is None else header):
        title = next(cell for cell in grid.rows(np.array([0]))[0] if cell)
        notes.append(f"Left out {count(skipped, 'line')} above the table, from {quoted(title)}.")
    if header is None and guessed:
        notes.append(
            f"Found no header, since line {grid.lines[start]:,} looks like the rows below it; "
            "columns are named by their position."
        )


def _without_inserts(body: Grid, names: list[str], profile: Profile, notes: list[str]) -> Grid:
    """Drops a row of units, ruled lines, comments and repeats of the header."""
    if not len(body):
        return body
    first = body.columns[0]
    units = np.zeros(len(body), bool)
    if any(names) and len(body) > 1:
        (row,) = body.rows(np.array([0]))
        units[0] = is_units_row(row, profile) or profile.is_all_names(row)
    comments = is_comment(body) & ~matches(first, r"#[\w/]+[!?]|#N/?[AV]")
    comments &= ~(matches(first, "#{4,}") & (body.widths == profile.width))  # a narrow Excel cell
    if profile.looks[0] == "word":  # #1 and #ff0000 are values
        comments &= (body.widths < profile.width) | (
            matches(first, "# .*") & (comments.mean() < 0.5)
        )
    kinds = {
        "a row of units or further names": units,
        "comments": comments,
        "ruled lines": _ruled(body),
        "repeats of the header": _repeats(body, names),
    }
    dropped = np.zeros(len(body), bool)
    for what, rows in kinds.items():
        if rows.any():
            notes.append(f"Left out {what}: {_lines(body.lines[rows])}.")
            dropped |= rows
    return body.keep(~dropped) if dropped.any() else body


def _ruled(body: Grid) -> np.ndarray:
    """Rules are drawn under the header and at the end; elsewhere dashes mean missing."""
    ruled = np.zeros(len(body), bool)
    ends = np.array([0, len(body) - 1])
    ruled[ends] = [bool(re.fullmatch(_RULE, " ".join(row))) for row in body.rows(ends)]
    return ruled


def _repeats(body: Grid, names: list[str]) -> np.ndarray:
    same = np.full(len(body), sum(not is_value(name) for name in names if name) > 1)
    for column, name in zip(body.columns, names, strict=True):
        if not same.any():
            break
        same &= flags(pc.equal(column, name))
    return same


def _refuse_second_table(body: Grid, profile: Profile, empty_lines: np.ndarray) -> None:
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
        if len(first.unique()) == len(first) and not re.search(rb"[.,]", characters(first)):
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
    last = max(i for i, c in enumerate(body.columns) if names[i] or len(characters(c)))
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
    body: Grid, names: list[str], expected: Collection[str], notes: list[str]
) -> dict[str, pa.Array]:
    """New rows keep their empty columns: one row with a gap is still a row to predict."""
    kept = [
        index
        for index, column in enumerate(body.columns)
        if len(characters(column))
        or (expected and names[index])
        or (not names[index] and f"column {index + 1}" in expected)
    ]
    if dropped := sorted(set(range(len(names))) - set(kept)):
        named = listing([quoted(clean_name(names[i])) for i in dropped if names[i]])
        notes.append(f"Left out {count(len(dropped), 'empty column')}{named and ': '}{named}.")
    distinct = distinct_names([names[index] for index in kept], kept, notes)
    return {name: body.columns[index] for name, index in zip(distinct, kept, strict=True)}


def _lines(lines: np.ndarray) -> str:
    shown = [f"{line:,}" for line in lines[:4]]
    if len(lines) > 4:
        shown.append(f"{len(lines) - 4:,} more")
    return f"{'line' if len(lines) == 1 else 'lines'} {listing(shown)}"
