"""Finds the rows under a table that are not data: totals, sources, footnotes and remarks.

Among rows to predict, each is wanted: only a line that could not be a row is left out.
"""

import re
from itertools import takewhile

import numpy as np
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import characters, flags, matches
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.cells import is_value, look, quoted
from boostcp_core.tables.reading.structure.row_profile import BodyProfile
from boostcp_core.tables.reading.values.numbers import parse_numbers
from boostcp_core.wording import count

_MOST_ROWS, _MOST_NOTES = 30, 200
_TOTAL_WORD = (
    r"(?:grand |sub-?|overall )?(?:totals?|totale|totaal|sum|summe|summa|suma|gesamt|insgesamt"
    r"|итого|всего|合计|合計|总计)(?: ?[:(,].*)?"
)
_TOTAL = f"{_TOTAL_WORD}(?: .*)?"  # Total North, but also Total Recall
_MEAN = "(?:average|avg|mean):?"
_SUMMARY = re.compile(rf"{_TOTAL}|{_MEAN}|(?:median|min|max|count|all|overall):?", re.I)
_LABEL = re.compile(r".*:$|(?:source|note|generated|exported|end of)s?\b|\d+ rows", re.I)
_REMARK = re.compile(rf"[*©(\[`]|\w+:|{_LABEL.pattern}", re.I)
_PHRASE = re.compile(r"[^\W\d]\S* \S+ \S|\w:(?: |$)")


def without_notes(grid: Grid, to_predict: bool, notes: list[str]) -> Grid:
    """Cuts off the footnotes under an empty line, which would blur what the rows look like."""
    view = grid.view()
    start = max(len(grid) - _MOST_NOTES, 1)
    tail = view.rows(np.arange(start, len(grid)))
    wordy = sum(1 for _ in takewhile(_is_wordy, reversed(tail)))
    set_apart = np.flatnonzero(np.diff(grid.lines) > 1) + 1
    for first in set_apart[set_apart >= len(grid) - wordy][:5]:
        above, block = np.arange(len(grid)) < first, tail[first - start :]
        profile = BodyProfile.of(view.keep(above))
        is_table = first > 2 and all(map(profile.fits, profile.sample[-2:]))
        heading = len(block) > 1 and profile.is_all_names(block[0])
        if (
            (is_table or first > len(block))
            and all(_is_note(row, profile) for row in block[heading:])
            and not (to_predict and _could_be_row(block[0], grid.widths[first], profile))
        ):
            shown = quoted(next(filter(None, grid.rows(np.array([first]))[0])))
            notes.append(f"Left out {count(len(block), 'line')} under the table, from {shown}.")
            return grid.keep(above)
    return grid


def find_end(body: Grid, profile: BodyProfile, to_predict: bool, notes: list[str]) -> int:
    """How many of the rows under the header are data."""
    whole, body = body, body.view()
    start = max(len(body) - _MOST_ROWS, 1)
    tail = dict(enumerate(body.rows(np.arange(start, len(body))), start))
    end = len(body)
    found = []
    while end > start:
        position, row = end - 1, tail[end - 1]
        if not any(row) or (to_predict and _could_be_row(row, body.widths[position], profile)):
            break
        if _is_remark(body, position, row, profile) and _is_all_in(row, whole, position):
            what = "a remark under the table"
        elif _is_summary(body, position, row, profile):
            what = "a row of totals"
        else:
            break
        shown = quoted(min(filter(None, row), key=is_value))
        found.append(f"Left out line {body.lines[position]:,} ({shown}), {what}.")
        end = position
    notes += reversed(found)
    _warn_of_subtotals(body, end, notes)
    return end


def _is_all_in(row: list[str], whole: Grid, position: int) -> bool:
    """Whether a wide table's row has nothing in the columns that the view leaves out."""
    return sum(map(bool, whole.rows(np.array([position]))[0])) == sum(map(bool, row))


def _is_wordy(row: list[str]) -> bool:
    """Whether the row has no value, or just one beside a phrase, as a numbered footnote has."""
    return sum(map(is_value, row)) <= any(map(_PHRASE.search, row))


def _is_note(row: list[str], profile: BodyProfile) -> bool:
    has_data = profile.fits(["", *row[1:]]) and not _LABEL.match(row[0])
    return not has_data and (_is_sparse(row, profile) or _has_prose(row, profile))


def _is_sparse(row: list[str], profile: BodyProfile) -> bool:
    return sum(map(bool, row)) < profile.filled


