"""Brings other ways of quoting to CSV's own, before the text is split."""

import re
from itertools import islice

from boostcp_core.tables.reading.text.separators import (
    detect_separator,
    first_lines,
    split_lines,
    usual_width,
)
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


def with_separators_quoted(text: bytes, separator: str | None, notes: list[str]) -> bytes:
    """Quotes the cells in which a backslash escapes the separator, as MySQL and Hive write them.

    It is an escape only if that gives those lines as many cells as the others have.
    """
    if separator in (None, SPACES) or b"\\" + (mark := str(separator).encode()) not in text:
        return text
    between = re.escape(mark)
    cell = re.compile(rb"(?<![^\n%b])(?:%b|(?:[^\n\\%b]|\\.)++)" % (between, _DOUBLING, between))

    def requoted(found: re.Match[bytes]) -> bytes:
        if found[0].startswith(b'"') or b"\\" + mark not in found[0]:
            return found[0]
        return b'"%b"' % re.sub(rb"\\([\\%b])" % between, rb"\1", found[0]).replace(b'"', b'""')

    def widths(lines: list[bytes]) -> list[int]:
        return [len(row) for row in split_lines([line.decode() for line in lines], str(separator))]

    head = first_lines(text, 1)
    plain = [line for line in head if f"\\{separator}" not in line] or head
    width = usual_width(split_lines(plain, str(separator)))
    found = islice(re.finditer(rb"^.*\\%b.*$" % between, text, re.MULTILINE), _SAMPLE_LINES)
    lines = [line[0] for line in found]
    if widths([cell.sub(requoted, n) for n in lines]).count(width) <= widths(lines).count(width):
        return text
    notes.append("A backslash before a separator was taken as an escape, and dropped.")
    return cell.sub(requoted, text)


def _well_quoted(lines: list[bytes], separator: str | None, quoted: bytes) -> int:
    """How many lines have no quotes but those of whole ``quoted`` cells."""
    between = re.escape((separator or "").encode())
    cell = re.compile(rb"(?<![^ \t%b])%b(?![^ \t%b])" % (between, quoted, between))
    return sum(b'"' not in cell.sub(b"", line) for line in lines)
