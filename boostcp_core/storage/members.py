"""Reads stored zips, arrays and JSON without trusting the sizes that they state."""

import io
import json
import math
import zipfile
from typing import Any

import numpy as np

# Our files unpack to under ten times their size. Deflate allows a thousand.
_MOST_GROWTH = 50
_ALWAYS_ALLOWED = 2**24
_LONGEST_EMPTY_AXIS = 10**6
_DEEPEST_JSON = 60
_MOST_DIGITS = 300  # a float holds no more
_HEADER_READERS = {
    (1, 0): np.lib.format.read_array_header_1_0,
    (2, 0): np.lib.format.read_array_header_2_0,
}


class Members:
    """A zip's members. All that is read from it together stays in proportion to the file."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # Nothing packed lies beyond the start of the zip's directory.
        self._allowance = _ALWAYS_ALLOWED + _MOST_GROWTH * archive.start_dir

    def read(self, name: str) -> bytes:
        member = self._archive.getinfo(name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("a member is packed by a method whose output has no limit")
        self._allowance -= member.file_size
        if self._allowance < 0:
            raise ValueError("the members are out of proportion to the file")
        with self._archive.open(member) as stream:
            # With no size, zipfile unpacks all there is before it cuts to the stated size.
            return stream.read(member.file_size)


def read_array(blob: bytes) -> np.ndarray:
    """A ``.npy`` member. NumPy would set aside the memory that its header asks for, unread."""
    stream = io.BytesIO(blob)
    try:
        shape, _, dtype = _HEADER_READERS[np.lib.format.read_magic(stream)](stream)
    except Exception as error:  # the header is Python source, and fails in all of its ways
        raise ValueError("an array has no readable header") from error
    if dtype.kind not in "biufUMm" or dtype.itemsize == 0:
        raise ValueError("an array holds neither numbers nor text")
    # An empty array could state any length for its other axes.
    if not all(0 <= length <= max(len(blob), _LONGEST_EMPTY_AXIS) for length in shape):
        raise ValueError("an array has an impossible shape")
    if math.prod(shape) * dtype.itemsize != len(blob) - stream.tell():
        raise ValueError("an array's header does not match its size")
    return np.lib.format.read_array(io.BytesIO(blob), allow_pickle=False)


def read_json(blob: bytes) -> Any:
    """The document, if it is shallow enough to walk and its numbers are small enough to use."""
    try:
        document = json.loads(blob, parse_int=_whole_number)
    except RecursionError as error:
        raise ValueError("the JSON is nested too deeply") from error
    level = [document]
    for _ in range(_DEEPEST_JSON):
        holders = [item for item in level if isinstance(item, dict | list)]
        level = [x for item in holders for x in (item.values() if isinstance(item, dict) else item)]
    if level:
        raise ValueError("the JSON is nested too deeply")
    return document


def _whole_number(digits: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise ValueError("a number is too large")
    return int(digits)
