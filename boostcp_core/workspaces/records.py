"""The small JSON files of a workspace. Each carries a format version and is replaced whole."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from boostcp_core.errors import InputError
from boostcp_core.files import patiently, write_atomically
from boostcp_core.storage.members import read_json

FORMAT = 3  # earlier formats have fewer settings, and the others get their defaults

Value = TypeVar("Value")


def write_record(path: Path, values: Mapping[str, Any]) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, **values}).encode())


def read_record(path: Path, build: Callable[[dict[str, Any]], Value], what: str) -> Value | None:
    """``build`` of the file's values, or None if there is no file. ``what`` starts a sentence."""
    try:
        values = read_json(patiently(path.read_bytes))
        if values.pop("format") <= FORMAT:
            return build(values)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{what} is damaged and cannot be opened.") from error
    raise InputError(f"{what} was saved by a newer BoostCP: upgrade to open it.")
