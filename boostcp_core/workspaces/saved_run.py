"""One run's folder, and what its files say about the run's state.

``run.json`` is what was asked. ``result/`` appears, by a rename, only when it is complete;
``ending.json`` says why there is none. The server doing the work holds the folder's lock, which
the operating system frees if that server dies: so any server can tell active from interrupted.
"""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from filelock import BaseFileLock, FileLock, Timeout

from boostcp_core.errors import InputError
from boostcp_core.files import patiently
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.records import read_record, write_record

Kind = Literal["experiment", "audit", "study"]
RunState = Literal["active", "finished", "failed", "cancelled", "interrupted", "unreadable"]

LONGEST_NAME = 100


@dataclass(frozen=True)
class Request:
    """The work that was asked for. Seeds and train shares are a study's."""

    kind: Kind
    draft: Draft
    seeds: tuple[int, ...] = ()
    train_shares: tuple[float, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "draft": self.draft.to_json(),
            "seeds": self.seeds,
            "train_shares": self.train_shares,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Request":
        seeds, shares = tuple(saved["seeds"]), tuple(saved["train_shares"])
        return cls(saved["kind"], Draft.from_json(saved["draft"]), seeds, shares)


@dataclass(frozen=True)
class SavedRun:
    """A run as it stood when it was read. An unreadable one has no ``request``."""

    folder: Path
    number: int
    name: str
    started: float  # seconds since 1970
    request: Request | None
    state: RunState = "active"
    message: str = ""

    @classmethod
    def read(cls, folder: Path) -> "SavedRun | None":
        def build(saved: dict[str, Any]) -> SavedRun:
            request = Request.from_json(saved["request"])
            number, started = int(saved["number"]), float(saved["started"])
            return cls(folder, number, str(saved["name"]), started, request)

        try:
            run = read_record(folder / "run.json", build, "This run")
            return run and run._with_state()
        except InputError as error:
            return cls(
                folder, 0, f"Unreadable run {folder.name}", 0, None, "unreadable", str(error)
            )

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def label(self) -> str:
        return f"#{self.number} {self.name}" if self.number else self.name

    @property
    def kind(self) -> Kind | None:
        return self.request.kind if self.request else None

    @property
    def draft(self) -> Draft:
        if self.request is None:
            raise InputError(self.message)
        return self.request.draft

    @property
    def result_folder(self) -> Path:
        return self.folder / "result"

    @property
    def scratch_folder(self) -> Path:
        return self.folder / "partial"

    @property
    def stop_file(self) -> Path:
        """Asks whichever server has the run to stop it."""
        return self.folder / "stop"

    @property
    def refit_folder(self) -> Path:
        return self.folder / "refit"

    def refit(self) -> "SavedRun | None":
        """The refit on all rows, if one was started. It has a run's files and states."""
        return SavedRun.read(self.refit_folder)

    def lock(self) -> BaseFileLock:
        return FileLock(self.folder / "lock", thread_local=False)

    def write(self) -> None:
        if self.request is None:
            raise InputError(self.message)
        saved = {"number": self.number, "name": self.name, "started": self.started}
        write_record(self.folder / "run.json", {**saved, "request": self.request.to_json()})

    def rename(self, name: str) -> None:
        if not (name := " ".join(name.split())[:LONGEST_NAME]):
            raise InputError("A run needs a name: type at least one character.")
        replace(self, name=name).write()

    def finish(self) -> None:
        """Turn the scratch folder into the result, once its files are safely on disk."""
        for path in self.scratch_folder.iterdir():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        patiently(lambda: self.scratch_folder.rename(self.result_folder))

    def end(self, state: Literal["failed", "cancelled"], message: str = "") -> None:
        shutil.rmtree(self.scratch_folder, ignore_errors=True)
        write_record(self.folder / "ending.json", {"state": state, "message": message})

    def _with_state(self) -> "SavedRun":
        if ended := self._ended():
            return ended
        with suppress(Timeout), self.lock().acquire(timeout=0):
            # It may have ended just before the lock came free.
            return self._ended() or replace(self, state="interrupted")
        return self

    def _ended(self) -> "SavedRun | None":
        if self.result_folder.is_dir():
            return replace(self, state="finished")
        return read_record(
            self.folder / "ending.json",
            lambda saved: replace(self, state=saved["state"], message=str(saved["message"])),
            "This run",
        )
