"""One experiment: split, fit, calibrate, and judge the intervals on the test rows.

The dashboard, the command line, studies and the benchmark all go through ``run_experiment``.
"""

import threading
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from boostcp_core.diagnostics.changes import Comparison, stretch_needed
from boostcp_core.diagnostics.contrast import ContrastSearch
from boostcp_core.diagnostics.contrast_growth import load_kernels
from boostcp_core.diagnostics.dependence import Dependence
from boostcp_core.diagnostics.drivers import drivers
from boostcp_core.diagnostics.evaluation import Evaluator
from boostcp_core.diagnostics.length_tree import length_leaves
from boostcp_core.diagnostics.levels import level_curve
from boostcp_core.diagnostics.measures import Changes, Evaluation, Slices
from boostcp_core.diagnostics.out_of_fold import out_of_fold_metrics
from boostcp_core.diagnostics.slices import group_slices
from boostcp_core.estimator import estimator_of
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.stray_points import stray_notes, strays
from boostcp_core.objectives.registry import objective_of
from boostcp_core.progress import Monitor
from boostcp_core.runs.preparation import SplitTable, prepare
from boostcp_core.runs.result import LossCurves, Result, Summary
from boostcp_core.runs.settings import Settings
from boostcp_core.runs.trials import Trial, trial_of
from boostcp_core.runs.trust.assessment import with_trust
from boostcp_core.tables.table import Table


def run_experiment(
    frame: pd.DataFrame | Table,
    settings: Settings,
    *,
    monitor: Monitor | None = None,
    diagnostics: bool = True,
) -> Result:
    """Boost intervals on part of ``frame`` and compare them with the baseline's on the rest.

    Parameters
    ----------
    frame
        The table. Rows with no target are left out and counted. Given the whole result of
        ``read_table``, the model remembers how the file's columns were read.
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

    Examples
    --------
    >>> settings = Settings(concrete.target, model=ModelOptions(max_rounds=5, folds=2))
    >>> run_experiment(concrete.frame, settings, diagnostics=False).summary.test_rows
    206
    """
    monitor = monitor or Monitor()
    started = time.perf_counter()
    monitor.report("Splitting the rows", 0)
    data = prepare(frame.frame if isinstance(frame, Table) else frame, settings)
    split, options = data.split, data.settings.model
    # The first run after installing compiles the contrast tree; let that overlap the fitting.
    threading.Thread(target=load_kernels, name="compile-contrast-tree").start()

    fit_started = time.perf_counter()
    trial = trial_of(data, monitor.part(0.01, 0.8 if diagnostics else 0.95))
    model, test, fit_seconds = trial.model, trial.test, time.perf_counter() - fit_started
    if isinstance(frame, Table):
        used = [*model.lead.preprocessor.schema.columns, *model.prediction_names, settings.target]
        model = replace(model, reading=frame.reading.of(used))

    judging = monitor.part(0.8 if diagnostics else 0.95, 1)
    judging.report("Growing the contrast trees", 0)
    evaluator = _evaluator(trial, diagnostics)
    evaluations = _evaluate(evaluator, trial.intervals, judging.part(0, 0.5))
    updated = None
    if trial.updated is not None:
        updated = evaluator.evaluate(trial.updated, judging.part(0.5, 0.6))
    judging.report("Comparing before and after", 0.6)
    groups, ranges = _groups(data), objective_of(options).ranges(options)
    estimator, fit = estimator_of(model), model.lead
    result = Result(
        target=data.settings.target,
        features=tuple(data.settings.features or ()),
        alpha=float(options.alpha),
        rows=data.frame.take(split.test).reset_index(drop=True),
        positions=split.test,
        y=test.y,
        prediction=trial.points,
        evaluations=evaluations,
        notes=tuple(dict.fromkeys([*data.notes, *_notes(trial, estimator.notes_)])),
        settings=data.settings,
        model=estimator,
        summary=_summary(data, model, evaluations, updated, fit_seconds),
        changes=_changes(trial, evaluations, groups),
        curves=LossCurves(fit.loss_name, fit.cv_losses, np.empty(0), np.empty(0)),
        groups=groups,
        updated=updated,
        label_ranges=Slices(tuple(ranges.names(settings.target)), ranges.index(test.y))
        if ranges
        else None,
    )
    if diagnostics:
        result = replace(result, levels=level_curve(trial.at_level, evaluator))
        result = _with_diagnostics(result, trial, judging.part(0.65, 1))
    if test.predictions is not None and test.predictions.shape[1] > 1:
        original = evaluator.evaluate(test.predictions[:, -2:], monitor.part(1, 1))
        result = replace(result, original=original)
    result = with_trust(result, data.frame, data.settings)
    monitor.report("Done", 1)
    return replace(result, summary=replace(result.summary, seconds=time.perf_counter() - started))


