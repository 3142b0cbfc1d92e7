"""The models that a workspace keeps beside its runs': uploaded ones, and updated ones."""

import hashlib
import io
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boostcp_core.errors import InputError
from boostcp_core.files import write_atomically
from boostcp_core.runs.result_files import MODEL_FILE
from boostcp_core.workspaces.bounds import require_room
from boostcp_core.workspaces.memory import remember
from boostcp_core.workspaces.records import read_record, write_record
from boostcp_core.workspaces.store import Store

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor

_RECORD = "model.json"
_UNPACKED_SIZE = 4  # a model in memory, as a multiple of its file


@dataclass(frozen=True)
class KeptModel:
    folder: Path
    name: str
    made: float  # seconds since 1970
    run_id: str  # of the run that it descends from, or ""
    news: tuple[str, ...]  # what its last update did, and then that update's warnings
    has_seen: tuple[str, ...]  # the digests of the files whose outcomes it was given

    @property
    def id(self) -> str:
        return self.folder.name

    def delete(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def model_file_content(model: "BoostedConformalRegressor") -> bytes:
    """Saved afresh, which drops the row hashes that an older file may hold."""
    model.save(file := io.BytesIO())
    return file.getvalue()


def keep_model(
    store: Store,
    content: bytes,
    name: str,
    run_id: str = "",
    news: tuple[str, ...] = (),
    has_seen: tuple[str, ...] = (),
) -> str:
    """Keep a model file, unless it is damaged, and return its id."""
    _load(io.BytesIO(content))
    require_room(store.folder, len(content))
    folder = store.folder / "models" / digest(content)
    if not (folder / _RECORD).is_file():
        store.folder.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / MODEL_FILE, content)
        facts = {"name": name, "run": run_id, "news": news, "has_seen": has_seen}
        write_record(folder / _RECORD, {"made": time.time(), **facts})
    return folder.name


def kept_models(store: Store) -> list[KeptModel]:
    """Newest first."""
    found = filter(None, map(_read, store.folder.glob("models/*")))
    return sorted(found, key=lambda kept: -kept.made)


def open_model(folder: Path) -> "BoostedConformalRegressor":
    file = folder / MODEL_FILE
    return remember(file, lambda: _load(file), lambda _: _UNPACKED_SIZE * file.stat().st_size)


def _read(folder: Path) -> KeptModel | None:
    def build(saved: dict[str, Any]) -> KeptModel:
        news, seen = (tuple(map(str, saved[name])) for name in ("news", "has_seen"))
        name, run_id = str(saved["name"]), str(saved["run"])
        return KeptModel(folder, name, float(saved["made"]), run_id, news, seen)

    with suppress(InputError):
        return read_record(folder / _RECORD, build, "This model")
    return KeptModel(folder, f"Model {folder.name}", 0, "", (), ())  # its file may still open


def _load(file: Path | io.BytesIO) -> "BoostedConformalRegressor":
    from boostcp_core.estimator import load  # XGBoost is slow to import

    return load(file)
