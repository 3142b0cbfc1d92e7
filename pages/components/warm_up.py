"""Loads the slow libraries in the background while a visitor reads the first page."""

import threading
from importlib import import_module

_MODULES = (
    "boostcp_core.workspaces.tasks",
    "boostcp_core.figures",
    "boostcp_core.estimator",
    "boostcp_core.baselines.forest",
)
_begun = threading.Lock()
_loaded = threading.Event()


def warm_up(*, wait: bool) -> None:
    """Begin once. Code that uses the libraries waits, as two threads can import one by halves."""
    if _begun.acquire(blocking=False):
        threading.Thread(target=_load, name="boostcp-warm-up").start()
    if wait:
        _loaded.wait()


def is_warm() -> bool:
    return _loaded.is_set()


def _load() -> None:
    try:
        for name in _MODULES:
            import_module(name)
    finally:
        _loaded.set()
    import_module("boostcp_core.diagnostics.contrast_growth").load_kernels()
