"""Which columns drive a point prediction: permutation importance, without the truth."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from boostcp_core.progress import Monitor
from boostcp_core.rows.sample import Sample

_PREDICTED_ROWS = 8_000  # in one pass over the columns
_FEWEST_ROWS, _MOST_ROWS = 40, 400
_MOST_SETS = 100  # of columns, in one pass


def drivers(
    points: Callable[[Sample], np.ndarray], sample: Sample, monitor: Monitor
) -> pd.DataFrame:
    """How far ``points`` move on average when a column is given another row's value.

    The truth plays no part. In a wide table, sets of columns are swapped together first, and
    only those of the sets that move the prediction most are then tried one by one.
    """
    columns, random = np.array(sample.X.columns, dtype=object), np.random.default_rng(0)
    size = np.clip(_PREDICTED_ROWS // len(columns), _FEWEST_ROWS, _MOST_ROWS)
    rows = sample.take(random.permutation(len(sample))[:size])
    usual = points(rows)

    def moves(sets: list[np.ndarray]) -> np.ndarray:
        monitor.check()
        copies = rows.take(np.tile(np.arange(len(rows)), len(sets)))
        swapped = copies.X.reset_index(drop=True)
        for place, names in enumerate(sets):
            source = np.tile(np.arange(len(rows)), len(sets))
            source[place * len(rows) : (place + 1) * len(rows)] = np.roll(np.arange(len(rows)), 1)
            for name in names:
                swapped[name] = rows.X[name].take(source).reset_index(drop=True)
        moved = points(replace(copies, X=swapped)).reshape(len(sets), -1)
        return np.abs(moved - usual).mean(axis=1)

    while len(columns) > _MOST_SETS:
        sets = np.array_split(columns, _MOST_SETS)
        strongest = np.argsort(-moves(sets), kind="stable")[: _MOST_SETS // 5]
        columns = np.concatenate([sets[place] for place in strongest])
    found = pd.DataFrame({"feature": columns, "move": moves(np.array_split(columns, len(columns)))})
    return found.sort_values("move", ascending=False, kind="stable", ignore_index=True)
