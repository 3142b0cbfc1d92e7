"""Measures a trial on its test rows, which makes a ``Result`` of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from boostcp_core.diagnostics.changes import Comparison, stretch_needed
from boostcp_core.diagnostics.contrast import ContrastSearch
from boostcp_core.diagnostics.dependence import Dependence
from boostcp_core.diagnostics.drivers import drivers
from boostcp_core.diagnostics.evaluation import Evaluator
from boostcp_core.diagnostics.length_tree import length_leaves
from boostcp_core.diagnostics.levels import level_curve
from boostcp_core.diagnostics.measures import Changes, Evaluation, Slices
from boostcp_core.diagnostics.out_of_fold import out_of_fold_metrics
from boostcp_core.diagnostics.slices import group_slices
from boostcp_core.estimator import estimator_of
from boostcp_core.model.baseline_cache import reused
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.stray_points import stray_notes, strays
from boostcp_core.model_options import ModelOptions
from boostcp_core.objectives.registry import objective_of
from boostcp_core.progress import Monitor
from boostcp_core.rows.column_readings import Reading
from boostcp_core.runs.preparation import SplitTable
from boostcp_core.runs.replay import replayed, rounds_to_replay, typical_rows
from boostcp_core.runs.result import LossCurves, Result, Summary
from boostcp_core.runs.same_width import barely_boosted
from boostcp_core.runs.trials import Trial

Value = TypeVar("Value")


def measured(
    trial: Trial,
    data: SplitTable,
    reading: Reading | None,
    fit_seconds: float,
    diagnostics: bool,
    monitor: Monitor,
) -> Result:
    """All of a result but its trust summary. The model remembers its file's ``reading``."""
    settings, model, test = data.settings, trial.model, trial.test
    if reading is not None:
        used = [*model.schema.columns, *model.training.prediction_names, settings.target]
        model = replace(model, reading=reading.of(used))
    estimator, groups = estimator_of(model), _groups(data)
    ranges = objective_of(settings.model).ranges(settings.model)

    monitor.report("Growing the contrast trees", 0)
    evaluator = _evaluator(trial, diagnostics)
    evaluations = _evaluate(evaluator, trial, data, monitor.part(0, 0.5))
    # Only where boosting changed next to nothing are the same-width leaves drawn, with their noise.
    drawn = diagnostics and barely_boosted(trial.intervals["baseline"], trial.intervals["boosted"])
    same_width = replace(evaluator, shuffle=drawn).evaluate(
        trial.same_width, monitor.part(0.5, 0.5)
    )
    updated = original = None
    if trial.updated is not None:
        updated = evaluator.evaluate(trial.updated, monitor.part(0.5, 0.55))
    if test.predictions is not None and test.predictions.shape[1] > 1:
        original = evaluator.evaluate(test.predictions[:, -2:], monitor.part(0.55, 0.6))

    monitor.report("Comparing before and after", 0.6)
    changes = _changes(trial, evaluations, groups)
    no_test_curve = LossCurves(model.lead.loss_name, model.lead.cv_losses, np.empty(0), np.empty(0))
    further: dict[str, Any] = {"curves": no_test_curve}
    if diagnostics:
        further = _diagnostics(trial, data, evaluator, evaluations, monitor.part(0.65, 1))
    return Result(
        target=settings.target,
        features=tuple(settings.features or ()),
        alpha=float(settings.model.alpha),
        rows=data.frame.take(data.split.test).reset_index(drop=True),
        positions=data.split.test,
        y=test.y,
        prediction=trial.points,
        evaluations=evaluations,
        notes=tuple(dict.fromkeys([*data.notes, *_notes(trial, estimator.notes_)])),
        settings=settings,
        model=estimator,
        summary=_summary(data, model, evaluations, same_width, updated, fit_seconds),
        changes=changes,
        groups=groups,
        same_width=same_width,
        updated=updated,
        original=original,
        label_ranges=Slices(tuple(ranges.names(settings.target)), ranges.index(test.y))
        if ranges
        else None,
        feature_effects=estimator.feature_effects() if diagnostics else None,
        **further,
    )


def _diagnostics(
    trial: Trial,
    data: SplitTable,
    evaluator: Evaluator,
    evaluations: dict[str, Evaluation],
    monitor: Monitor,
) -> dict[str, Any]:
    """The parts of a result that only its charts need, by name."""
    train, test, fit = trial.train, trial.test, trial.model.lead
    monitor.report("Replaying the rounds on the test rows", 0)
    test_rounds, losses = trial.model.loss_by_round(trial.unseen, monitor.part(0, 0.4))
    rounds, quick = (
        rounds_to_replay(fit.best_round, fit.layer.rounds),
        replace(evaluator, shuffle=False),
    )
    staged = (quick.evaluate(intervals, monitor) for intervals in trial.at_rounds(rounds))
    replay = replayed(rounds, staged, typical_rows(trial.points, evaluations["boosted"].missed))

    monitor.report("Finding where lengths changed", 0.6)
    leaves, moves = _whatever_the_objective(
        lambda: (
            length_leaves(train.X, train.y, test.X, monitor, trial.model.schema.texts),
            None if test.predictions is not None else drivers(trial.model.points, test, monitor),
        ),
        "leaves and drivers",
        data,
    )
    return {
        "curves": LossCurves(fit.loss_name, fit.cv_losses, test_rounds, losses),
        "replay": replay,
        "levels": level_curve(trial.at_level, evaluator),
        "length_leaves": leaves,
        "drivers": moves,
        "rehearsal": out_of_fold_metrics(trial.learnt, fit.cv_intervals, evaluator.alpha),
    }


def _whatever_the_objective(make: Callable[[], Value], name: str, data: SplitTable) -> Value:
    """``make()``, which runs that share a baseline can share too."""
    split = replace(data.settings, model=ModelOptions(), dismissed=())
    return reused(make, data.sample, data.settings.model, name, split)


def _notes(trial: Trial, of_model: list[str]) -> list[str]:
    """A result shows its test rows, so it counts stray predictions among those."""
    outside = strays(trial.points, trial.intervals["boosted"])
    assert trial.model.calibration is not None
    kept = [note for note in of_model if note not in trial.model.calibration.stray_remarks]
    return [*kept, *stray_notes(outside, "test row")]


def _evaluator(trial: Trial, shuffle: bool) -> Evaluator:
    options, test = trial.model.options, trial.test
    return Evaluator(
        ContrastSearch(test.X, clocks=trial.model.clocks, texts=trial.model.schema.texts),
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
    evaluator: Evaluator, trial: Trial, data: SplitTable, monitor: Monitor
) -> dict[str, Evaluation]:
    intervals = trial.intervals
    baseline = _whatever_the_objective(
        lambda: evaluator.evaluate(intervals["baseline"], monitor.part(0, 0.5)),
        f"baseline, shuffled: {evaluator.shuffle}",
        data,
    )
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
    same_width: Evaluation,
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
        same_width=same_width.metrics,
        updated=None if updated is None else updated.metrics,
    )
