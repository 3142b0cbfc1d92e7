"""A sheet of an Excel workbook as a grid: xlsx through calamine, xls through xlrd."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import python_calamine
import xlrd

from boostcp_core.errors import InputError
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.sources import Payload, choose
from boostcp_core.tables.reading.xlsx_scan import scan_sheet, scan_workbook
from boostcp_core.wording import listing

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class _Workbook:
    sheets: tuple[str, ...]
    hidden: set[str]
    rows: Callable[[str, list[str]], Iterator[list[Any]]]  # of a sheet, from A1; adds notes


def read_sheet(
    payload: Payload, wanted: str | int | None, notes: list[str]
) -> tuple[Grid, tuple[str, ...], str]:
    """The grid, the names of all sheets, and the name of the one that was read."""
    try:
        book = (_open_xlsx if payload.format == "xlsx" else _open_xls)(payload.content)
        if wanted is not None:
            candidates = [choose(book.sheets, wanted, "sheet")]
        else:
            candidates = sorted(book.sheets, key=lambda name: name in book.hidden)
        grid, sheet = _first_table(book, candidates, notes)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # damage raises anything here, Rust panics included
        raise InputError(
            "The workbook is damaged, cut off or locked with a password: "
            "open it in a spreadsheet and save it again as xlsx or CSV."
        ) from error
    if wanted is None and len(book.sheets) > 1:
        others = listing([repr(name) for name in book.sheets if name != sheet])
        notes.append(f"Read sheet {sheet!r}, the first with a table; there is also {others}.")
    return grid, book.sheets, sheet


def _first_table(book: _Workbook, names: list[str], notes: list[str]) -> tuple[Grid, str]:
    """Passes over empty sheets and cover pages."""
    best: tuple[Grid, str, list[str]] | None = None
    for name in names:
        remarks: list[str] = []
        grid = Grid.from_rows([_text(cell) for cell in row] for row in book.rows(name, remarks))
        cells = grid.filled_per_row()
        is_table = (cells > 1).sum() > 1
        if is_table or (best is None and cells.any()):
            best = grid, name, remarks
        if is_table:
            break
    if best is None:
        raise InputError(f"There is nothing in sheet {listing([repr(n) for n in names], 'or')}.")
    notes += best[2]
    return best[0], best[1]


def _open_xlsx(content: bytes) -> _Workbook:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = scan_workbook(archive)
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [s for s in book.sheets_metadata if s.typ == python_calamine.SheetTypeEnum.WorkSheet]

    def rows(name: str, notes: list[str]) -> Iterator[list[Any]]:
        scan_sheet(archive, parts, name, notes)
        sheet = book.get_sheet_by_name(name)
        if sheet.start is not None and sheet.end is not None:
            width = sheet.end[1] + 1
            yield from ([""] * (width - len(row)) + row for row in sheet.iter_rows())

    hidden = {s.name for s in sheets if s.visible != python_calamine.SheetVisibleEnum.Visible}
    return _Workbook(tuple(s.name for s in sheets), hidden, rows)


def _open_xls(content: bytes) -> _Workbook:
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(name: str, _: list[str]) -> Iterator[list[Any]]:
        sheet = book.sheet_by_name(name)
        for row in sheet.get_rows():
            yield [*map(value, row), *[""] * (sheet.ncols - len(row))]

    hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
    return _Workbook(tuple(book.sheet_names()), hidden, rows)


def _text(cell: Any) -> str:
    """A typed cell in a spelling that can be read back in one way only."""
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 2**53:
            return str(int(cell))
        text = repr(cell)
        return f"{text}0" if len(text) < 9 and _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return str(cell.date())
    return str(cell)
