"""JSON and JSON Lines: records, or the columns and rows that pandas writes."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.tables.reading import limits
from boostcp_core.tables.reading.columns.column_types import RawTable
from boostcp_core.tables.reading.files.formats import JSON_TRIMMINGS
from boostcp_core.tables.reading.grid import Grid
from boostcp_core.tables.reading.structure.cells import as_written
from boostcp_core.tables.reading.structure.names import distinct_names
from boostcp_core.tables.reading.text.decoding import to_utf8
from boostcp_core.wording import listing

_SPACE = re.compile(r"\s*")
_MOST_DEPTH = 3  # at which a list of records is looked for


def read_json(content: bytes, encoding: str | None, notes: list[str]) -> RawTable:
    """Values are typed as a text file's are, since JSON has no dates and often quotes numbers."""
    values = content.count(b",") + content.count(b"{") + content.count(b"[")
    limits.check_unpacked_size(values * limits.PARSED_CELL_BYTES)
    content, encoding = to_utf8(content, encoding, notes)
    if values > limits.MAX_ROWS:
        limits.check_shape(_most_items(content), 0)
    places: dict[str, int] = {}
    lists: dict[str, None] = {}

    def row(record: dict[str, Any]) -> list[str]:
        cells = dict(_flat(record, "", lists))
        for key in cells:
            places.setdefault(key, len(places))
        limits.check_shape(0, len(places))
        return [cells.get(key, "") for key in places]

    try:
        documents = list(_documents(JSON_TRIMMINGS.sub("", content.decode())))
        grid = Grid.from_rows(map(row, _records(documents, notes)))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is damaged or cut off on line {error.lineno:,}, position {error.colno:,}."
        ) from error
    except (RecursionError, ValueError, TypeError) as error:
        raise InputError(
            "The JSON is nested too deeply, or holds a value or a row that is not valid."
        ) from error
    if lists:
        notes.append(f"Left out columns of lists: {listing([repr(key) for key in lists])}.")
    kept = {key: index for key, index in places.items() if key not in lists}
    if not kept:
        raise InputError("The JSON's records hold no single values, so there is no column to read.")
    names = distinct_names(list(kept), list(kept.values()), notes)
    columns = {name: grid.columns[index] for name, index in zip(names, kept.values(), strict=True)}
    return RawTable(columns, grid.lines, encoding=encoding)


def _most_items(content: bytes) -> int:
    """The length of the longest list or object near the top, from the punctuation alone."""
    if b"\\" in content:
        content = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = content.translate(None, bytes(set(range(256)) - set(b'"[]{},'))).replace(b'""', b"")
    codes = np.frombuffer(re.sub(rb'"[^"]*"', b"", marks), np.uint8) | 32  # [ and ] become { and }
    opens, commas = codes == ord("{"), codes == ord(",")
    depths = np.cumsum(opens.view(np.int8) - (codes == ord("}")), dtype=np.int16)
    most = np.count_nonzero(opens & (depths == 1))  # the lines of JSON Lines
    for depth in range(1, _MOST_DEPTH + 2):
        starts, between = (np.flatnonzero(marked & (depths == depth)) for marked in (opens, commas))
        most = (
            np.diff(np.searchsorted(between, starts), append=len(between)).max(initial=most - 1) + 1
        )
    return int(most)


def _documents(text: str) -> Iterator[Any]:
    """The values that follow one another: one in JSON, and one per line in JSON Lines."""
    decoder, position = json.JSONDecoder(), 0
    while (found := _SPACE.match(text, position)) and found.end() < len(text):
        document, position = decoder.raw_decode(text, found.end())
        yield document


def _records(documents: list[Any], notes: list[str]) -> list[dict[str, Any]]:
    records: Any = documents[0] if len(documents) == 1 else documents
    if isinstance(records, dict):
        if found := dict(_lists_of_records(records, "", _MOST_DEPTH)):
            key = max(found, key=lambda key: len(found[key]))
            notes.append(f"Read the records under {key!r}, and left out the rest of the JSON.")
            return found[key]
        records = _as_records(records)
    if not _are_records(records):
        raise InputError(
            'The file is JSON, but not a list of records such as [{"area": 40, "rent": 500}]: '
            "write it with one object per row, or save the table as CSV."
        )
    return list(records)


def _as_records(found: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Of a single record, or of a table that is stored by column, by row label or in parts."""
    if isinstance(found.get("columns"), list) and isinstance(found.get("data"), list):
        names = map(str, found["columns"])
        found = dict(zip(names, map(list, zip(*found["data"], strict=True)), strict=True))
    kinds = set(map(type, found.values()))
    if kinds == {list}:
        return [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]
    if kinds != {dict}:
        return None if kinds == {dict, list} else [found]
    inner = dict.fromkeys(key for value in found.values() for key in value)
    limits.check_unpacked_size(len(found) * len(inner) * limits.PARSED_CELL_BYTES)
    # Rows are labelled by numbers or dates, or else they outnumber the columns.
    signs = [(all(key[:1].isdigit() for key in keys), len(keys)) for keys in (inner, found)]
    if signs[0] >= signs[1]:
        found = {label: {name: found[name].get(label) for name in found} for label in inner}
    numbered = all(label.isdigit() and len(label) < 10 for label in found)
    return [row if numbered else {"index": label, **row} for label, row in found.items()]


def _lists_of_records(found: dict[str, Any], path: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in found.items():
        if _are_records(value):
            yield path + key, value
        elif isinstance(value, dict) and depth > 1:
            yield from _lists_of_records(value, f"{path}{key}.", depth - 1)


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _flat(record: dict[str, Any], path: str, lists: dict[str, None]) -> Iterator[tuple[str, str]]:
    """A record inside a record gives names such as ``address.town``."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{path}{key}.", lists)
        elif isinstance(value, list):
            lists[path + key] = None
        else:
            yield path + key, "" if value is None else as_written(value)
