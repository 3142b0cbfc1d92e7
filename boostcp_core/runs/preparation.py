"""Everything that an experiment checks and decides before any model is fitted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from boostcp_core.conformal.quantile import rows_needed
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import require_within
from boostcp_core.model.requirements import check_fit, train_rows_needed
from boostcp_core.rows.features import require_columns
from boostcp_core.rows.folds import default_fold_count
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.splits import Split, part_sizes, split_rows, subject_numbers
from boostcp_core.runs.settings import ROW_ORDER, Settings
from boostcp_core.runs.usable_rows import (
    OWN_PREDICTIONS_NOTE,
    as_table,
    numbers_in,
    times_in,
    usable_rows,
)
from boostcp_core.wording import count, level, listing


@dataclass(frozen=True, eq=False)
class SplitTable:
    """A table that is fit to run. The split's positions count all its rows, used or not."""

    frame: pd.DataFrame
    settings: Settings  # with the features spelt out
    sample: Sample
    split: Split
    rows_without_target: int
    notes: tuple[str, ...]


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
    _check_row_count(len(kept), settings)

    subjects = None
    if settings.subject_column is not None:
        subjects = np.full(len(frame), -1)
        subjects[kept] = subject_numbers(frame[settings.subject_column].take(kept))
    times = times_in(frame, settings.latest_by, kept)
    parts = split_rows(
        len(kept),
        train_share=settings.train_share,
        test_share=settings.test_share,
        seed=settings.model.random_state,
        subjects=None if subjects is None else subjects[kept],
        times=times,
    )
    split = Split(kept[parts.train], kept[parts.calibration], kept[parts.test])
    _check_parts(split, settings, subjects)
    names = tuple(settings.prediction_columns)
    given = np.sort(np.column_stack([numbers_in(frame[n]) for n in names])) if names else None
    time = None
    if times is not None:
        time = np.full(len(frame), np.nan)
        time[kept] = times
    sample = Sample(
        frame[list(settings.features or ())],
        y,
        subject=subjects,
        time=time,
        predictions=given,
        target_name=settings.target,
        prediction_names=names,
    )
    require_within(y[kept], settings.model.bounds)
    check_fit(settings.model, sample.take(split.train))
    notes += left_out + _split_notes(settings, times)
    return SplitTable(frame, settings, sample, split, without_target, tuple(notes))


def _with_features(frame: pd.DataFrame, settings: Settings) -> tuple[Settings, list[str]]:
    given, group = settings.prediction_columns, settings.model.group_column
    named = [settings.target, *given, *(settings.features or ()), settings.subject_column]
    named += [None if settings.latest_by == ROW_ORDER else settings.latest_by]
    named += [None if group is None else str(group)]
    require_columns(frame, dict.fromkeys(name for name in named if name is not None))

    notes = []
    if settings.features is None:
        not_features = {settings.target, settings.subject_column}
        features = [name for name in frame.columns if name not in not_features]
    else:
        features = list(settings.features)
        if both := [repr(name) for name in given if name in features]:
            notes.append(f"{listing(both)} served as your model's output, not as a feature.")
    features = [name for name in features if name not in given]
    if group is not None:
        if str(group) in given:
            raise InputError(f"{group!r} holds predictions: name another column for the groups.")
        settings = replace(settings, model=replace(settings.model, group_column=str(group)))
        features.append(str(group))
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


def _check_parts(split: Split, settings: Settings, subjects: np.ndarray | None) -> None:
    """Keeping subjects or moments whole can starve a part that the row count alone would fill."""
    parts = {"train": split.train, "calibration": split.calibration, "test": split.test}
    column = settings.subject_column or settings.latest_by
    for (name, rows), least in zip(parts.items(), _fewest_rows(settings), strict=True):
        if len(rows) < least:
            raise InputError(
                f"Keeping rows with the same {column!r} together leaves {len(rows):,} {name} rows "
                f"where {least:,} are needed: choose a column with more distinct values."
            )
    folds = settings.model.folds or default_fold_count(len(split.train))
    if settings.model.selection == "holdout":
        folds = 2
    if subjects is not None and (training := len(np.unique(subjects[split.train]))) < folds:
        raise InputError(
            f"The train rows hold {count(training, 'subject')} of {column!r}, too few for "
            f"{folds} folds: use fewer folds, or a column with more distinct values."
        )


def _split_notes(settings: Settings, times: np.ndarray | None) -> list[str]:
    notes = []
    if times is not None:
        order = "in the table" if settings.latest_by == ROW_ORDER else f"by {settings.latest_by!r}"
        unit = "rows" if settings.subject_column is None else "subjects"
        notes.append(
            f"The test rows are the latest {unit} {order}. The {level(1 - settings.model.alpha)} "
            "guarantee does not reach them; their coverage shows how well it carries forward."
        )
        if undated := int(np.isnan(times).sum()):
            notes.append(f"{count(undated, 'row')} with no time counted as the earliest.")
    if settings.subject_column is not None:
        notes.append(
            f"Rows with the same {settings.subject_column!r} stayed in one part of the split. The "
            "margins and p-values allow for a subject's rows being missed together."
        )
    return notes
