"""Measures an xlsx file's XML as a stream, before the parser is let near it.

The parser sets aside the whole rectangle up to the farthest cell and copies a shared string for
each use, so a tiny file can ask for more memory than there is. It also hides error cells,
and which numbers are shown as percentages.
"""

import contextlib
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from xml.etree import ElementTree

import numpy as np

from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.files.formats import WORKBOOK_PART
from boostcp_core.tables.reading.limits import PARSED_CELL_BYTES
from boostcp_core.wording import count

_INDEX_BYTES = 2**23  # more than any real list of sheets
_TAG = rb"<(?:\w+:)?"
_ROW_END = re.compile(rb"</(?:\w+:)?(?:row|si)>")
_ROW = re.compile(_TAG + rb"row[\s>]")
_CELL = re.compile(_TAG + rb"c[\s>]")
# A cell that is only formatted closes its own tag, and takes no room.
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_SHARED = re.compile(rb"""\st=["']s["'][^>]*>\s*""" + _TAG + rb"v>(\d{1,9})<")
_FILLED_CELL = re.compile(_TAG + rb"c(\s[^>]*)(?<!/)>")
_ATTRIBUTE = re.compile(rb"""\s([rst])=["'](\w+)""")
_BUILT_IN_PERCENTS = ("9", "10")
_STYLED_CELLS = 20_000  # looked at in each piece of a sheet
_ERROR = re.compile(rb"""\st=["']e["']""")
_UNCOMPUTED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True, eq=False)
class Parts:
    sheets: dict[str, str]  # a sheet's name, and its file in the archive
    string_sizes: np.ndarray
    percent_styles: frozenset[bytes]


def scan_workbook(archive: zipfile.ZipFile) -> Parts:
    limits.check_unpacked_size(sum(info.file_size for info in archive.infolist()))
    # With two, the parser might read the one that was not measured.
    (main,) = filter(None, map(WORKBOOK_PART.fullmatch, archive.namelist()))
    folder = main[1]
    targets = {
        link.attrib["Id"]: posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[
            1:
        ]
        for link in _xml(archive, f"{folder}_rels/{posixpath.basename(main[0])}.rels")
    }
    sheets = {
        sheet.attrib["name"]: targets[value]
        for sheet in _xml(archive, main[0]).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in targets
    }
    sizes, percent_styles = [np.zeros(0, int)], frozenset[bytes]()
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            for piece in _pieces(archive, name):
                sizes.append(np.array([len(text) for text in _ROW_END.split(piece)[:-1]], int))
                limits.check_unpacked_size(sum(map(len, sizes)) * PARSED_CELL_BYTES)
        elif name.lower().endswith("styles.xml"):
            for _ in _pieces(archive, name):  # fails if it is larger than the archive declares
                pass
            with contextlib.suppress(ElementTree.ParseError):  # too large to be worth a search
                percent_styles = _percent_styles(_xml(archive, name))
    return Parts(sheets, np.concatenate([*sizes, [0]]), percent_styles)


def is_percent_format(code: str) -> bool:
    """A % in quotes, or after a backslash, is only printed: the number is not a fraction."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)


def scan_sheet(
    archive: zipfile.ZipFile, parts: Parts, name: str, notes: list[str]
) -> frozenset[int]:
    """Refuses a sheet past the limits, and notes the cells that will come out empty.

    Returns the columns in which most numbers are shown as percentages.
    """
    numbers_in, percents_in = Counter[bytes](), Counter[bytes]()
    rows = cells = last_row = last_column = text = errors = uncomputed = 0
    for piece in _pieces(archive, parts.sheets[name]):
        rows += len(_ROW.findall(piece))
        cells += len(_CELL.findall(piece))
        if addresses := _ADDRESS.findall(piece):
            letters, numbers = zip(*addresses, strict=True)
            last_row = max(last_row, *map(int, set(numbers)))
            last_column = max(last_column, *map(_column_number, set(letters)))
        else:  # addresses are optional: cells then follow one another
            widths = (len(_CELL.findall(row)) for row in _ROW_END.split(piece) if b"v>" in row)
            last_column = max(last_column, max(widths, default=0))
        used = np.array(_SHARED.findall(piece), dtype="S9").astype(int)
        text += int(parts.string_sizes.take(used, mode="clip").sum())
        for column, style in _styled_numbers(piece) if parts.percent_styles else ():
            numbers_in[column] += 1
            percents_in[column] += style in parts.percent_styles
        errors += len(_ERROR.findall(piece))
        uncomputed += len(_UNCOMPUTED.findall(piece))
        limits.check_shape(
            last_row or rows,
            last_column,
            spare_rows=limits.SPARE_ROWS,
            cell_bytes=PARSED_CELL_BYTES,
        )
        limits.check_unpacked_size(max(text, cells * PARSED_CELL_BYTES))
    if errors:
        notes.append(f"Read {count(errors, 'error cell')} (such as #DIV/0! or #N/A) as missing.")
    if uncomputed:
        notes.append(
            f"Read {count(uncomputed, 'formula')} with no stored result as missing; "
            "saving the workbook in a spreadsheet stores the results."
        )
    return frozenset(
        _column_number(c) - 1 for c in numbers_in if percents_in[c] * 2 > numbers_in[c]
    )


def _percent_styles(styles: ElementTree.Element) -> frozenset[bytes]:
    formats = dict.fromkeys(_BUILT_IN_PERCENTS, "0%")
    formats |= {
        f.get("numFmtId", ""): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")
    }
    used = (formats.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/*"))
    return frozenset(b"%d" % index for index, code in enumerate(used) if is_percent_format(code))


def _styled_numbers(piece: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The column and the style of each of the first cells that hold a number."""
    for cell in islice(_FILLED_CELL.finditer(piece), _STYLED_CELLS):
        attributes = dict(_ATTRIBUTE.findall(cell[1]))
        if attributes.get(b"t", b"n") == b"n" and b"r" in attributes:
            yield attributes[b"r"].rstrip(b"0123456789"), attributes.get(b"s", b"0")


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    with archive.open(name) as stream:
        return ElementTree.fromstring(stream.read(_INDEX_BYTES))


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """The file in pieces that end with a whole row or shared string."""
    rest = b""
    with archive.open(name) as stream:
        for chunk in limits.chunks(stream):
            piece = rest + chunk
            end = max(piece.rfind(b"row>") + 4, piece.rfind(b"si>") + 3)
            if end < 4:
                end = len(piece) if rest else 0
            yield piece[:end]
            rest = piece[end:]
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[:7][::-1]))
