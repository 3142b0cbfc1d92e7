"""How large a table may be, and the checks that refuse a larger one before it fills memory."""

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from boostcp_core.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000

SPARE_ROWS = 1_000  # titles, the header and footers are rows of the file but not of the table
PARSED_CELL_BYTES = 64  # what the parser of a workbook, or of JSON, holds for each cell
_CHUNK_BYTES = 4 * 2**20
_NUMBER_BYTES = 8
_LINES_PER_ROW = 10  # at the row limit, counting line breaks inside quotes


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_FILE_BYTES / 2**20:g} MB: "
            "compress it with gzip or zip, or keep fewer rows or columns."
        )


def check_unpacked_size(size: float) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"Unpacked, the table is larger than the limit of {MAX_UNPACKED_BYTES / 2**30:g} GB: "
            "keep fewer rows or columns."
        )


def check_shape(
    rows: int, columns: int, *, spare_rows: int = 0, cell_bytes: int = _NUMBER_BYTES
) -> None:
    if rows > MAX_ROWS + spare_rows:
        raise InputError(
            f"The table has more than the limit of {MAX_ROWS:,} rows: use a random sample of them."
        )
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns, over the limit of {MAX_COLUMNS:,}: keep fewer."
        )
    check_unpacked_size(rows * columns * cell_bytes)


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """The stream piece by piece, up to the limit on unpacked size."""
    size = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        check_unpacked_size(size)
        yield chunk


def check_text(pieces: Iterable[bytes]) -> None:
    """Refuse text with too many rows or cells, or an endless line, holding a piece at a time."""
    rows = lines = cells = 0
    in_quotes = False
    for piece in pieces:
        codes = np.frombuffer(piece, np.uint8)
        ends = codes == ord("\n" if b"\n" in piece else "\r")
        if len(piece) == _CHUNK_BYTES and not ends.any():
            raise InputError(
                f"A line of the file is over the limit of {_CHUNK_BYTES // 2**20} MB, so it is too "
                f"large for a row of up to {MAX_COLUMNS:,} columns."
            )
        lines += int(np.count_nonzero(ends))
        if in_quotes or b'"' in piece:
            quoted = np.logical_xor.accumulate(codes == ord('"')) ^ in_quotes
            ends, in_quotes = ends & ~quoted, bool(quoted[-1])
        rows += int(np.count_nonzero(ends))
        cells += int(np.count_nonzero(codes == max(b",;\t|", key=piece[:4096].count)))
        check_shape(max(rows, lines // _LINES_PER_ROW), 0, spare_rows=SPARE_ROWS)
        check_unpacked_size(cells * _NUMBER_BYTES)
