"""JSON and JSON Lines of records: a row for each object, and a column for each key."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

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


def read_json(content: bytes, notes: list[str]) -> RawTable:
    """Values are typed as a text file's are, since JSON has no dates and often quotes numbers."""
    values = content.count(b",") + content.count(b"{") + content.count(b"[")
    limits.check_unpacked_size(values * limits.PARSED_CELL_BYTES)
    places: dict[str, int] = {}
    lists: dict[str, None] = {}

    def row(record: dict[str, Any]) -> list[str]:
        cells = dict(_flat(record, "", lists))
        for key in cells:
            places.setdefault(key, len(places))
        limits.check_shape(0, len(places))
        return [cells.get(key, "") for key in places]

    try:
        text = JSON_TRIMMINGS.sub("", to_utf8(content, None, notes)[0].decode())
        documents = list(_documents(text))
        grid = Grid.from_rows(map(row, _records(documents, notes)))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is damaged or cut off on line {error.lineno:,}, position {error.colno:,}."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(
            "The JSON is nested too deeply, or holds a value that is not valid."
        ) from error
    if lists:
        notes.append(f"Left out columns of lists: {listing([repr(key) for key in lists])}.")
    kept = {key: index for key, index in places.items() if key not in lists}
    if not kept:
        raise InputError("The JSON's records hold no single values, so there is no column to read.")
    names = distinct_names(list(kept), list(kept.values()), notes)
    columns: list[pa.Array] = [grid.columns[index] for index in kept.values()]
    return RawTable(dict(zip(names, columns, strict=True)), np.arange(len(grid)) + 1)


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
        nested = sum(isinstance(value, dict | list) for value in records.values())
        records = None if nested == len(records) or "columns" in records else [records]
    if not _are_records(records):
        raise InputError(
            'The file is JSON, but not a list of records such as [{"area": 40, "rent": 500}]: '
            "write it with one object per row, or save the table as CSV."
        )
    return list(records)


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
