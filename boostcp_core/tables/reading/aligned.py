"""Splits text whose columns are parted by runs of spaces."""

import io
import re
from collections.abc import Callable

import numpy as np

from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.separators import split_lines, usual_width
from boostcp_core.tables.table import SPACES

Splitter = Callable[[str], list[str]]

_INSIDE_CELL = re.compile(r"(?<=[^\W\d]) [^\W\d]|(?<=\d) \d\d?:\d\d")
_QUOTED = re.compile(r'(?<!\S)"(?:[^"]|"")*+"(?!\S)')
_WIDE_CELL = re.compile(rf"(?:{_QUOTED.pattern}|\S|[^\S\t](?=\S)(?<=\S.))++")


def split_aligned(text: bytes, head: list[str]) -> Grid:
    """Of three ways to split a line, takes the one that gives the first lines equal length."""
    splitters: list[Splitter] = [_at_any_space, _at_wide_gaps]
    if by_position := _by_position(head):
        splitters.append(by_position)

    def evenness(split: Splitter) -> tuple[int, int]:
        rows = [split(line) for line in head]
        width = usual_width(rows)
        return sum(len(row) == width > 1 for row in rows), width

    split = max(splitters, key=evenness)
    return Grid.from_rows(split(line.decode().rstrip()) for line in io.BytesIO(text))


def _at_any_space(line: str) -> list[str]:
    return split_lines([line], SPACES)[0] if '"' in line else line.split()


def _at_wide_gaps(line: str) -> list[str]:
    """For cells that hold single spaces, such as New York."""
    return [_unquoted(cell) for cell in _WIDE_CELL.findall(line.strip())] or [""]


def _by_position(head: list[str]) -> Splitter | None:
    """For fixed-width columns, the only kind in which a cell can be blank."""
    head = [_solid(line) for line in head]
    length = max(map(len, head))
    used = np.array([[char != " " for char in line.ljust(length)] for line in head]).any(axis=0)
    gaps = [gap.span() for gap in re.finditer(rb"(?<=\x01)\x00+(?=\x01)", used.tobytes())]
    widths = {
        usual_width([split(line) for line in head]) for split in (_at_any_space, _at_wide_gaps)
    }
    if not gaps or len(gaps) + 1 < min(widths - {1}, default=2):
        return None
    starts = [0]
    for (start, end), following in zip(gaps, [*(gap[0] for gap in gaps[1:]), length], strict=True):
        # With a name on one side only, the space in New York or 2024-01-31 10:00 parts nothing.
        named = head[0][starts[-1] : start].strip() and head[0][end:following].strip()
        joined = any(_INSIDE_CELL.match(line, start) for line in head[1:])
        if named or not joined:
            starts.append(end - 1)

    def split(line: str) -> list[str]:
        solid = _solid(line)
        if any(solid[start : start + 1].strip() for start in starts[1:]):
            return _at_any_space(line)  # this line does not keep to the columns
        return [
            _unquoted(line[a:b].strip()) for a, b in zip(starts, [*starts[1:], None], strict=True)
        ]

    return split


def _solid(line: str) -> str:
    """With the spaces inside quotes filled in, as they part nothing."""
    return _QUOTED.sub(lambda cell: cell[0].replace(" ", "_"), line) if '"' in line else line


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell
