"""One experiment: split, fit, calibrate, and judge the intervals on the test rows.

The dashboard, the command line, studies and the benchmark all go through ``run_experiment``.
"""

import threading
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.changes import Comparison, stretch_needed
from boostcp_core.diagnostics.contrast import TreeGrower
from boostcp_core.diagnostics.contrast_growth import load_kernels
from boostcp_core.diagnostics.evaluation import Evaluator
from boostcp_core.diagnostics.length_tree import length_leaves
from boostcp_core.diagnostics.measures import Changes, Evaluation, Slices
from boostcp_core.diagnostics.slices import group_slices
from boostcp_core.objectives.label_ranges import LabelRanges
from boostcp_core.progress import Monitor
from boostcp_core.runs.preparation import Prepared, prepare
from boostcp_core.runs.result import LossCurves, Result, Summary
from boostcp_core.runs.settings import Settings

if TYPE_CHECKING:
    from boostcp_core.estimator import BoostedConformalRegressor


def run_experiment(
    frame: pd.DataFrame,
    settings: Settings,
    *,
    monitor: Monitor | None = None,
    diagnostics: bool = True,
) -> Result:
    """Boost intervals on part of ``frame`` and compare them with the baseline's on the rest.

    Parameters
    ----------
    frame
        The table. Rows with no target are left out and counted.
    settings
        The columns, the split and the model's options.
    monitor
        Receives progress, and can cancel the run.
    diagnostics
        ``False`` keeps coverage, length and ℓ_M but skips the noise floor, the test loss by
        round, the regression tree and the feature effects.

    Returns
    -------
    Result
        Its ``summary`` has the headline figures and its ``model`` is calibrated;
        the functions in ``figures`` draw it.
    """
    monitor = monitor or Monitor()
    started = time.perf_counter()
    monitor.report("Splitting the rows", 0)
    data = prepare(frame, settings)
    model = data.settings.model.build()
    # The first run after installing compiles the contrast tree; let that overlap the fitting.
    threading.Thread(target=load_kernels, name="compile-contrast-tree").start()

    fit_started = time.perf_counter()
    _fit(model, data, monitor.part(0.01, 0.8 if diagnostics else 0.95))
    test = data.split.test
    intervals = _intervals(model, data, test, monitor)
    fit_seconds = time.perf_counter() - fit_started

    judging = monitor.part(0.8 if diagnostics else 0.95, 1)
    evaluations = _evaluate(data, intervals, diagnostics, judging.part(0, 0.6))
    judging.report("Comparing before and after", 0.6)
    groups, ranges = _groups(data), _label_ranges(data)
    result = Result(
        target=data.settings.target,
        features=tuple(data.settings.features or ()),
        alpha=float(data.settings.model.alpha),
        rows=data.frame.take(test).reset_index(drop=True),
        positions=test,
        y=data.y[test],
        prediction=model.predict(data.features(test), predictions=data.predictions(test)),
        evaluations=evaluations,
        notes=tuple(dict.fromkeys([*data.notes, *model.notes_])),
        settings=data.settings,
        model=model,
        summary=_summary(data, model, evaluations, fit_seconds),
        changes=_changes(data, model, evaluations, groups, ranges, monitor),
        curves=LossCurves(model.loss_name_, np.asarray(model.cv_losses_), np.empty(0), np.empty(0)),
        groups=groups,
        label_ranges=_range_slices(data, ranges) if ranges else None,
    )
    if diagnostics:
        result = _with_diagnostics(result, data, judging.part(0.65, 1))
    monitor.report("Done", 1)
    return replace(result, summary=replace(result.summary, seconds=time.perf_counter() - started))


def _fit(model: "BoostedConformalRegressor", data: Prepared, monitor: Monitor) -> None:
    train, calibration = data.split.train, data.split.calibration
    model.fit(
        data.features(train),
        pd.Series(data.y[train], index=train, name=data.settings.target),
        predictions=data.predictions(train),
        subjects=None if data.subjects is None else data.subjects[train],
        monitor=monitor.part(0, 0.97),
    )
    monitor.report("Calibrating", 0.97)
    model.calibrate(
        data.features(calibration), data.y[calibration], predictions=data.predictions(calibration)
    )


