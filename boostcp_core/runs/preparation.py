"""Everything that an experiment checks and decides before any model is fitted."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from boostcp_core.conformal.quantile import rows_needed
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import require_as_promised
from boostcp_core.model.requirements import check_fit, cross_folds, train_rows_needed
from boostcp_core.rows.features import require_columns
from boostcp_core.rows.sample import Sample, as_weights
from boostcp_core.rows.splits import FEWEST_MOMENTS, Split, part_sizes, split_rows
from boostcp_core.rows.target import with_ends_in_order
from boostcp_core.rows.times import BATCHES
from boostcp_core.runs.settings import ROW_ORDER, Settings
from boostcp_core.runs.usable_rows import (
    OWN_PREDICTIONS_NOTE,
    as_table,
    numbers_in,
    times_in,
    usable_rows,
)
from boostcp_core.wording import count, listing

_MOST_ROWS_FOR_CROSS = 500  # up to here, a split's test rows are too few for one cut
_MOST_BATCHES = 2000


@dataclass(frozen=True, eq=False)
class SplitTable:
    """A table that is fit to run. The split's positions count all its rows, used or not."""

    frame: pd.DataFrame
    settings: Settings  # with the features spelt out
    sample: Sample
    split: Split
    rows_without_target: int
    notes: tuple[str, ...]

    @property
    def used(self) -> Sample:
        """The rows of all three parts, in the table's order."""
        split = self.split
        return self.sample.take(np.unique(np.r_[split.train, split.calibration, split.test]))


def prepare(frame: pd.DataFrame, settings: Settings) -> SplitTable:
    """Check ``settings`` against ``frame`` and split the rows, or raise ``InputError``."""
    settings.check()
    frame = as_table(frame)
    settings, notes = _with_features(frame, settings)
    y = numbers_in(frame[settings.target], "target")
    kept, without_target, left_out = usable_rows(frame, y, settings.prediction_columns)
    if np.ptp(y[kept]) == 0 and len(kept) > 1:
        raise InputError(
            f"The target {settings.target!r} is {y[kept[0]]:g} in every row, so there is nothing "
            "to predict: choose a column that varies."
        )
    require_as_promised(y[kept], settings.model)
    sample = _sample(frame, settings, y, kept)
    usable = sample.take(kept) if len(kept) < len(frame) else sample
    settings = replace(settings, calibration=calibration_for(settings, len(kept)))
    if settings.calibration == "cross":
        cross_folds(settings.model, usable)
        split = Split(kept, kept, kept)
    else:
        split = _split(usable, kept, settings)
        check_fit(settings.model, sample.take(split.train))
    settings = _with_batch(settings, len(split.test))
    notes += left_out + _split_notes(settings, usable)
    return SplitTable(frame, settings, sample, split, without_target, tuple(notes))


def calibration_for(settings: Settings, rows: int) -> str:
    """The calibration that was asked for, with "auto" made into "cross" or "split"."""
    if settings.calibration != "auto":
        return settings.calibration
    return "cross" if rows <= _MOST_ROWS_FOR_CROSS and settings.latest_by is None else "split"


def _sample(frame: pd.DataFrame, settings: Settings, y: np.ndarray, kept: np.ndarray) -> Sample:
    """Of every row, but with subjects, times and weights taken from the ``kept`` rows alone."""

    def on_every_row(values: np.ndarray | None) -> np.ndarray | None:
        return None if values is None else pd.Series(values, kept).reindex(frame.index).to_numpy()

    subjects = weights = given = None
    if (name := settings.subject_column) is not None:
        subjects = frame[name].take(kept).to_numpy(object)
    if (name := settings.weight_column) is not None:
        weights = as_weights(frame[name].take(kept), f"The weights in {name!r}", rows=kept)
    if names := tuple(settings.prediction_columns):
        given = with_ends_in_order(np.column_stack([numbers_in(frame[name]) for name in names]))
    return Sample(
        frame[list(settings.features or ())],
        y,
        weight=on_every_row(weights),
        subject=on_every_row(subjects),
        time=on_every_row(times_in(frame, settings.latest_by, kept)),
        predictions=given,
        target_name=settings.target,
        prediction_names=names,
        subject_name=settings.subject_column,
        time_name=settings.latest_by if settings.latest_by in frame.columns else None,
    )


def _split(usable: Sample, kept: np.ndarray, settings: Settings) -> Split:
    _check_row_count(len(kept), settings)
    parts = split_rows(
        len(kept),
        train_share=settings.train_share,
        test_share=settings.test_share,
        seed=settings.model.random_state,
        subjects=usable.subject_numbers,
        times=usable.time,
    )
    _check_parts(parts, settings)
    return Split(kept[parts.train], kept[parts.calibration], kept[parts.test])


