"""Which character parts the cells of a text file."""

import csv
import re
from collections import Counter
from itertools import pairwise

import numpy as np

from boostcp_core.tables.reading.structure.cells import is_value
from boostcp_core.tables.table import SPACES

_SAMPLE_BYTES = 2**20
_SAMPLE_LINES = 150
_LONG_LINE, _SAMPLE_LONG_LINES = 3_000, 12
_SAMPLE_CELLS = 40  # of each row
# Breaks ties. Commas and spaces come last, because they also turn up inside cells.
_PREFERENCE = {"\t": 0.03, ";": 0.02, "|": 0.01, ",": 0.0, SPACES: -0.25}
_DECLARATION = re.compile(rb'"?sep=([\t!#-/:-@|~^])"?[,;\t ]*\n', re.IGNORECASE)


def declared_separator(text: bytes) -> tuple[str | None, bytes]:
    """The separator that a first line such as ``sep=;`` names, and the text with it blanked."""
    found = _DECLARATION.match(text)
    return (found[1].decode(), text[found.end() - 1 :]) if found else (None, text)


def first_lines(text: bytes, start: int) -> list[str]:
    """From line ``start``, the first lines that are neither blank nor, unless all are, comments."""
    lines = text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")
    if len(text) > _SAMPLE_BYTES and len(lines) > 1:
        lines.pop()
    lines = lines[start - 1 :] if any(lines[start - 1 :]) else lines
    lines = [line for line in lines if line.strip() and not line.startswith("```")]
    plain = [line for line in lines if not line.startswith("#")]
    lines = (plain if len(plain) > 1 else lines)[:_SAMPLE_LINES]
    long_lines = np.cumsum([len(line) > _LONG_LINE for line in lines])
    return lines[: np.searchsorted(long_lines, _SAMPLE_LONG_LINES) + 1]


def first_line_of_values(lines: list[str]) -> int:
    """Where three lines in a row are mostly values between spaces; 0 if nowhere."""
    run = 0
    for position, line in enumerate(lines):
        words = line.split(maxsplit=_SAMPLE_CELLS)[:_SAMPLE_CELLS]
        run = run + 1 if sum(map(is_value, words)) * 2 >= len(words) > 1 else 0
        if run == 3:
            return position - 2
    return 0


def split_lines(lines: list[str], separator: str) -> list[list[str]]:
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell longer than the module allows
        return [line.split(separator) for line in lines]


def usual_width(rows: list[list[str]]) -> int:
    """The commonest number of cells, other than the one that titles have."""
    counts = Counter(len(row) for row in rows if len(row) > 1)
    return max(counts, key=lambda width: (counts[width], width), default=1)


def detect_separator(lines: list[str]) -> str | None:
    """``None`` if the lines are a single column."""
    titled = len(lines) > 1 and not re.search(r"[,;|\t]", lines[0]) and not is_value(lines[0])
    if titled and all(is_value(line.strip()) for line in lines[1:]):
        spaced = [len(line.split()) for line in lines]
        if spaced[0] == 1 or len(set(spaced)) > 1:
            return None
    scores = {separator: _score(lines, separator) for separator in _PREFERENCE}
    if start := first_line_of_values(lines):  # prose above them says nothing of the columns
        scores[SPACES] = max(scores[SPACES], _score(lines[start - 1 :], SPACES))
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else None


def _score(lines: list[str], separator: str) -> float:
    """High where rows come out equally long, as clean values, under a row of words."""
    rows = split_lines(lines, separator)
    width = usual_width(rows)
    regular = [row for row in rows if len(row) == width]
    split = sum(len(row) > 1 for row in rows) / max(len(rows), 1)
    ends_regular = len(rows) > 1 and len(rows[-1]) == len(rows[-2]) == width
    if width == 1 or (split < 0.5 and not ends_regular):
        return 0.0
    values = [[is_value(cell.strip()) for cell in row[:_SAMPLE_CELLS]] for row in regular]
    clean = sum(map(sum, values)) / sum(map(len, values))
    if separator == SPACES and clean == 0:
        return 0.0
    opening = next((pair for pair in pairwise(rows) if {*map(len, pair)} == {width}), None)
    headed = opening is not None and [
        any(is_value(cell.strip()) for cell in row) for row in opening
    ] == [False, True]
    evenness = (split + len(regular) / len(rows)) / 2
    return evenness + clean / 2 + 0.3 * headed + _PREFERENCE[separator]
