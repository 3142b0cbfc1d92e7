"""One cache for the tables and results that pages reopen on every click, bounded in bytes."""

import threading
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, TypeVar

import cachetools
import pandas as pd

from boostcp_core.workspaces.bounds import MEGABYTE, cache_bytes

Value = TypeVar("Value")


def remember(
    key: Hashable, make: Callable[[], Value], size: Callable[[Value], int] = lambda _: MEGABYTE
) -> Value:
    """``make()``, called once per ``key`` while there is room. Callers must not change it."""

    def sized() -> tuple[Value, int]:
        value = make()
        return value, size(value)

    value: Value = _lookup()(key, sized)[0]
    return value


def frame_bytes(frame: pd.DataFrame) -> int:
    return int(frame.memory_usage(deep=True).sum())


@cache
def _lookup() -> Callable[[Hashable, Callable[[], Any]], Any]:
    room = cache_bytes()
    # A huge table counts as half the room, so that it is kept and not reread on every click.
    kept: Any = cachetools.LRUCache(room, getsizeof=lambda item: min(item[1], room // 2))
    once = cachetools.cached(kept, key=lambda key, _: key, condition=threading.Condition())
    return once(lambda _, make: make())
