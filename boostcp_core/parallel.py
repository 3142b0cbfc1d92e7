"""Runs independent pieces of work side by side on threads.

XGBoost, scikit-learn's trees and NumPy release the GIL. One thread per model beats OpenMP inside
one model on a busy machine, and cannot change the result.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ContextDecorator, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_BLOCK_ROWS = 1024
_requested: ContextVar[int | None] = ContextVar("requested_cores", default=None)


@contextmanager
def using_cores(n_jobs: int | None) -> Iterator[None]:
    """Within the block this thread's work takes ``n_jobs`` cores; None or -1 takes all."""
    token = _requested.set(None if n_jobs == -1 else n_jobs)
    try:
        yield
    finally:
        _requested.reset(token)


def cores() -> int:
    return _requested.get() or _machine_cores()


def parallel_map(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """``work`` of each item, in order. The first error stops what has not started."""
    items = list(items)
    threads = min(cores(), len(items))
    if threads <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(threads, thread_name_prefix="boostcp")
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


def in_blocks(work: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> np.ndarray:
    """``work`` of the rows, a block at a time, so that its working arrays stay small."""
    return np.concatenate(parallel_map(work, np.array_split(rows, len(rows) // _BLOCK_ROWS + 1)))


@contextmanager
def pinned(jobs: Sequence[Callable[[], Outcome]]) -> Iterator[Callable[[], list[Outcome]]]:
    """A function that runs every job once. However often it is called, a job keeps its thread."""
    if cores() == 1:
        yield lambda: [job() for job in jobs]
        return
    turns = threading.Semaphore(cores())
    pools = [ThreadPoolExecutor(1, thread_name_prefix="boostcp") for _ in jobs]

    def in_turn(job: Callable[[], Outcome]) -> Outcome:
        with turns:
            return job()

    def run_all() -> list[Outcome]:
        running = [pool.submit(in_turn, job) for pool, job in zip(pools, jobs, strict=True)]
        return [future.result() for future in running]

    try:
        yield run_all
    finally:
        for pool in pools:
            pool.shutdown()


class _OneBlasThread(ContextDecorator):
    """Holds BLAS to one thread inside, and leaves it as it was found.

    Its threads change how sums round, and on a busy machine they spin for fifty times as long as
    our small matrices take. Where the limit is the whole process's, the first thread to enter sets
    it and the last to leave lifts it. Where each thread has its own, each sets and lifts that.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._shared_limit: Any = None
        self._this_thread = threading.local()

    def __enter__(self) -> None:
        shared, per_thread = _blas_libraries()
        with self._lock:
            vars(self._this_thread).setdefault("limits", []).append(per_thread.limit(limits=1))
            if not self._inside:
                self._shared_limit = shared.limit(limits=1)
                _give_up_control(shared)
            self._inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._this_thread.limits.pop().restore_original_limits()
            self._inside -= 1
            if not self._inside:
                self._shared_limit.restore_original_limits()
                _give_up_control(_blas_libraries()[0])


def _give_up_control(libraries: Any) -> None:
    """Once a thread has set OpenBLAS's limit, threadpoolctl 3.8 silently ignores all others.

    That lasts until the thread leaves a ``with`` block, so here is one that changes nothing.
    """
    with libraries.limit():
        pass


one_blas_thread = _OneBlasThread()


class _OneTorchThread(ContextDecorator):
    """Holds PyTorch to one thread inside, and gives the caller's count back afterwards.

    Each thread has its own count, but a new thread starts with the one that was set last. So the
    count to give back is the one that the first thread to enter found.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._before = 1

    def __enter__(self) -> None:
        import torch

        with self._lock:
            found = torch.get_num_threads()
            if not self._inside:
                self._before = found
            self._inside += 1
            torch.set_num_threads(1)

    def __exit__(self, *error: object) -> None:
        import torch

        with self._lock:
            self._inside -= 1
            torch.set_num_threads(self._before)


one_torch_thread = _OneTorchThread()


@cache
def _blas_libraries() -> tuple[Any, Any]:
    """Those with one limit for the process, and those with one for each thread."""
    blas = ThreadpoolController().select(user_api="blas")
    shared: list[str] = []
    per_thread: list[str] = []
    for library in blas.info():
        kind = library["internal_api"], library.get("threading_layer")
        own = kind[0] == "mkl" or kind == ("openblas", "openmp")
        (per_thread if own else shared).append(library["filepath"])
    return blas.select(filepath=shared), blas.select(filepath=per_thread)


@cache
def _machine_cores() -> int:
    return int(joblib.cpu_count())
