"""Compiles inner loops with numba."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(signature: str, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile on import, to run without the GIL, and keep the machine code where possible."""
    options |= {"nogil": True, "error_model": "numpy"}

    def compile_now(function: Callable[..., Any]) -> Any:
        try:
            return njit(signature, cache=True, **options)(function)
        except (RuntimeError, OSError):  # nowhere to write the cache
            return njit(signature, **options)(function)

    return compile_now
