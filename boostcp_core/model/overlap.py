"""Notices calibration rows that are not new: train rows, their subjects, or earlier rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from boostcp_core.rows.features import FeatureSchema, level_names
from boostcp_core.rows.sample import Sample
from boostcp_core.stored import stored

_CHANCE = 1e-4  # the most that each test may have of an alarm on a random split
_TILTS = np.geomspace(1e-3, 30, 60)


@stored("row-prints", "values subjects", left_out="labels")
@dataclass(frozen=True)
class RowPrints:
    """A hash of each row's features and target, of each subject, and of each label in an index."""

    values: np.ndarray
    subjects: np.ndarray | None
    labels: np.ndarray | None = None  # they mean something only within one Python process

    @classmethod
    def of(cls, sample: Sample, schema: FeatureSchema) -> "RowPrints":
        X, values = sample.X, np.zeros(len(sample), dtype=np.uint64)
        for column in (*schema.matrix(X).T, sample.y):
            # Equal numbers can differ in their bits: a gap has many forms, and zero two.
            bits = np.where(np.isnan(column), np.inf, column + 0.0).view(np.uint64)
            values = pd.util.hash_array(values ^ bits)
        if not isinstance(X, pd.DataFrame) or not X.index.is_unique:
            return cls(values, _subject_prints(sample))
        return cls(values, _subject_prints(sample), pd.util.hash_pandas_object(X.index).to_numpy())


def overlap_notes(
    train: RowPrints | None, sample: Sample, schema: FeatureSchema
) -> tuple[str, ...]:
    if not (repeated := rows_seen(train, sample, schema)):
        return ()
    return (
        f"{repeated:,} of the {len(sample):,} calibration rows look like rows that the model "
        "learnt from. They make the intervals too short and void the guarantee: use others.",
    )


def rows_seen(train: RowPrints | None, sample: Sample, schema: FeatureSchema) -> int:
    """How many rows equal train rows; 0 if the table's own twins explain them."""
    if train is None:
        return 0
    calibration = RowPrints.of(sample, schema)
    kinds = pd.factorize(np.concatenate([train.values, calibration.values]))[0]
    in_train, in_calibration = (
        np.bincount(part, minlength=kinds.max() + 1)
        for part in np.split(kinds, [len(train.values)])
    )
    repeated = int(in_calibration[in_train > 0].sum())
    if not repeated:
        return 0
    same_label = _same_by_label(train, calibration)
    two_rows_agree = in_train @ in_calibration / (in_train.sum() * in_calibration.sum())
    if two_rows_agree**same_label < _CHANCE:
        return same_label
    unlikely = _chance_of_so_many_shared(in_train, in_calibration) < _CHANCE
    return repeated if unlikely or np.array_equal(in_train, in_calibration) else 0


def subjects_seen(train: RowPrints | None, sample: Sample) -> int:
    if train is None or train.subjects is None or (subjects := _subject_prints(sample)) is None:
        return 0
    return int(np.isin(subjects, train.subjects).sum())


def subject_notes(train: RowPrints | None, sample: Sample) -> tuple[str, ...]:
    if train is None or train.subjects is None:
        return ()
    if (subjects := _subject_prints(sample)) is None:
        return (
            "The train rows had subjects and the calibration rows have none, so there is no "
            "guarantee for new subjects: name theirs too.",
        )
    if not (shared := subjects_seen(train, sample)):
        return ()
    return (
        f"{shared:,} of the {len(subjects):,} calibration subjects also had train rows. That makes "
        "the intervals too short for new subjects: keep each subject on one side.",
    )


def rows_earlier(latest_time: float | None, sample: Sample) -> int:
    """Subjects may overlap in time, so only rows without them are expected to come later."""
    if latest_time is None or sample.time is None or sample.subject is not None:
        return 0
    return int(np.sum(sample.time < latest_time))


def order_notes(latest_time: float | None, sample: Sample) -> tuple[str, ...]:
    if not (earlier := rows_earlier(latest_time, sample)):
        return ()
    return (
        f"{earlier:,} of these {len(sample):,} rows are earlier than rows that the model had "
        "already seen. They count as its latest, and twice if it had seen them too.",
    )


def _subject_prints(sample: Sample) -> np.ndarray | None:
    if sample.subject is None:
        return None
    names = level_names(pd.Series(sample.subject).dropna().drop_duplicates())
    return np.unique(pd.util.hash_array(names.to_numpy(object)))


def _same_by_label(train: RowPrints, calibration: RowPrints) -> int:
    """How many index labels the two share, if each names the same row in both; else 0."""
    if train.labels is None or calibration.labels is None:
        return 0
    _, here, there = np.intersect1d(train.labels, calibration.labels, return_indices=True)
    return len(here) if np.array_equal(train.values[here], calibration.values[there]) else 0


def _chance_of_so_many_shared(in_train: np.ndarray, in_calibration: np.ndarray) -> float:
    """Chernoff's bound on a random split leaving this many kinds of row on both sides.

    If a share p of all rows are train rows, a kind with s copies is on both sides with probability
    1 − pˢ − (1 − p)ˢ. Natural twins often land on one side together; reused rows never do.
    """
    share = in_train.sum() / (in_train.sum() + in_calibration.sum())
    copies, kinds = np.unique(in_train + in_calibration, return_counts=True)
    both = np.where(copies > 1, 1 - share**copies - (1 - share) ** copies, 0.0)
    shared = np.count_nonzero(in_train * in_calibration)
    exponents = np.log1p(np.outer(np.expm1(_TILTS), both)) @ kinds - _TILTS * shared
    return float(np.exp(min(exponents.min(), 0)))
