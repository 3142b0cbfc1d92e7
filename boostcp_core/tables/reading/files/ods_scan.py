"""Measures an OpenDocument spreadsheet as a stream, before the parser is let near it.

One cell there may say that it repeats a million times, and the parser unpacks every sheet at once.
It also hides merged cells, and which numbers are shown as percentages.
"""

import zipfile
from collections import Counter
from dataclasses import dataclass, field
from xml.parsers import expat

from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.files.merged_cells import Merge

_CELLS = ("table:table-cell", "table:covered-table-cell")


@dataclass
class SheetScan:
    merges: list[Merge] = field(default_factory=list)
    lead: Counter[int] = field(default_factory=Counter)  # of percentages over numbers, by column
    rows: int = 0  # up to the last with a value
    columns: int = 0

    @property
    def fractions(self) -> frozenset[int]:
        return frozenset(+self.lead)


def scan_document(archive: zipfile.ZipFile) -> dict[str, SheetScan]:
    """By sheet. Refuses a document past the limits."""
    scanner, parser = _Scanner(), expat.ParserCreate()
    parser.StartElementHandler = scanner.start
    parser.CharacterDataHandler = lambda text: scanner.add_text(len(text))
    with archive.open("content.xml") as stream:
        for chunk in limits.chunks(stream):
            parser.Parse(chunk)
    parser.Parse(b"", True)
    return scanner.sheets


class _Scanner:
    def __init__(self) -> None:
        self.sheets: dict[str, SheetScan] = {}
        self.sheet = SheetScan()
        self.row = self.row_end = self.column = 0
        self.copies = 1  # of the current cell
        self.earlier_cells = self.text = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def times(name: str) -> int:
            return max(int(attributes.get(name, 1)), 1)

        if tag in _CELLS:
            first, across = self.column, times("table:number-columns-repeated")
            self.column += across
            self.copies = across * (self.row_end - self.row)
            if any(name.startswith("office:") for name in attributes):
                self._note_value(first, attributes)
                down, right = (times(f"table:number-{way}-spanned") for way in ("rows", "columns"))
                if down * right > 1:
                    merge = Merge(self.row, first, self.row + down - 1, first + right - 1)
                    self.sheet.merges.append(merge)
        elif tag == "table:table-row":
            self.row, self.column = self.row_end, 0
            self.row_end += times("table:number-rows-repeated")
        elif tag == "text:s":  # a run of spaces
            self.add_text(times("text:c"))
        elif tag == "table:table":
            self.earlier_cells += self.sheet.rows * self.sheet.columns
            self.sheet = self.sheets[attributes.get("table:name", "")] = SheetScan()
            self.row = self.row_end = 0
        if "table:formula" in attributes and not any(n.startswith("office:") for n in attributes):
            self._note_value(self.column - 1, attributes)

    def add_text(self, length: int) -> None:
        self.text += length * self.copies
        limits.check_unpacked_size(self.text)

    def _note_value(self, first: int, attributes: dict[str, str]) -> None:
        sheet = self.sheet
        if self.row_end > sheet.rows or self.column > sheet.columns:
            sheet.rows, sheet.columns = self.row_end, max(sheet.columns, self.column)
            limits.check_shape(sheet.rows, sheet.columns, spare_rows=limits.SPARE_ROWS)
            cells = self.earlier_cells + sheet.rows * sheet.columns
            limits.check_unpacked_size(cells * limits.PARSED_CELL_BYTES)
        self.add_text(
            sum(len(attributes.get(n, "")) for n in ("office:string-value", "table:formula"))
        )
        vote = {"percentage": 1, "float": -1}.get(attributes.get("office:value-type", ""), 0)
        for column in range(first, self.column) if vote else ():
            sheet.lead[column] += vote * (self.row_end - self.row)
