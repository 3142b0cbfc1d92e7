"""One cache for tables, results and baselines that are used again and again, bounded in bytes."""

import sys
import threading
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, TypeVar

import cachetools
import numpy as np
import pandas as pd

from boostcp_core.workspaces.bounds import MEGABYTE, cache_bytes

Value = TypeVar("Value")


def remember(
    key: Hashable,
    make: Callable[[], Value],
    size: Callable[[Value], int] = lambda _: MEGABYTE,
    *,
    however_large: bool = True,
) -> Value:
    """``make()``, called once per ``key`` while there is room. Callers must not change it.

    A huge table counts as half the room, so that it is kept and not reread on every click.
    Without ``however_large``, a value of that size is not kept at all.
    """

    def sized() -> tuple[Value, int]:
        value = make()
        taken, half = size(value), cache_bytes() // 2
        return value, taken if taken <= half else half if however_large else sys.maxsize

    value: Value = _lookup()(key, sized)[0]
    return value


def frame_bytes(frame: pd.DataFrame) -> int:
    return int(frame.memory_usage(deep=True).sum())


def bytes_in(value: Any) -> int:
    """About how much memory the arrays, tables and boosters inside ``value`` take."""
    total, seen, waiting = 0, set(), [value]
    while waiting:
        if id(part := waiting.pop()) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, np.ndarray):
            total += part.nbytes
        elif isinstance(part, pd.DataFrame):
            total += frame_bytes(part)
        elif hasattr(part, "save_raw"):  # an XGBoost booster
            total += len(part.save_raw())
        elif isinstance(part, tuple | list):
            waiting += part
        elif hasattr(part, "__dataclass_fields__"):
            waiting += vars(part).values()
        else:
            total += sys.getsizeof(part)
    return total


@cache
def _lookup() -> Callable[[Hashable, Callable[[], Any]], Any]:
    kept: Any = cachetools.LRUCache(cache_bytes(), getsizeof=lambda item: item[1])
    once = cachetools.cached(kept, key=lambda key, _: key, condition=threading.Condition())
    return once(lambda _, make: make())