def _has_prose(row: list[str], profile: BodyProfile) -> bool:
    """Whether a phrase stands where a value belongs."""
    return any(_PHRASE.search(row[i]) and look(row[i]) == "word" for i in profile.value_columns)


def _could_be_row(row: list[str], width: int, profile: BodyProfile) -> bool:
    if width == 1 < profile.width or re.match(r"(?i)```|(?:source|(?:foot)?note)s?:", row[0]):
        return False
    return not (_has_prose(row, profile) and _is_sparse(row, profile))


def _is_remark(body: Grid, position: int, row: list[str], profile: BodyProfile) -> bool:
    cells = [cell for cell in row if cell]
    if profile.width == 1:
        return cells[0].startswith("```")
    if len(cells) > max(2, profile.filled / 2) or not _is_sparse(row, profile):
        return False
    if look(cells[0]) != "word":
        return _is_wordy(row) and _has_prose(row, profile)
    # With a value in its place, Mission: Impossible is a row.
    opening = _LABEL if profile.fits(row) else _REMARK
    if opening.match(cells[0]) and not opening.match(body.columns[0][0].as_py()):
        return not _SUMMARY.fullmatch(cells[0])
    is_short = body.widths[position] < profile.width
    return not any(map(is_value, cells)) and bool(is_short or profile.clashes(row))


def _is_summary(body: Grid, position: int, row: list[str], profile: BodyProfile) -> bool:
    """A label such as Total is not enough: it may be a company's name, or a level."""
    numbers = [i for i, cell in enumerate(row) if look(cell) == "number"]
    words = [i for i, cell in enumerate(row) if look(cell) == "word"]
    label = words[0] if words and _SUMMARY.fullmatch(row[words[0]]) else None
    gaps = any(
        not cell and all(other[i] for other in profile.sample if other != row)
        for i, cell in enumerate(row)
    )
    if label is None:
        enough = position >= 3 and len(numbers) >= (1 if gaps else 2) and len(words) <= 1
        return enough and all(_adds_up(body, position, i) for i in numbers)
    if flags(pc.equal(body.columns[label][:position], row[label])).any():
        return False
    under_another = _SUMMARY.fullmatch(body.columns[label][position - 1].as_py())
    is_total, is_mean = (bool(re.fullmatch(p, row[label], re.I)) for p in (_TOTAL, _MEAN))
    is_plain = re.fullmatch(_TOTAL_WORD, row[label], re.I)
    if under_another or profile.looks[label] != "word" or (gaps and is_plain):
        return True
    agree = [_adds_up(body, position, i, as_mean=is_mean) for i in numbers[:20]]
    return any(agree) if is_total else len(agree) > 1 - is_mean and all(agree)


def _adds_up(
    body: Grid, position: int, column: int, *, as_mean: bool = False, partly: bool = False
) -> bool:
    """Whether the cell is the mean of those above it, or their sum: ``partly``, of the last few."""
    cells = body.columns[column][: position + 1]
    decimals = re.search(r"[.,](\d+)\D*$", cells[position].as_py())
    rounding = 0.51 * 10.0 ** -len(decimals[1]) if decimals else 0.51 * as_mean
    for decimal in ".,":
        values = parse_numbers(cells, decimal).values
        above = values[:-1][np.isfinite(values[:-1])]
        if np.count_nonzero(above) >= 2 and values[-1] != 0:
            with np.errstate(all="ignore"):
                summary = above.mean() if as_mean else np.cumsum(above[::-1])[1 if partly else -1 :]
                if np.isclose(values[-1], summary, rtol=1e-9, atol=rounding).any():
                    return True
        if b"," not in bytes(characters(cells)):
            break
    return False


def _is_subtotal(body: Grid, position: int, label: str) -> bool:
    (row,) = body.rows(np.array([position]))
    numbers = [index for index, cell in enumerate(row) if look(cell) == "number"][-5:]
    sums = sum(_adds_up(body, position, index, partly=True) for index in numbers)
    return sums * 2 >= max(len(numbers), 1) or bool(re.fullmatch(_TOTAL_WORD, label, re.I))


def _warn_of_subtotals(body: Grid, end: int, notes: list[str]) -> None:
    for column in body.columns[:2]:
        rows = np.flatnonzero(matches(column[:end], _TOTAL))
        if any(_is_subtotal(body, int(row), column[row].as_py()) for row in rows[:5]):
            notes.append(
                f"Kept {count(len(rows), 'row')} with a label like "
                f"{quoted(column[rows[0]].as_py())} (line {body.lines[rows[0]]:,}) as data; "
                "remove any that add up other rows."
            )
            return