def _with_batch(settings: Settings, test_rows: int) -> Settings:
    if settings.latest_by is None:
        return settings
    batch = settings.update_batch or math.ceil(test_rows / BATCHES)
    if test_rows > batch * _MOST_BATCHES:
        raise InputError(
            f"Updating after every {count(batch, 'row')} of {test_rows:,} would take too long: "
            f"choose a batch of {math.ceil(test_rows / _MOST_BATCHES):,} or more."
        )
    return replace(settings, update_batch=batch)


def _with_features(frame: pd.DataFrame, settings: Settings) -> tuple[Settings, list[str]]:
    given, group = settings.prediction_columns, settings.model.group_column
    named = [settings.target, *given, *(settings.features or ()), settings.subject_column]
    named += [None if settings.latest_by == ROW_ORDER else settings.latest_by]
    named += [settings.weight_column, None if group is None else str(group)]
    require_columns(frame, dict.fromkeys(name for name in named if name is not None))

    notes = []
    if settings.features is None:
        not_features = {settings.target, settings.subject_column, settings.weight_column}
        features = [name for name in frame.columns if name not in not_features]
    else:
        features = list(settings.features)
        both = [repr(name) for name in given if name in features]
        if 0 < len(both) < len(features):
            notes.append(f"{listing(both)} served as your model's output, not as a feature.")
    features = [name for name in features if name not in given]
    if group is not None:
        if str(group) in given:
            raise InputError(f"{group!r} holds predictions: name another column for the groups.")
        settings = replace(settings, model=replace(settings.model, group_column=str(group)))
        features.append(str(group))
    features = features or list(given)  # with nothing else, their own size is something to go by
    if not features:
        raise InputError("There is no column to predict from: choose at least one feature.")
    if given:
        notes.append(OWN_PREDICTIONS_NOTE)
    return replace(settings, features=features), notes


def _fewest_rows(settings: Settings) -> tuple[int, int, int]:
    return train_rows_needed(settings.model), rows_needed(settings.model.alpha), 1


def _check_row_count(rows: int, settings: Settings) -> None:
    fewest = _fewest_rows(settings)
    train_share, test_share = settings.train_share, settings.test_share

    def enough(total: int) -> bool:
        sizes = part_sizes(total, train_share, test_share)
        return all(size >= least for size, least in zip(sizes, fewest, strict=True))

    if enough(rows):
        return
    rest = 1 - test_share
    estimates = (
        (fewest[0] - 1) / (train_share * rest),
        (fewest[1] - 2) / ((1 - train_share) * rest),
        0.5 / test_share,
    )
    start = max(rows, int(max(estimates)) - 2)
    needed = next((total for total in range(start, start + 10_000) if enough(total)), start)
    train, calibration, _ = part_sizes(rows, train_share, test_share)
    if calibration < fewest[1]:
        cause = f"{calibration:,} to calibrate on, and α = {settings.model.alpha:g} needs"
        cause, remedy = f"{cause} {fewest[1]:,}", "a larger α or a smaller train share"
    elif train < fewest[0]:
        cause = f"{train:,} to train on, and the folds need {fewest[0]:,}"
        remedy = "fewer folds or a larger train share"
    else:
        cause, remedy = "none to test on", "a larger test share"
    raise InputError(
        f"Too few rows: splitting {count(rows, 'usable row')} leaves {cause}, "
        f"so use about {needed:,} rows or more, {remedy}."
    )


def _check_parts(split: Split, settings: Settings) -> None:
    """Keeping subjects or moments whole can starve a part that the row count alone would fill."""
    parts = {"train": split.train, "calibration": split.calibration, "test": split.test}
    column = settings.subject_column or settings.latest_by
    for (name, rows), least in zip(parts.items(), _fewest_rows(settings), strict=True):
        if len(rows) < least:
            raise InputError(
                f"Keeping rows with the same {column!r} together leaves {len(rows):,} {name} rows "
                f"where {least:,} are needed: choose a column with more distinct values."
            )


def _split_notes(settings: Settings, usable: Sample) -> list[str]:
    notes, times = [], usable.time
    if settings.calibration == "cross":
        notes.append(
            "No rows are set aside: each is judged by one of five models, the one that never "
            "saw it."
        )
    if times is not None:
        order = "in the table" if settings.latest_by == ROW_ORDER else f"by {settings.latest_by!r}"
        unit = "rows" if settings.subject_column is None else "subjects"
        notes.append(f"The earliest {unit} {order} train, the next calibrate and the latest test.")
        if settings.subject_column is not None:
            notes.append("Subjects go by when they were last seen, so the parts overlap in time.")
        elif len(np.unique(times)) < FEWEST_MOMENTS:
            notes.append("With only two moments, the earlier one both trains and calibrates.")
        if undated := int(np.isnan(times).sum()):
            notes.append(f"{count(undated, 'row')} with no time counted as the earliest.")
    if settings.subject_column is not None:
        notes.append(
            f"Rows with the same {settings.subject_column!r} stay together. The margins and "
            "p-values allow for a subject's rows being missed together."
        )
    return notes
