"""Finds the rows under a table that are not data: totals, sources and remarks."""

import re

import numpy as np
import pyarrow.compute as pc

from boostcp_core.rows.text_cells import characters, flags, matches
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.cells import is_value, look, quoted
from boostcp_core.tables.reading.structure.row_profile import BodyProfile
from boostcp_core.tables.reading.values.numbers import parse_numbers
from boostcp_core.wording import count

_MOST_ROWS = 30
_TOTAL = (
    r"(?:grand |sub-?|overall )?(?:totals?|totale|totaal|sum|summe|summa|suma|gesamt|insgesamt"
    r"|итого|всего|合计|合計|总计)(?:[ :(].*)?"
)
_MEAN = "(?:average|avg|mean):?"
_SUMMARY = re.compile(rf"{_TOTAL}|{_MEAN}|(?:median|min|max|count|all|overall):?", re.I)
_REMARK = re.compile(r"[#*©(\[`]|\w+:|(?:source|note|generated|exported|end of)s?\b|\d+ rows", re.I)


def find_end(body: Grid, profile: BodyProfile, notes: list[str]) -> int:
    """How many of the rows under the header are data."""
    whole, body = body, body.view()
    start = max(len(body) - _MOST_ROWS, 1)
    tail = dict(enumerate(body.rows(np.arange(start, len(body))), start))
    end = len(body)
    found = []
    while end > start:
        position, row = end - 1, tail[end - 1]
        if not any(row):
            break
        if _is_remark(body, position, tail, profile) and _is_all_in(row, whole, position):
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


def _is_remark(body: Grid, position: int, tail: dict[int, list[str]], profile: BodyProfile) -> bool:
    cells = [cell for cell in tail[position] if cell]
    if profile.width == 1:
        return cells[0].startswith("```")
    if look(cells[0]) != "word" or len(cells) > max(2, profile.filled / 2):
        return False
    sparse = len(cells) < profile.filled
    if _REMARK.match(cells[0]) and sparse and not _REMARK.match(body.columns[0][0].as_py()):
        return not _SUMMARY.fullmatch(cells[0])
    if any(map(is_value, cells)) or not sparse:
        return False
    run = position  # remarks come in a block, which an empty line sets apart
    while run - 1 in tail and not any(map(is_value, tail[run - 1])):
        run -= 1
    set_apart = body.lines[position] - body.lines[run - 1] > position - run + 1
    is_short = body.widths[position] < profile.width
    return bool(set_apart or is_short or profile.clashes(tail[position]))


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
    if under_another or profile.looks[label] != "word" or (gaps and is_total):
        return True
    agree = [_adds_up(body, position, i, as_mean=is_mean) for i in numbers[:20]]
    return any(agree) if is_total else len(agree) > 1 - is_mean and all(agree)


def _adds_up(body: Grid, position: int, column: int, *, as_mean: bool = False) -> bool:
    cells = body.columns[column][: position + 1]
    decimals = re.search(r"[.,](\d+)\D*$", cells[position].as_py())
    rounding = 0.51 * 10.0 ** -len(decimals[1]) if decimals else 0.51 * as_mean
    for decimal in ".,":
        values = parse_numbers(cells, decimal).values
        above = values[:-1][np.isfinite(values[:-1])]
        if np.count_nonzero(above) >= 2 and values[-1] != 0:
            with np.errstate(all="ignore"):
                summary = above.mean() if as_mean else above.sum()
                if np.isclose(values[-1], summary, rtol=1e-9, atol=rounding):
                    return True
        if b"," not in bytes(characters(cells)):
            break
    return False


def _warn_of_subtotals(body: Grid, end: int, notes: list[str]) -> None:
    for column in body.columns[:2]:
        rows = np.flatnonzero(matches(column[:end], _TOTAL))
        if len(rows):
            notes.append(
                f"Kept {count(len(rows), 'row')} with a label like "
                f"{quoted(column[rows[0]].as_py())} (line {body.lines[rows[0]]:,}) as data; "
                "remove any that add up other rows."
            )
            return
