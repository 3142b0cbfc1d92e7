"""Makes a calibrator from calibration rows. They reach nothing else."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from boostcp_core.conformal.adaptive import AdaptiveCalibrator
from boostcp_core.conformal.calibrators import Calibrator, SplitCalibrator
from boostcp_core.conformal.censoring import Corrections
from boostcp_core.conformal.cross import CrossCalibrator
from boostcp_core.conformal.mondrian import MondrianCalibrator
from boostcp_core.conformal.quantile import require_rows, rows_needed
from boostcp_core.conformal.uncalibrated import Scores, UncalibratedPrediction
from boostcp_core.options import Options
from boostcp_core.rows.sample import Sample
from boostcp_core.wording import listing

_NAMED_GROUPS = 20


def calibrator_for(
    uncalibrated: UncalibratedPrediction, sample: Sample, options: Options
) -> Calibrator:
    """Adaptive for rows in time order, unless they are of subjects, which overlap in time."""
    y, margin = sample.y, reading_margin(uncalibrated, options)
    if (times := sample.time) is None or sample.subject is not None:
        return split_calibrator(uncalibrated.scores(y), sample, options, margin)

    def split_of(scores: Scores) -> SplitCalibrator:
        return _split(scores, options.alpha, None, margin)

    def of_rows(rows: np.ndarray, _: np.ndarray | None) -> Calibrator:
        return AdaptiveCalibrator.learn(uncalibrated.take(rows), y[rows], times[rows], split_of)

    return _by_group(of_rows, sample, options)


def split_calibrator(
    scores: Scores, sample: Sample, options: Options, margin: float | None = None
) -> Calibrator:
    """Without a ``margin`` it learns no corrections, which two-sided intervals do not use."""

    def of_rows(rows: np.ndarray, weights: np.ndarray | None) -> Calibrator:
        return _split(scores.take(rows), options.alpha, weights, margin)

    return _by_group(of_rows, sample, options, scores.error)


def cross_calibrator(
    scores: Scores, fit: np.ndarray, sample: Sample, options: Options, margin: float
) -> Calibrator:
    def of_rows(rows: np.ndarray, weights: np.ndarray | None) -> Calibrator:
        split = _split(scores.take(rows), options.alpha, weights, margin)
        return CrossCalibrator(split.scores, split.alpha, weights, split.corrections, fit=fit[rows])

    return _by_group(of_rows, sample, options, scores.error)


def reading_margin(uncalibrated: UncalibratedPrediction, options: Options) -> float:
    """How far inside a floor or a cap ``Predictive.cdf`` reads its probability."""
    zeros = uncalibrated.scale.zeros
    return 0.5 if options.whole_numbers else zeros.rounding if zeros else 0.0


def small_group_notes(sample: Sample, known: tuple[str, ...], options: Options) -> tuple[str, ...]:
    """Name the groups, of the calibration rows or ``known`` from training, that have no own Q."""
    if not options.calibrate_by_group:
        return ()
    counts, needed = _group_sizes(sample), rows_needed(options.alpha)
    counts = counts.reindex(counts.index.union(pd.Index(known)), fill_value=0)
    if not (small := [f"{name} ({count})" for name, count in counts[counts < needed].items()]):
        return ()
    named = listing(small, most=_NAMED_GROUPS)
    unit = "rows" if sample.subject is None else "subjects"
    return (
        f"A group needs {needed:,} calibration {unit} for a guarantee of its own. These have "
        f"fewer, and share one cautious calibration without it: {named}.",
    )


def _split(
    scores: Scores, alpha: float, weights: np.ndarray | None, margin: float | None
) -> SplitCalibrator:
    corrections = Corrections()
    if margin is not None and scores.room is not None:
        corrections = Corrections.learn(scores.error, scores.censored, scores.room, margin, weights)
    return SplitCalibrator(replace(scores, room=None), alpha, weights, corrections)


def _by_group(
    make: Callable[[np.ndarray, np.ndarray | None], Calibrator],
    sample: Sample,
    options: Options,
    errors: np.ndarray | None = None,
) -> Calibrator:
    """``make`` is given some rows' positions, and their weights if subjects are to be counted.

    They come in the order of their ``errors``, so that a file does not say whose error is whose.
    """
    require_rows(len(sample), options.alpha)
    subjects = sample.subject_numbers

    def of_rows(rows: np.ndarray) -> Calibrator:
        rows = rows if errors is None else rows[np.argsort(errors[rows], kind="stable")]
        if subjects is None:
            return make(rows, None)
        return make(rows, 1 / np.bincount(subjects[rows])[subjects[rows]])

    if not options.calibrate_by_group or sample.group is None:
        return of_rows(np.arange(len(sample)))
    sizes = _group_sizes(sample)
    return MondrianCalibrator.learn(
        sample.group, sizes.index[sizes >= rows_needed(options.alpha)], of_rows
    )


def _group_sizes(sample: Sample) -> pd.Series:
    subjects = sample.subject_numbers
    units = np.arange(len(sample)) if subjects is None else subjects
    return pd.Series(units).groupby(sample.group).nunique()
