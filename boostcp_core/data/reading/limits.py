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
_CHUNK_BYTES = 4 * 2**20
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


def check_shape(rows: int, columns: int, *, spare_rows: int = 0, cell_bytes: int = 8) -> None:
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
    """Refuse text with too many rows or an endless line, holding one piece at a time."""
    rows = lines = quotes_before = 0
    endless = False
    for piece in pieces:
        line_end = b"\n" if b"\n" in piece else b"\r"
        ends = piece.count(line_end)
        lines += ends
        endless |= ends == 0 and len(piece) == _CHUNK_BYTES
        if ends and b'"' in piece:
            codes = np.frombuffer(piece, np.uint8)
            quoted = np.logical_xor.accumulate(codes == ord('"')) ^ bool(quotes_before % 2)
            ends = int(np.count_nonzero((codes == ord(line_end)) & ~quoted))
        elif quotes_before % 2:
            ends = 0
        quotes_before += piece.count(b'"')
        rows += ends
        check_shape(max(rows, lines // _LINES_PER_ROW), 0, spare_rows=SPARE_ROWS)
    if endless:
        raise InputError(
            f"A line of the file is over {_CHUNK_BYTES // 2**20} MB long, so it is no table "
            f"within the limit of {MAX_COLUMNS:,} columns."
        )
