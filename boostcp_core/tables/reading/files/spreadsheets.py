"""A workbook's sheet as a grid: xlsx and ODS through calamine, xls through xlrd."""

import datetime as dt
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import python_calamine
import xlrd

from boostcp_core.errors import InputError
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.files.merged_cells import Merge, with_merges_filled
from boostcp_core.tables.reading.files.ods_scan import scan_document
from boostcp_core.tables.reading.files.sources import Payload, choose
from boostcp_core.tables.reading.files.xlsx_scan import is_percent_format, scan_sheet, scan_workbook
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.cells import as_written
from boostcp_core.tables.reading.structure.names import clean_name
from boostcp_core.tables.reading.structure.row_profile import BodyProfile
from boostcp_core.wording import listing

_FRONT_MATTER = re.compile(
    r"\b(?:cover|contents?|index|notes?|summary|read ?me|about|info|metadata|instructions?|legend"
    r"|codebook|dictionary|definitions?|structure|inhalt|sommaire)\b",
    re.IGNORECASE,
)
_PLAINLY_DATA = 15  # rows of values; a sheet with fewer may be a summary of a later one
_DWARFED = 5  # times as many values


@dataclass(frozen=True, eq=False)
class _Sheet:
    rows: Iterable[list[Any]]  # from A1
    merges: Sequence[Merge]
    fractions: frozenset[int]


@dataclass(frozen=True)
class _Workbook:
    sheets: tuple[str, ...]
    hidden: set[str]
    open: Callable[[str, list[str]], _Sheet]  # by name; adds notes


def read_sheet(
    payload: Payload, wanted: str | int | None, expected: Collection[str], notes: list[str]
) -> tuple[Grid, tuple[str, ...], str]:
    """The grid, the names of all sheets, and the name of the one that was read."""
    try:
        book = _OPENERS[payload.format](payload.content)
        if wanted is not None:
            candidates = [choose(book.sheets, wanted, "sheet")]
        else:
            candidates = sorted(book.sheets, key=lambda name: name in book.hidden)
        grid, sheet = _sheet_of_data(book, candidates, expected, notes)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # damage raises anything here, Rust panics included
        raise InputError(
            "The workbook is damaged, cut off or locked with a password: "
            "open it in a spreadsheet and save it again as xlsx or CSV."
        ) from error
    if wanted is None and len(book.sheets) > 1:
        others = listing([repr(name) for name in book.sheets if name != sheet])
        notes.append(
            f"Read sheet {sheet!r}, the first with a table of data; there is also {others}."
        )
    return grid, book.sheets, sheet


def _sheet_of_data(
    book: _Workbook, names: list[str], expected: Collection[str], notes: list[str]
) -> tuple[Grid, str]:
    """Passes over covers, contents and summaries: sheets that a later one dwarfs in values."""
    best: tuple[float, Grid, str, list[str]] | None = None
    for name in names:
        if best and best[0] >= 1 and name in book.hidden:
            break
        remarks: list[str] = []
        try:
            grid = _grid(book.open(name, remarks), remarks)
        except InputError as error:  # past the limits; another sheet may be the one that is wanted
            raise InputError(f"Sheet {name!r}: {error}") from error
        used = grid.keep(grid.used_rows())
        if not len(used):
            continue
        is_front = bool(_FRONT_MATTER.search(name.replace("_", " ")))
        weight = _values_in(used.view()) / (_DWARFED**2 if is_front else 1)
        is_wanted = _has_names(used, expected)
        if best is None or is_wanted or weight > best[0] * _DWARFED:
            best = weight, grid, name, remarks
        is_data = len(used) > _PLAINLY_DATA and weight >= _PLAINLY_DATA and not is_front
        if is_wanted or (is_data and not expected):
            break
    if best is None:
        raise InputError(f"There is nothing in sheet {listing([repr(n) for n in names], 'or')}.")
    notes += best[3]
    return best[1], best[2]


def _values_in(grid: Grid) -> float:
    """About how many cells are in columns of a steady type; a table of words counts for little."""
    profile = BodyProfile.of(grid)
    is_table = len(grid) > 1 and profile.filled > 1
    per_row = np.mean([profile.fits(row) for row in profile.sample]) + 0.1 * profile.filled
    return float(per_row * len(grid)) * (1 if is_table or profile.value_columns else 0.01)