def _intervals(
    model: "BoostedConformalRegressor", data: Prepared, rows: np.ndarray, monitor: Monitor
) -> dict[str, np.ndarray]:
    X, predictions = data.features(rows), data.predictions(rows)
    intervals = {}
    for method in ("baseline", "boosted"):
        monitor.check()
        intervals[method] = model.predict_interval(X, method == "boosted", predictions=predictions)
    return intervals


def _evaluate(
    data: Prepared, intervals: dict[str, np.ndarray], shuffle: bool, monitor: Monitor
) -> dict[str, Evaluation]:
    monitor.report("Growing the contrast trees", 0)
    options, test = data.settings.model, data.split.test
    evaluator = Evaluator(
        TreeGrower(data.features(test)),
        data.y[test],
        options.alpha,
        calibration_rows=len(data.split.calibration),
        shuffle=shuffle,
        random_state=options.random_state,
        n_jobs=options.n_jobs,
    )
    baseline = evaluator.evaluate(intervals["baseline"], monitor.part(0, 0.5))
    if np.array_equal(intervals["baseline"], intervals["boosted"]):
        return {"baseline": baseline, "boosted": baseline}
    boosted = evaluator.evaluate(intervals["boosted"], monitor.part(0.5, 1))
    return {"baseline": baseline, "boosted": boosted}


def _groups(data: Prepared) -> Slices | None:
    column = data.settings.model.group_column
    return None if column is None else group_slices(data.frame[column].take(data.split.test))


def _label_ranges(data: Prepared) -> LabelRanges | None:
    options = data.settings.model
    if options.objective != "label-length":
        return None
    return LabelRanges(options.label_cuts, options.label_weights)


def _range_slices(data: Prepared, ranges: LabelRanges) -> Slices:
    return Slices(tuple(ranges.names(data.settings.target)), ranges.index(data.y[data.split.test]))


def _changes(
    data: Prepared,
    model: "BoostedConformalRegressor",
    evaluations: dict[str, Evaluation],
    groups: Slices | None,
    ranges: LabelRanges | None,
    monitor: Monitor,
) -> Changes:
    sample = data.split.calibration
    calibrated = _intervals(model, data, sample, monitor)
    comparison = Comparison(
        evaluations["baseline"],
        evaluations["boosted"],
        stretch_needed(calibrated["baseline"], data.y[sample]),
        stretch_needed(calibrated["boosted"], data.y[sample]),
        data.settings.model.alpha,
    )
    y, weighted = data.y[data.split.test], None
    if ranges is not None:
        weighted = comparison.length(lambda lengths, rows: ranges.weighted_length(lengths, y[rows]))
    return Changes(
        length=comparison.length(),
        coverage=comparison.coverage(),
        deviation=comparison.deviation(),
        group_deviation=comparison.group_deviation(groups) if groups else None,
        weighted_length=weighted,
    )


def _summary(
    data: Prepared,
    model: "BoostedConformalRegressor",
    evaluations: dict[str, Evaluation],
    fit_seconds: float,
) -> Summary:
    split = data.split
    return Summary(
        target=data.settings.target,
        alpha=float(data.settings.model.alpha),
        rows=len(split.train) + len(split.calibration) + len(split.test),
        train_rows=len(split.train),
        calibration_rows=len(split.calibration),
        test_rows=len(split.test),
        rows_without_target=data.rows_without_target,
        target_scale=float(np.abs(data.y[split.train]).mean()),
        best_round=int(model.best_round_),
        baseline=evaluations["baseline"].metrics,
        boosted=evaluations["boosted"].metrics,
        fit_seconds=fit_seconds,
        seconds=fit_seconds,
    )


def _with_diagnostics(result: Result, data: Prepared, monitor: Monitor) -> Result:
    train, test = data.split.train, data.split.test
    X = data.features(test)
    monitor.report("Replaying the rounds on the test rows", 0)
    rounds, losses = result.model.loss_by_round(
        X, result.y, predictions=data.predictions(test), monitor=monitor.part(0, 0.6)
    )
    monitor.report("Finding where lengths changed", 0.6)
    return replace(
        result,
        curves=replace(result.curves, test_rounds=rounds, test=losses),
        length_leaves=length_leaves(data.features(train), data.y[train], X, monitor),
        feature_effects=result.model.feature_effects(),
    )
