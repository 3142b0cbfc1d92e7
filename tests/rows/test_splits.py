"""Dividing rows into train, calibration and test."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core.rows.splits import split_rows, subject_numbers


def parts(split):
    return split.train, split.calibration, split.test


@pytest.mark.parametrize("rows", [37, 1030, 1994])
def test_the_default_is_the_benchmark_protocol(rows):
    order = np.random.default_rng(3).permutation(rows)
    test, rest = np.split(order, [round(0.2 * rows)])
    expected = (*np.split(rest, [int(0.7 * len(rest))]), test)
    for found, wanted in zip(parts(split_rows(rows, seed=3)), expected, strict=True):
        assert list(found) == list(wanted)


@pytest.mark.parametrize("times", [None, np.arange(1000.0)])
def test_a_subject_stays_in_one_part(times):
    subjects = subject_numbers(pd.Series(np.random.default_rng(0).integers(0, 80, 1000)))
    split = split_rows(1000, subjects=subjects, times=times)
    assert sorted(np.concatenate(parts(split))) == list(range(1000))
    assert sum(len(set(subjects[part])) for part in parts(split)) == 80
    assert [len(part) for part in parts(split)] == pytest.approx([560, 240, 200], abs=20)


def test_rows_with_no_subject_stand_alone():
    assert list(subject_numbers(pd.Series(["a", None, "a", None]))) == [0, 1, 0, 2]


def test_the_latest_rows_test_and_no_moment_is_divided():
    times = np.random.default_rng(0).permutation(np.arange(300) // 7).astype(float)
    times[:5] = np.nan
    split = split_rows(300, times=times)
    earlier = np.concatenate([split.train, split.calibration])
    assert times[split.test].min() > np.nanmax(times[earlier])
    assert len(split.test) == pytest.approx(60, abs=4)
    assert np.nanmax(times[split.train]) < np.nanmin(times[split.calibration])