def _has_names(grid: Grid, expected: Collection[str]) -> bool:
    top = grid.rows(np.arange(min(len(grid), 20))) if expected else []
    return any(sum(clean_name(c) in expected for c in row) * 2 > len(expected) for row in top)


def _grid(sheet: _Sheet, notes: list[str]) -> Grid:
    grid = Grid.from_rows([as_written(cell) for cell in row] for row in sheet.rows)
    return replace(with_merges_filled(grid, sheet.merges, notes), fractions=sheet.fractions)


def _open_xlsx(content: bytes) -> _Workbook:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts, book = scan_workbook(archive), _calamine(content)

    def open_sheet(name: str, notes: list[str]) -> _Sheet:
        fractions = scan_sheet(archive, parts, name, notes)
        sheet = book.get_sheet_by_name(name)
        merges = [Merge(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
        return _Sheet(_rows(sheet), merges, fractions)

    return _from_calamine(book, open_sheet)


def _open_ods(content: bytes) -> _Workbook:
    scans, book = scan_document(zipfile.ZipFile(io.BytesIO(content))), _calamine(content)

    def open_sheet(name: str, _: list[str]) -> _Sheet:
        scan = scans[name]
        return _Sheet(_rows(book.get_sheet_by_name(name)), scan.merges, scan.fractions)

    return _from_calamine(book, open_sheet)


def _calamine(content: bytes) -> python_calamine.CalamineWorkbook:
    try:
        return python_calamine.load_workbook(io.BytesIO(content))
    except python_calamine.CalamineError:  # it is stricter about a zip's headers than Excel is
        archive, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        limits.check_unpacked_size(sum(info.file_size for info in archive.infolist()))
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
            for name in archive.namelist():
                with archive.open(name) as source, copy.open(name, "w") as target:
                    target.writelines(limits.chunks(source))
        return python_calamine.load_workbook(io.BytesIO(packed.getvalue()))


def _from_calamine(book: Any, open_sheet: Callable[[str, list[str]], _Sheet]) -> _Workbook:
    sheets = [s for s in book.sheets_metadata if s.typ == python_calamine.SheetTypeEnum.WorkSheet]
    hidden = {s.name for s in sheets if s.visible != python_calamine.SheetVisibleEnum.Visible}
    return _Workbook(tuple(s.name for s in sheets), hidden, open_sheet)


def _rows(sheet: python_calamine.CalamineSheet) -> Iterator[list[Any]]:
    if sheet.start is not None and sheet.end is not None:
        width = sheet.end[1] + 1
        yield from ([""] * (width - len(row)) + row for row in sheet.iter_rows())


def _open_xls(content: bytes) -> _Workbook:
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )
    codes = {key: found.format_str or "" for key, found in book.format_map.items()}
    formats = [codes.get(style.format_key, "") for style in book.xf_list]
    is_percent = [is_percent_format(code) for code in formats]

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value < 1 or re.search(r"(?i)\[[hms]+\]", formats[cell.xf_index]):
                return dt.timedelta(seconds=round(cell.value * 86_400, 3))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def open_sheet(name: str, _: list[str]) -> _Sheet:
        sheet = book.sheet_by_name(name)
        limits.check_shape(sheet.nrows, sheet.ncols)
        lead = Counter[int]()  # of percentages over other numbers, by column
        for row in sheet.get_rows() if any(is_percent) else ():
            for column, cell in enumerate(row):
                if cell.ctype == xlrd.XL_CELL_NUMBER:
                    lead[column] += 1 if is_percent[cell.xf_index] else -1
        return _Sheet(
            ([*map(value, row), *[""] * (sheet.ncols - len(row))] for row in sheet.get_rows()),
            [Merge(top, left, end - 1, right - 1) for top, end, left, right in sheet.merged_cells],
            frozenset(+lead),
        )

    hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
    return _Workbook(tuple(book.sheet_names()), hidden, open_sheet)


_OPENERS = {"xlsx": _open_xlsx, "xls": _open_xls, "ods": _open_ods}
