"""The pool of threads on which all visitors' runs take their turn."""

import atexit
import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from filelock import BaseFileLock

from boostcp_core.errors import Cancelled, InputError
from boostcp_core.libraries import explain_load_error
from boostcp_core.progress import Monitor, Progress
from boostcp_core.workspaces import bounds
from boostcp_core.workspaces.plain_words import in_plain_words
from boostcp_core.workspaces.run_memory import Allowance
from boostcp_core.workspaces.saved_run import Request, SavedRun
from boostcp_core.workspaces.store import Store

Work = Callable[[Path, Monitor], None]  # writes its result into the folder

_LOG = logging.getLogger(__name__)
_creating = threading.Lock()
_shared: list["Pool"] = []


@dataclass(frozen=True)
class Status:
    """Where an active run is. ``place`` counts from 1 while it waits, and is then 0."""

    place: int
    progress: Progress


@dataclass(eq=False)
class _Job:
    run: SavedRun
    lock: BaseFileLock
    work: Work
    workspace: Path
    turn: int  # how many runs its workspace already had here
    memory: int  # the bytes that it is expected to take
    stop: threading.Event = field(default_factory=threading.Event)
    progress: Progress = field(default_factory=lambda: Progress("Starting", 0))

    def hear(self, progress: Progress) -> None:
        if self.run.stop_file.exists():
            self.stop.set()
        last = self.progress
        if progress.cv_losses is None:  # later stages keep the curve on screen
            progress = Progress(progress.stage, progress.fraction, last.cv_losses, last.loss_name)
        self.progress = progress


class Pool:
    """First come, first served, except that anyone's first run goes before another's second."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="boostcp-run")
        self._guard = threading.Lock()
        self._waiting: list[_Job] = []
        self._jobs: dict[Path, _Job] = {}
        self._memory = Allowance()
        self._closed = False

    def submit(
        self, store: Store, name: str, request: Request, work: Work, memory: int = 0
    ) -> SavedRun:
        return self.queue(store, lambda: store.add_run(name, request), work, memory)

    def queue(
        self,
        store: Store,
        add: Callable[[], tuple[SavedRun, BaseFileLock]],
        work: Work,
        memory: int,
    ) -> SavedRun:
        """``add`` makes the folder for the work, once there is room in the queue."""
        with self._guard:
            self._check_room(store)
        run, lock = add()
        with self._guard:
            job = _Job(run, lock, work, store.folder, self._active_in(store), memory)
            self._jobs[run.folder] = job
            self._waiting = sorted([*self._waiting, job], key=lambda waiting: waiting.turn)
        self._threads.submit(self._take_next)
        return run

    def status(self, run: SavedRun) -> Status | None:
        """None if the run has ended, or belongs to another server."""
        with self._guard:
            if (job := self._jobs.get(run.folder)) is None:
                return None
            return Status(self._waiting.index(job) + 1 if job in self._waiting else 0, job.progress)

    def cancel(self, run: SavedRun) -> None:
        with suppress(OSError):  # a full disk must not keep this server's run going
            run.stop_file.touch()
        with self._guard:
            if (job := self._jobs.get(run.folder)) is None:
                return
            job.stop.set()
            if job not in self._waiting:
                return
            self._waiting.remove(job)
        self._carry_out(job)

    def close(self) -> None:
        """Stop all work and wait for it. Unfinished runs then read as interrupted."""
        with self._guard:
            self._closed = True
            for job in self._jobs.values():
                job.stop.set()
        self._threads.shutdown()

    def _active_in(self, store: Store) -> int:
        return sum(job.workspace == store.folder for job in self._jobs.values())

    def _check_room(self, store: Store) -> None:
        if self._active_in(store) >= bounds.MOST_ACTIVE_PER_WORKSPACE:
            raise InputError(
                f"You have {bounds.MOST_ACTIVE_PER_WORKSPACE} runs under way: "
                "wait for one to finish, or cancel one."
            )
        if len(self._waiting) >= bounds.MOST_WAITING:
            raise InputError(
                f"The queue is full with {bounds.MOST_WAITING} runs: try again in a minute."
            )

    def _take_next(self) -> None:
        with self._guard:
            if not self._waiting:  # cancelled while it waited
                return
            job = self._waiting.pop(0)
            for later in self._waiting:  # so that newcomers cannot hold a run back for ever
                later.turn = max(later.turn - (later.workspace == job.workspace), 0)
            self._waiting.sort(key=lambda waiting: waiting.turn)
        self._carry_out(job)

    def _carry_out(self, job: _Job) -> None:
        try:
            self._attempt(job)
        except OSError:
            _LOG.exception("Could not record how a run ended")
        finally:
            job.lock.release()
            with self._guard:
                del self._jobs[job.run.folder]

    def _attempt(self, job: _Job) -> None:
        run, monitor = job.run, Monitor(job.hear, job.stop)
        try:
            monitor.report("Starting", 0)
            monitor.check()
            bounds.require_room(job.workspace)
            run.scratch_folder.mkdir()
            with self._memory.taking(job.memory, monitor):
                job.work(run.scratch_folder, monitor)
            run.finish()
        except Exception as error:
            if self._closed:
                return
            if isinstance(error, Cancelled):
                run.end("cancelled")
            else:
                run.end("failed", cause_of(error))


def shared_pool() -> Pool:
    """The one pool of this server."""
    with _creating:
        if not _shared:
            _shared.append(Pool(bounds.workers()))
            # Python waits for executor threads before atexit, so Ctrl-C needs the earlier hook.
            getattr(threading, "_register_atexit", atexit.register)(_shared[0].close)
        return _shared[0]


def cause_of(error: Exception) -> str:
    """One sentence for the user. The traceback of an unforeseen error goes to the log."""
    if isinstance(error, InputError):
        return in_plain_words(str(error))
    _LOG.error("Unforeseen error", exc_info=error)
    if problem := explain_load_error(error):
        return problem
    if isinstance(error, MemoryError):
        return "The server ran out of memory: try fewer rows or columns."
    if isinstance(error, OSError) and error.strerror:
        return f"The data folder could not be read or written: {error.strerror}."
    return "Something went wrong that BoostCP did not foresee. The server's log has the details."
