"""Notices calibration rows that are not new, or not like the train rows."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import gammaln

from boostcp_core.diagnostics.coverage import coverage_test
from boostcp_core.rows.features import FeatureSchema, level_names
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.sample import Sample
from boostcp_core.stored import stored
from boostcp_core.wording import listing, percent

_CHANCE = 1e-4  # the most that each test may have of an alarm on a random split
_TILTS = np.geomspace(1e-3, 30, 60)
_FAR, _FAR_IN_TIME = 0.25, 1.0  # of the train rows' range; rows in time order are expected to drift
_SHORTER = 0.1  # the share of their length that intervals must lose to raise a suspicion


@stored("table-digest", "digest rows learnt_from")
@dataclass(frozen=True)
class TableDigest:
    """Recognises a table as a whole, in any order or with rows added below, and no row of it."""

    digest: str
    rows: int
    learnt_from: int  # how many of them trained the model

    @classmethod
    def of(cls, hashes: np.ndarray, learnt_from: int) -> tuple["TableDigest", ...]:
        """One, or none if the table has so few distinct rows that another could equal it."""
        rows, copies = len(hashes), np.unique(hashes, return_counts=True)[1]
        # The multinomial chance that a fresh draw holds each row just as often.
        chance = gammaln(rows + 1) + np.sum(copies * np.log(copies / rows) - gammaln(copies + 1))
        return (cls(_digest(hashes), rows, learnt_from),) if chance < np.log(_CHANCE) else ()

    def heads(self, hashes: np.ndarray) -> bool:
        return _digest(hashes[: self.rows]) == self.digest


@stored("row-prints", "values subjects tables", left_out="labels")
@dataclass(frozen=True)
class RowPrints:
    """A hash of each row's features and target, of each subject, and of each label in an index.

    These hashes can be run backwards, so a file keeps only the digests of whole ``tables``.
    """

    values: np.ndarray
    subjects: np.ndarray | None
    labels: np.ndarray | None = None  # they mean something only within one Python process
    tables: tuple[TableDigest, ...] = ()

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

    def drawn_from(self, table: "RowPrints") -> "RowPrints":
        learnt_from = min(int(np.isin(table.values, self.values).sum()), len(self.values))
        return replace(self, tables=(*self.tables, *TableDigest.of(table.values, learnt_from)))

    def for_storage(self) -> "RowPrints":
        tables = self.drawn_from(self).tables if len(self.values) else self.tables
        subjects = None if self.subjects is None else self.subjects[:0]
        return RowPrints(self.values[:0], subjects, tables=tables)


def overlap_notes(
    train: RowPrints | None, sample: Sample, schema: FeatureSchema
) -> tuple[str, ...]:
    if not (repeated := rows_seen(train, sample, schema)):
        return ()
    return (
        f"{repeated:,} of the {len(sample):,} calibration rows look like rows that the model "
        "learnt from. They make the intervals too short and void the guarantee: use others.",
    )


def flattery_notes(
    y: np.ndarray, before: np.ndarray, after: np.ndarray, alpha: float, calibration_rows: int | None
) -> tuple[str, ...]:
    """Without hashes, train rows show only by being covered too often and shortening intervals."""
    covered = (before[:, 0] <= y) & (y <= before[:, 1])
    old, new = np.diff(before).mean(), np.diff(after).mean()
    most = coverage_test(int(covered.sum()), len(y), alpha, calibration_rows).high
    if covered.mean() <= most or new >= (1 - _SHORTER) * old:
        return ()
    return (
        f"These rows were covered more often than chance allows, and made the intervals "
        f"{percent(1 - new / old, 0)} shorter. If the model learnt from some of them, which a "
        "saved model cannot tell, the intervals are now too short: use other rows.",
    )


def rows_seen(train: RowPrints | None, sample: Sample, schema: FeatureSchema) -> int:
    """How many rows equal train rows; 0 if the table's own twins explain them."""
    if train is None:
        return 0
    calibration = RowPrints.of(sample, schema)
    if not len(train.values):
        return max((t.learnt_from for t in train.tables if t.heads(calibration.values)), default=0)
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


def range_notes(known: TrainingRange, sample: Sample, schema: FeatureSchema) -> tuple[str, ...]:
    """Of the columns in which most of these rows lie far to one side of all the train rows."""
    middle = pd.DataFrame(schema.matrix(sample.X)).median().to_numpy()
    room = (_FAR if sample.time is None else _FAR_IN_TIME) * (known.highest - known.lowest)
    far = (room > 0) & ((middle < known.lowest - room) | (middle > known.highest + room))
    pairs = zip(schema.features, far, strict=True)
    if not (
        names := [
            repr(f.column) for f, is_far in pairs if is_far and f.kind == "number" and not f.part
        ]
    ):
        return ()
    return (
        f"Most calibration rows lie far beyond the train rows in {listing(names)}, where the model "
        "has to guess. Check that they were prepared in the same way, as by a pipeline's earlier "
        "steps.",
    )


def _digest(hashes: np.ndarray) -> str:
    return hashlib.blake2b(np.sort(hashes).astype("<u8").tobytes(), digest_size=6).hexdigest()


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
