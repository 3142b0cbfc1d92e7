"""Makes a calibrator from calibration rows. They reach nothing else."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from boostcp_core.conformal.adaptive import AdaptiveCalibrator
from boostcp_core.conformal.calibrators import Calibrator, SplitCalibrator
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
    if (times := sample.time) is None or sample.subject is not None:
        return split_calibrator(uncalibrated.scores(sample.y), sample, options)
    y, alpha = sample.y, options.alpha
    return _by_group(
        lambda rows, _: AdaptiveCalibrator.learn(
            uncalibrated.take(rows), y[rows], times[rows], alpha
        ),
        sample,
        options,
    )


def split_calibrator(scores: Scores, sample: Sample, options: Options) -> Calibrator:
    def of_rows(rows: np.ndarray, weights: np.ndarray | None) -> Calibrator:
        return SplitCalibrator(scores.take(rows), options.alpha, weights)

    return _by_group(of_rows, sample, options)


def cross_calibrator(
    scores: Scores, fit: np.ndarray, sample: Sample, options: Options
) -> Calibrator:
    def of_rows(rows: np.ndarray, weights: np.ndarray | None) -> Calibrator:
        return CrossCalibrator(scores.take(rows), options.alpha, weights, fit=fit[rows])

    return _by_group(of_rows, sample, options)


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


def _by_group(
    make: Callable[[np.ndarray, np.ndarray | None], Calibrator], sample: Sample, options: Options
) -> Calibrator:
    """``make`` is given some rows' positions, and their weights if subjects are to be counted."""
    require_rows(len(sample), options.alpha)
    subjects = sample.subject_numbers

    def of_rows(rows: np.ndarray) -> Calibrator:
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
