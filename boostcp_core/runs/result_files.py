"""Results as a folder of JSON, NumPy and Arrow files. Reading one never runs code.

``result.json`` holds the result's parts, with references to the arrays and tables beside it.
"""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from boostcp_core.errors import InputError
from boostcp_core.runs.result import Audit, Result, Summary
from boostcp_core.runs.settings import Settings
from boostcp_core.runs.trust.assessment import with_trust_from_its_rows
from boostcp_core.storage.arrow import read_arrow
from boostcp_core.storage.codec import Reference, decode, encode
from boostcp_core.storage.members import Members, read_array, read_json
from boostcp_core.storage.migrations import result_from_format_1
from boostcp_core.storage.soundness import require_sound
from boostcp_core.stored import PARTS
from boostcp_core.trust.summary import Trust

FORMAT = 3  # format 2 has fewer fields, and the others get their defaults
MODEL_FILE = "model.boostcp"
_FINAL_MODEL_FILE = "final-model.boostcp"
_INDEX_FILE = "result.json"
_ARRAY_FILE = "arrays.npz"


def write_result(result: Result | Audit, folder: str | Path) -> None:
    """Write into ``folder``. The index goes last, so a folder cut short reads as damaged."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    writer = _Writer(folder, result.model if isinstance(result, Result) else None)
    index = {"format": FORMAT, "result": encode(result, writer.put)}
    np.savez(folder / _ARRAY_FILE, allow_pickle=False, **writer.arrays)
    (folder / _INDEX_FILE).write_text(json.dumps(index), encoding="utf-8")


def read_result(folder: str | Path) -> Result:
    return _read(Path(folder), Result)


def read_audit(folder: str | Path) -> Audit:
    return _read(Path(folder), Audit)


def read_summary(folder: str | Path) -> Summary:
    """The headline figures alone, without loading the rows or the model."""
    folder = Path(folder)
    with _refusing_damage():
        return _decoded(_index(folder, Result)["fields"]["summary"], Summary, folder, None)


def read_trust(folder: str | Path) -> Trust:
    """A result's trust summary alone. Format 1 kept none, so there the whole result is read."""
    folder = Path(folder)
    with _refusing_damage():
        fields = _index(folder, Result)["fields"]
        if "trust" in fields:
            return _decoded(fields["trust"], Trust, folder, None)
    return read_result(folder).trust


class _Writer:
    def __init__(self, folder: Path, tested_model: object) -> None:
        self.folder, self.tested_model = folder, tested_model
        self.arrays: dict[str, np.ndarray] = {}
        self.tables = 0

    def put(self, value: Any) -> Reference | None:
        if isinstance(value, np.ndarray):
            name = f"array{len(self.arrays)}"
            self.arrays[name] = value
            return {"array": name}
        if isinstance(value, pd.DataFrame):
            return self._table(value)
        if isinstance(value, Settings):
            return {"settings": value.to_json()}
        if hasattr(value, "save"):
            tested = value is self.tested_model
            value.save(self.folder / (MODEL_FILE if tested else _FINAL_MODEL_FILE))
            return {"model": True if tested else "final"}
        return None

    def _table(self, frame: pd.DataFrame) -> dict[str, Any]:
        # Columns are stored by position, so no name can upset Arrow.
        stored = frame.set_axis([str(i) for i in range(frame.shape[1])], axis=1)
        mixed = [name for name in stored.columns if not _arrow_can_hold(stored[name])]
        for name in mixed:
            stored[name] = [_cell_as_json(cell) for cell in stored[name]]
        self.tables += 1
        stored.to_feather(self.folder / f"table{self.tables}.arrow")
        return {"table": self.tables, "columns": list(frame), "mixed": mixed}


def _arrow_can_hold(column: pd.Series) -> bool:
    if column.dtype == object and pd.api.types.infer_dtype(column).startswith("mixed"):
        return False
    try:
        pa.array(column)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        return False
    return True


def _cell_as_json(cell: Any) -> str:
    if cell is pd.NA or cell is pd.NaT:
        cell = None
    return json.dumps(cell.item() if isinstance(cell, np.generic) else cell, default=str)


def _read(folder: Path, kind: type) -> Any:
    with _refusing_damage():
        index = _index(folder, kind)
        with zipfile.ZipFile(folder / _ARRAY_FILE) as archive:
            found = _decoded(index, kind, folder, Members(archive))
        return found if "trust" in index["fields"] else with_trust_from_its_rows(found)


def _decoded(data: Any, kind: type, folder: Path, arrays: Members | None) -> Any:
    value = decode(data, partial(_get, folder, arrays))
    if type(value) is not kind:
        raise TypeError(f"this is no {kind.__name__}")
    require_sound(value)
    return value


def _index(folder: Path, kind: type) -> dict[str, Any]:
    index = read_json((folder / _INDEX_FILE).read_bytes())
    if index["format"] > FORMAT:
        raise InputError(
            f"This run was saved in format {index['format']} by a newer BoostCP, "
            f"and this one reads up to format {FORMAT}: upgrade BoostCP."
        )
    result = result_from_format_1(index["result"]) if index["format"] == 1 else index["result"]
    if PARTS[result["part"]].kind is not kind:
        raise InputError(f"This folder holds no {kind.__name__.lower()}.")
    return result


def _get(folder: Path, arrays: Members | None, reference: Reference) -> Any:
    match reference:
        case {"array": name} if arrays:
            return read_array(arrays.read(f"{name}.npy"))
        case {"table": number, "columns": columns, "mixed": mixed}:
            frame = read_arrow((folder / f"table{int(number)}.arrow").read_bytes())
            for name in mixed:
                cells = [json.loads(cell) for cell in frame[name]]
                frame[name] = pd.Series(cells, index=frame.index, dtype=object)
            return frame.set_axis(columns, axis=1)
        case {"settings": values}:
            return Settings.from_json(values)
        case {"model": which}:
            from boostcp_core.estimator import load  # XGBoost is slow to import

            return load(folder / (_FINAL_MODEL_FILE if which == "final" else MODEL_FILE))
    raise ValueError("a reference to nothing")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zip, JSON, NumPy, Arrow and pandas each have errors of their own
        raise InputError(
            "This saved run is damaged or incomplete and cannot be opened: run it again."
        ) from error
