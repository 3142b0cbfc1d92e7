"""Dividing rows into train, calibration and test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.rows.times import last_seen, oldest_first

FEWEST_MOMENTS = 3  # with two, the earlier one has both to train and to calibrate


@dataclass(frozen=True, eq=False)
class Split:
    """Row positions of the three parts."""

    train: np.ndarray
    calibration: np.ndarray
    test: np.ndarray


def part_sizes(rows: int, train_share: float, test_share: float) -> tuple[int, int, int]:
    """The train, calibration and test sizes that a split aims at."""
    test = round(test_share * rows)
    train = int(train_share * (rows - test))
    return train, rows - test - train, test


def split_rows(
    rows: int,
    *,
    train_share: float = 0.7,
    test_share: float = 0.2,
    seed: int | None = 0,
    subjects: np.ndarray | None = None,
    times: np.ndarray | None = None,
) -> Split:
    """Split at random: ``test_share`` of the rows test, and ``train_share`` of the rest train.

    ``subjects`` numbers each row's subject, and a subject is never divided. With ``times`` the
    earliest rows train and the latest test (subjects go by when they were last seen), no moment
    is divided, and each part is in time order.
    Both move a part's size to the nearest that keeps those rows together.
    """
    units = np.arange(rows) if subjects is None else subjects
    shuffled = np.random.default_rng(seed).permutation(int(units.max(initial=-1)) + 1)
    place = np.argsort(shuffled)[units]
    test_key = place
    if times is not None:
        seen = last_seen(times, subjects)
        test_key = -seen
        if len(np.unique(seen)) >= FEWEST_MOMENTS:
            place = seen
    test, rest = _divide(np.arange(rows), test_key, part_sizes(rows, train_share, test_share)[2])
    parts = [*_divide(np.sort(rest), place, int(train_share * len(rest))), test]
    if times is not None:
        parts = [part[oldest_first(times[part])] for part in map(np.sort, parts)]
    return Split(*parts)


def subject_numbers(column: pd.Series) -> np.ndarray:
    """A number per subject, from 0. A row with no subject stands alone."""
    numbers, known = pd.factorize(column)
    unknown = numbers < 0
    return np.where(unknown, len(known) + np.cumsum(unknown) - 1, numbers)


def _divide(rows: np.ndarray, key: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """About ``size`` rows with the lowest keys, and the others; equal keys stay together."""
    ordered = rows[np.argsort(key[rows], kind="stable")]
    keys = key[ordered]
    boundaries = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    if 0 < size < len(rows):
        size = int(boundaries[np.abs(boundaries - size).argmin()]) if len(boundaries) else 0
    return ordered[:size], ordered[size:]
