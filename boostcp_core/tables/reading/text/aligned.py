"""Splits text whose columns are parted by runs of spaces."""

import io
import re
from collections.abc import Callable
from itertools import dropwhile

import numpy as np

from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.text.separators import (
    first_line_of_values,
    split_lines,
    usual_width,
)
from boostcp_core.tables.table import SPACES

Splitter = Callable[[str], list[str]]

_INSIDE_CELL = re.compile(r"(?<=[^\W\d]) [^\W\d]|(?<=\d) \d\d?:\d\d")
_MARGIN_NOTE = re.compile(r"([-\d.,*#]+) {2,}([^\W\d].*)")
_QUOTED = re.compile(r'(?<!\S)"(?:[^"]|"")*+"(?!\S)')
_WIDE_CELL = re.compile(rf"(?:{_QUOTED.pattern}|\S|[^\S\t](?=\S)(?<=\S.))++")


def split_aligned(text: bytes, head: list[str]) -> Grid:
    """Of three ways to split a line, takes the one that gives the first lines equal length."""
    splitters: list[Splitter] = [_at_any_space, _at_wide_gaps]
    block = _in_columns(head)
    splitters += filter(None, [_by_position(head), _by_position(block) if block != head else None])

    def evenness(split: Splitter) -> tuple[int, int]:
        rows = [split(line) for line in block]
        width = usual_width(rows)
        return sum(len(row) == width and sum(map(bool, row)) > 1 for row in rows), width

    split = max(splitters, key=evenness)
    return Grid.from_rows(split(line.decode().rstrip()) for line in io.BytesIO(text))


def _in_columns(head: list[str]) -> list[str]:
    """The lines that keep to the columns of the values; prose above or below runs across them."""
    if any(re.search(r"\d", line) for line in head):
        head = list(dropwhile(lambda line: not re.search(r"\d", line), head[::-1]))[::-1]
    start = first_line_of_values(head)
    between = _gaps(head[start:])

    def keeps_to_columns(first: int) -> bool:
        ends = np.array(_gaps(head[first:])).reshape(-1, 2)
        return all(np.any((ends[:, 0] < end) & (ends[:, 1] > begin)) for begin, end in between)

    while start and between and keeps_to_columns(start - 1):
        start -= 1
    return head[start:] if between else head


def _gaps(lines: list[str]) -> list[tuple[int, int]]:
    """The stretches between columns: those that are blank in every line."""
    lines = [_solid(line) for line in lines]
    length = max(map(len, lines))
    text = "".join(line.ljust(length) for line in lines).encode("utf-32-le")
    used = (np.frombuffer(text, np.uint32).reshape(len(lines), length) != ord(" ")).any(axis=0)
    return [gap.span() for gap in re.finditer(rb"(?<=\x01)\x00+(?=\x01)", used.tobytes())]


def _at_any_space(line: str) -> list[str]:
    return split_lines([line], SPACES)[0] if '"' in line else line.split()


def _at_wide_gaps(line: str) -> list[str]:
    """For cells that hold single spaces, such as New York."""
    return [_unquoted(cell) for cell in _WIDE_CELL.findall(line.strip())] or [""]


def _by_position(head: list[str]) -> Splitter | None:
    """For fixed-width columns, the only kind in which a cell can be blank."""
    head = [_solid(line) for line in head]
    length, gaps = max(map(len, head)), _gaps(head)
    # Words that few lines have after the last column, such as Provisional, are no column.
    while gaps and _is_margin([line[gaps[-1][1] :].strip() for line in head]):
        gaps.pop()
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
        cells = [line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)]
        if margin := _MARGIN_NOTE.fullmatch(cells[-1]):
            cells[-1:] = margin.groups()
        return [_unquoted(cell) for cell in cells]

    return split


def _is_margin(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell]
    return not cells[0] and len(words) * 2 < len(cells) and all(w[0].isalpha() for w in words)


def _solid(line: str) -> str:
    """With the spaces inside quotes filled in, as they part nothing."""
    return _QUOTED.sub(lambda cell: cell[0].replace(" ", "_"), line) if '"' in line else line


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell
