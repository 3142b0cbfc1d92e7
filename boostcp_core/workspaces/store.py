"""What one workspace keeps on disk: its draft, its uploaded files and its runs."""

import hashlib
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from filelock import BaseFileLock, FileLock

from boostcp_core.errors import InputError
from boostcp_core.files import patiently, write_atomically
from boostcp_core.tables.table import ReadOptions, Table
from boostcp_core.workspaces.bounds import MOST_RUNS_PER_WORKSPACE, require_room
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.records import read_record, write_record
from boostcp_core.workspaces.saved_run import LONGEST_NAME, Request, SavedRun
from boostcp_core.workspaces.workspace import workspace_folder

_RUN_ID = re.compile("[0-9a-f]{12}")


class Store:
    """Changes take the workspace's lock, so tabs and servers can share it."""

    def __init__(self, workspace_id: str) -> None:
        self.folder = workspace_folder(workspace_id)
        self._uploads = self.folder / "uploads"
        self._runs = self.folder / "runs"
        self._draft = self.folder / "draft.json"
        self._lock = FileLock(self.folder / "lock")

    def draft(self) -> Draft | None:
        return read_record(self._draft, Draft.from_json, "Your saved choice of table")

    def table(self, recipe: Recipe) -> Table:
        return recipe.load(self._uploads)

    def save_draft(self, draft: Draft) -> None:
        with self._changing():
            write_record(self._draft, draft.to_json())

    def change_draft(self, change: Callable[[Draft], Draft]) -> None:
        with self._changing():
            if (draft := self.draft()) is not None:
                self.save_draft(change(draft))

    def choose_table(self, recipe: Recipe) -> None:
        """Begin a new draft. If the table cannot be read, the old draft stays."""
        require_room(self.folder)
        frame, previous = self.table(recipe).frame, None
        with self._changing():
            with suppress(InputError):
                previous = self.draft()
            self.save_draft(Draft.begin(recipe, frame, previous))
            self._drop_unused_uploads()

    def upload(self, name: str, content: bytes, options: ReadOptions | None = None) -> None:
        digest = hashlib.sha256(content).hexdigest()
        with self._changing():
            try:
                if not (self._uploads / digest).is_file():
                    require_room(self.folder, len(content))
                    self._uploads.mkdir(exist_ok=True)
                    write_atomically(self._uploads / digest, content)
                self.choose_table(Recipe("upload", name, digest, options or ReadOptions()))
            finally:
                self._drop_unused_uploads()

    def reread(self, options: ReadOptions) -> None:
        """Read the draft's file with other options. If that fails, nothing changes."""

        def change(draft: Draft) -> Draft:
            recipe = replace(draft.recipe, options=options)
            return draft.reread(recipe, self.table(draft.recipe).frame, self.table(recipe).frame)

        self.change_draft(change)

    def runs(self) -> list[SavedRun]:
        """Newest first."""
        found = [self.run(folder.name) for folder in self._runs.glob("*")]
        return sorted((run for run in found if run), key=lambda run: -run.number)

    def run(self, run_id: str) -> SavedRun | None:
        return SavedRun.read(self._runs / run_id) if _RUN_ID.fullmatch(run_id) else None

    def add_run(self, name: str, request: Request) -> tuple[SavedRun, BaseFileLock]:
        """A new run and its lock, already held: the run is active until that is released."""
        require_room(self.folder)
        with self._changing():
            runs = self.runs()
            if len(runs) >= MOST_RUNS_PER_WORKSPACE:
                raise InputError(
                    f"A workspace holds {MOST_RUNS_PER_WORKSPACE} runs: "
                    "delete some on the Compare page."
                )
            folder = self._runs / secrets.token_hex(6)
            number = runs[0].number + 1 if runs else 1
            return _begun(SavedRun(folder, number, name[:LONGEST_NAME], time.time(), request))

    def add_refit(self, run: SavedRun) -> tuple[SavedRun, BaseFileLock]:
        """As ``add_run``, in place of any refit of this run that ended early."""
        require_room(self.folder)
        with self._changing():
            if self.run(run.id) is None:
                raise InputError("This run has been deleted.")
            if (refit := run.refit()) and refit.state in ("active", "finished"):
                raise InputError("This run's refit has already been started.")
            shutil.rmtree(run.refit_folder, ignore_errors=True)
            return _begun(replace(run, folder=run.refit_folder, state="active"))

    def delete_run(self, run_id: str) -> None:
        with self._changing():
            if (run := self.run(run_id)) is None:
                return
            if run.state == "active":
                raise InputError("This run is still going: cancel it first.")
            if (refit := run.refit()) and refit.state == "active":
                raise InputError("This run is being refitted: cancel that on the Predict page.")
            # The rename makes it vanish at once; a kill can leave only what the next delete clears.
            patiently(lambda: run.folder.rename(self._runs / f"deleted-{run.id}"))
            for folder in self._runs.glob("deleted-*"):
                shutil.rmtree(folder, ignore_errors=True)
            self._drop_unused_uploads()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self.folder.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        self.folder.mkdir(exist_ok=True)
        with self._lock:
            yield

    def _drop_unused_uploads(self) -> None:
        with suppress(InputError):  # an unreadable record may need any of them
            drafts = [self.draft(), *(run.draft for run in self.runs())]
            used = {draft.recipe.digest for draft in drafts if draft}
            for file in self._uploads.glob("*"):
                if file.name not in used:
                    patiently(file.unlink)


def _begun(run: SavedRun) -> tuple[SavedRun, BaseFileLock]:
    run.folder.mkdir(parents=True)
    lock = run.lock()
    lock.acquire()
    run.write()
    return run, lock