def _notes(trial: Trial, of_model: list[str]) -> list[str]:
    """A result shows its test rows, so it counts stray predictions among those."""
    outside = strays(trial.points, trial.intervals["boosted"])
    kept = [note for note in of_model if note not in trial.model.stray_remarks]
    return [*kept, *stray_notes(outside, "test row")]


def _evaluator(trial: Trial, shuffle: bool) -> Evaluator:
    options, test = trial.model.options, trial.test
    return Evaluator(
        ContrastSearch(test.X, clocks=trial.model.clocks),
        test.y,
        options.alpha,
        calibration_rows=len(trial.calibration),
        shuffle=shuffle,
        random_state=options.random_state,
        n_jobs=options.n_jobs,
        dependence=Dependence.of(test),
        calibration=Dependence.of(trial.calibration),
    )


def _evaluate(
    evaluator: Evaluator, intervals: dict[str, np.ndarray], monitor: Monitor
) -> dict[str, Evaluation]:
    baseline = evaluator.evaluate(intervals["baseline"], monitor.part(0, 0.5))
    if np.array_equal(intervals["baseline"], intervals["boosted"]):
        return {"baseline": baseline, "boosted": baseline}
    boosted = evaluator.evaluate(intervals["boosted"], monitor.part(0.5, 1))
    return {"baseline": baseline, "boosted": boosted}


def _groups(data: SplitTable) -> Slices | None:
    column = data.settings.model.group_column
    return None if column is None else group_slices(data.frame[column].take(data.split.test))


def _changes(trial: Trial, evaluations: dict[str, Evaluation], groups: Slices | None) -> Changes:
    model, calibration, test = trial.model, trial.calibration, trial.test
    calibrated = {method: trial.calibration_intervals(method) for method in evaluations}
    rounded = float(model.options.whole_numbers)
    comparison = Comparison(
        evaluations["baseline"],
        evaluations["boosted"],
        stretch_needed(calibrated["baseline"], calibration.y, rounded),
        stretch_needed(calibrated["boosted"], calibration.y, rounded),
        model.options.alpha,
        Dependence.of(calibration),
        grain=rounded,
        negligible=1e-4 * model.lead.preprocessor.scale.unit,
    )
    y, weighted = test.y, None
    if (ranges := objective_of(model.options).ranges(model.options)) is not None:
        weighted = comparison.length(lambda lengths, rows: ranges.weighted_length(lengths, y[rows]))
    return Changes(
        length=comparison.length(),
        coverage=comparison.coverage(),
        deviation=comparison.deviation(),
        group_deviation=comparison.group_deviation(groups) if groups else None,
        weighted_length=weighted,
    )


def _summary(
    data: SplitTable,
    model: ConformalModel,
    evaluations: dict[str, Evaluation],
    updated: Evaluation | None,
    fit_seconds: float,
) -> Summary:
    split = data.split
    return Summary(
        target=data.settings.target,
        alpha=float(data.settings.model.alpha),
        rows=len(np.unique(np.concatenate([split.train, split.calibration, split.test]))),
        train_rows=len(split.train),
        calibration_rows=len(split.calibration),
        test_rows=len(split.test),
        rows_without_target=data.rows_without_target,
        target_scale=float(np.abs(data.sample.y[split.train]).mean()),
        best_round=model.lead.best_round,
        baseline=evaluations["baseline"].metrics,
        boosted=evaluations["boosted"].metrics,
        fit_seconds=fit_seconds,
        seconds=fit_seconds,
        updated=None if updated is None else updated.metrics,
    )


def _with_diagnostics(result: Result, trial: Trial, monitor: Monitor) -> Result:
    train, test = trial.train, trial.test
    monitor.report("Replaying the rounds on the test rows", 0)
    rounds, losses = trial.model.loss_by_round(trial.unseen, monitor.part(0, 0.6))
    monitor.report("Finding where lengths changed", 0.6)
    return replace(
        result,
        curves=replace(result.curves, test_rounds=rounds, test=losses),
        length_leaves=length_leaves(train.X, train.y, test.X, monitor),
        feature_effects=result.model.feature_effects(),
        rehearsal=out_of_fold_metrics(trial.learnt, trial.model.lead.cv_intervals, result.alpha),
        drivers=None
        if result.settings.prediction_columns
        else drivers(trial.model.points, test, monitor),
    )
