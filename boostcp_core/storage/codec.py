"""Declared parts to JSON data and back, for model files and saved runs alike."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from boostcp_core.stored import PARTS, from_stored, stored_values

Reference = dict[str, Any]  # to an array, a table or the like, which is kept beside the JSON


def encode(value: Any, put: Callable[[Any], Reference | None]) -> Any:
    """``put`` keeps the values that it knows, and gives None for the rest."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return [encode(item, put) for item in value]
    if isinstance(value, Mapping):
        return {"mapping": {key: encode(item, put) for key, item in value.items()}}
    return put(value) or {
        "part": value.stored_as.tag,
        "fields": {name: encode(item, put) for name, item in stored_values(value).items()},
    }


def decode(data: Any, get: Callable[[Reference], Any]) -> Any:
    if isinstance(data, list):
        return tuple(decode(item, get) for item in data)
    if not isinstance(data, dict):
        return data
    if "mapping" in data:
        return {key: decode(item, get) for key, item in data["mapping"].items()}
    if "part" not in data:
        return get(data)
    values = {name: decode(item, get) for name, item in data["fields"].items()}
    return from_stored(PARTS[data["part"]].kind, values)
