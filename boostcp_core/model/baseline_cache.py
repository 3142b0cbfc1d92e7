"""Spares a baseline repeated work: fitting for another objective, and predicting the same rows."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, replace
from typing import Any, TypeVar

import joblib
import pandas as pd

from boostcp_core.options import Options
from boostcp_core.rows.features import as_frame
from boostcp_core.rows.sample import Sample

Value = TypeVar("Value")
Remember = Callable[[Hashable, Callable[[], Any]], Any]  # gives a key's value, or makes it

# No baseline reads these. Any other option, a new one too, is part of the key.
_FOR_BOOSTING_ONLY = (
    *("objective", "balance", "miss_limit", "label_cuts", "label_weights"),
    *("max_rounds", "learning_rate", "gradients", "n_jobs"),
)
_remember: ContextVar[Remember | None] = ContextVar("baseline_cache", default=None)
_estimates: ContextVar[dict[Hashable, Any] | None] = ContextVar("estimates", default=None)


@contextmanager
def reusing_baselines(remember: Remember) -> Iterator[None]:
    """Within the block, this thread's fits keep their baselines through ``remember``."""
    token = _remember.set(remember)
    try:
        yield
    finally:
        _remember.reset(token)


def reused(make: Callable[[], Value], sample: Sample, options: Options, *context: Any) -> Value:
    """``make()``, or what it gave before for the same train rows, options and ``context``."""
    remember = _remember.get()
    repeatable = options.random_state is not None and isinstance(options.resolved_learner, str)
    if remember is None or not repeatable:
        return make()
    read = {
        field.name: getattr(options, field.name)
        for field in fields(options)
        if field.name not in _FOR_BOOSTING_ONLY
    }
    value: Value = remember(joblib.hash((_fingerprint(sample), read, repr(context))), make)
    return value


@contextmanager
def keeping_estimates() -> Iterator[None]:
    """Within the block, in which no table may change, a baseline predicts each set of rows once."""
    token = _estimates.set({})
    try:
        yield
    finally:
        _estimates.reset(token)


def once_for_rows(make: Callable[[], Value], baseline: object, sample: Sample) -> Value:
    if (kept := _estimates.get()) is None:
        return make()
    owners = baseline, sample.X, sample.y, sample.predictions
    if (key := tuple(map(id, owners))) not in kept:
        kept[key] = make(), owners  # kept alive, so that no other object takes their ids
    value: Value = kept[key][0]
    return value


def _fingerprint(sample: Sample) -> tuple[Any, ...]:
    frame = as_frame(sample.X)
    cells = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return cells, str(frame.dtypes.to_dict()), replace(sample, X=None)
