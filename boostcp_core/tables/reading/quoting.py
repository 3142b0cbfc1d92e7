"""Brings other ways of quoting to CSV's own, before the text is split."""

import re
from itertools import islice

from boostcp_core.tables.reading.separators import detect_separator, first_lines
from boostcp_core.tables.table import SPACES

_WRAPPED = re.compile(rb'^"((?:[^"\n]|"")*+)"$', re.MULTILINE)
_DOUBLING, _ESCAPING = rb'"(?:[^"]|"")*+"', rb'"(?:[^"\\]|\\(?s:.))*+"'  # a quoted cell
_ESCAPE = re.compile(rb'\\(["\\])')
_SAMPLE_LINES = 200


def unwrapped(text: bytes, notes: list[str]) -> bytes:
    """Takes off the quotes around whole lines, left by a spreadsheet that saw one column."""
    head = first_lines(text, 1) if text.startswith(b'"') else []
    if len(head) < 2 or not all(_WRAPPED.fullmatch(line.encode()) for line in head):
        return text
    inner = [line[1:-1].replace('""', '"') for line in head]
    separator = detect_separator(inner)
    if separator is None or separator == SPACES or separator not in inner[0]:
        return text
    notes.append("Each line was in quotes as a whole; those were taken off.")
    return _WRAPPED.sub(lambda line: line[1].replace(b'""', b'"'), text)


def unescaped(text: bytes, separator: str | None, notes: list[str]) -> bytes:
    """Doubles the quotes that a backslash escapes, as R, Spark and MySQL write them.

    A cell may also end in a backslash, as a Windows folder does, so the lines decide.
    """
    if b'\\"' not in text:
        return text
    found = islice(re.finditer(rb'^.*\\".*$', text, re.MULTILINE), _SAMPLE_LINES)
    lines = [line[0] for line in found]
    if _well_quoted(lines, separator, _ESCAPING) <= _well_quoted(lines, separator, _DOUBLING):
        return text
    notes.append("A backslash before a quote was taken as an escape, and dropped.")
    return re.sub(
        _ESCAPING,
        lambda cell: _ESCAPE.sub(lambda escape: escape[1].replace(b'"', b'""'), cell[0]),
        text,
    )


def _well_quoted(lines: list[bytes], separator: str | None, quoted: bytes) -> int:
    """How many lines have no quotes but those of whole ``quoted`` cells."""
    between = re.escape((separator or "").encode())
    cell = re.compile(rb"(?<![^ \t%b])%b(?![^ \t%b])" % (between, quoted, between))
    return sum(b'"' not in cell.sub(b"", line) for line in lines)
