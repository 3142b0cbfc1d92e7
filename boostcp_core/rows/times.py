"""When rows happened: their order, unbroken runs of them, and columns that only tell the time."""

import numpy as np
import pandas as pd

from boostcp_core.errors import InputError
from boostcp_core.rows.features import FeatureSchema, level_names
from boostcp_core.rows.written_dates import read_written, reading_of

BATCHES = 40  # into which rows are cut, unless the user sets their size
_CLOCK_CORRELATION = 0.99
_SAMPLE_ROWS = 2000


def as_times(column: pd.Series, what: str) -> np.ndarray:
    """Dates as days since 1970 and numbers as they are, with NaN for gaps."""
    frame = pd.DataFrame({"time": column.reset_index(drop=True)})
    if FeatureSchema.learn(frame).features[0].kind == "category":
        text = frame["time"].astype(object)
        dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        cells = level_names(text)
        if dates.count() < text.count() and (found := reading_of(cells, in_doubt=None)):
            dates = read_written(cells, *found)
        frame["time"] = dates
        if (frame["time"].isna() & text.notna()).any():
            raise InputError(
                f"{what} holds text, so it cannot say which rows are latest: "
                "choose a column of dates or numbers, or the row order."
            )
    return FeatureSchema(FeatureSchema.learn(frame).features[:1], named=True).matrix(frame)[:, 0]


def oldest_first(times: np.ndarray) -> np.ndarray:
    """Positions. A row with no time counts as the earliest."""
    return np.argsort(np.nan_to_num(times, nan=-np.inf), kind="stable")


def latest(times: np.ndarray | None, so_far: float | None = None) -> float | None:
    if times is None or np.isnan(times).all():
        return so_far
    return max(float(np.nanmax(times)), -np.inf if so_far is None else so_far)


def blocks_of(times: np.ndarray, size: float) -> np.ndarray:
    """Each row's block of about ``size`` rows, numbered from the earliest. No moment is divided."""
    known = np.nan_to_num(times, nan=-np.inf)
    earlier = np.searchsorted(np.sort(known), known)
    return np.unique(earlier // size, return_inverse=True)[1]


def batches_of(times: np.ndarray, size: float) -> list[np.ndarray]:
    """The positions of the rows of each block, from the earliest."""
    order = oldest_first(times)
    return np.split(order, np.flatnonzero(np.diff(blocks_of(times, size)[order])) + 1)


def last_seen(times: np.ndarray, subjects: np.ndarray | None) -> np.ndarray:
    """For each row, its subject's latest time."""
    if subjects is not None:
        times = pd.Series(times).groupby(subjects).transform("max").to_numpy()
    return np.nan_to_num(times, nan=-np.inf)


def clocks(schema: FeatureSchema, features: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Which features rise or fall with time itself, so that later rows lie beyond all cuts.

    A date's weekday, hour and the like come round again, and are none of these.
    """
    step = max(1, len(times) // _SAMPLE_ROWS)
    columns = pd.DataFrame(features[::step]).rank()
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = columns.corrwith(pd.Series(times[::step]).rank()).abs().to_numpy()
    kinds = [(feature.kind, feature.part) for feature in schema.features]
    candidates = np.array([kind in (("date", ""), ("number", "")) for kind in kinds])
    return candidates & (correlation >= _CLOCK_CORRELATION)
