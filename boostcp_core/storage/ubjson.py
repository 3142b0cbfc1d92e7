"""Reads the part of UBJSON that XGBoost writes, holding every length against the bytes left.

A general decoder would not do: the point is to refuse all that XGBoost might read another way.
Lists of one number type stay as their big-endian bytes, so that many can be checked at once.
"""

import struct
from typing import Any, NamedTuple

_DEEPEST = 12  # a booster has 7 levels
_LENGTH = struct.Struct(">cq")
_PACKED_HEADER = struct.Struct(">2sc2sq")
_NUMBERS = {
    marker.encode(): struct.Struct(f">{code}")
    for marker, code in zip("iUIlLdD", "bBhiqfd", strict=True)
}


class Packed(NamedTuple):
    """A list of numbers of one type."""

    marker: bytes
    size: int
    content: bytes


def parse_ubjson(blob: bytes) -> Any:
    """The document, or a ValueError if the bytes are anything but one whole document."""
    try:
        document, end = _value(blob, 0, 0)
    except struct.error as error:
        raise ValueError("the document is cut short") from error
    if end != len(blob):
        raise ValueError("bytes follow the document")
    return document


def _value(blob: bytes, at: int, depth: int) -> tuple[Any, int]:
    """The value that starts at ``at``, and where it ends."""
    marker = blob[at : at + 2]
    if marker == b"[$":
        _, marker, counted, size = _PACKED_HEADER.unpack_from(blob, at)
        if marker not in _NUMBERS or counted != b"#L":
            raise ValueError("a list has no known type")
        at += _PACKED_HEADER.size
        end = at + size * _NUMBERS[marker].size
        if not at <= end <= len(blob):
            raise ValueError("a list is longer than the document")
        return Packed(marker, size, blob[at:end]), end
    if depth > _DEEPEST:
        raise ValueError("the document is nested too deeply")
    if marker == b"[#":
        size, at = _length(blob, at + 2)
        items = []
        for _ in range(size):
            item, at = _value(blob, at, depth + 1)
            items.append(item)
        return items, at
    marker, at = marker[:1], at + 1
    if marker == b"S":
        return _text(blob, at)
    if marker == b"{":
        members = {}
        while blob[at : at + 1] != b"}":
            name, at = _text(blob, at)
            if name in members:
                raise ValueError("a name is given twice")
            members[name], at = _value(blob, at, depth + 1)
        return members, at + 1
    if marker not in _NUMBERS:
        raise ValueError("a value has no known type")
    return _NUMBERS[marker].unpack_from(blob, at)[0], at + _NUMBERS[marker].size


def _length(blob: bytes, at: int) -> tuple[int, int]:
    marker, length = _LENGTH.unpack_from(blob, at)
    at += _LENGTH.size
    if marker != b"L" or not 0 <= length <= len(blob) - at:
        raise ValueError("a length is longer than the document")
    return length, at


def _text(blob: bytes, at: int) -> tuple[str, int]:
    length, at = _length(blob, at)
    return blob[at : at + length].decode("ascii"), at + length
