"""Asks a calibrated model about rows that it never saw: on a split, in time order or by folds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.conformal.calibrators import Query
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.cross_fits import HeldOut
from boostcp_core.progress import Monitor
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.times import batches_of
from boostcp_core.runs.same_width import same_width_intervals
from boostcp_core.runs.settings import Settings

_METHODS = {"baseline": False, "boosted": True}


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """Points and intervals are the test rows', and ``intervals`` go by method."""

    model: ConformalModel  # as it is handed over
    train: Sample
    calibration: Sample
    test: Sample
    points: np.ndarray
    intervals: dict[str, np.ndarray]
    same_width: np.ndarray
    calibration_intervals: Callable[[str], np.ndarray]
    at_level: Callable[[float], np.ndarray]  # boosted
    at_rounds: Callable[[Sequence[int]], Iterator[np.ndarray]]  # each calibrated afresh
    learnt: Sample  # the rows that the model's lead fit learnt from
    unseen: Sample  # rows that it did not
    updated: np.ndarray | None = None  # boosted, and recalibrated batch by batch


def split_trial(model: ConformalModel, train: Sample, calibration: Sample, test: Sample) -> Trial:
    answers = {method: model.predictive(test, boosted) for method, boosted in _METHODS.items()}
    points = model.points(test)
    return Trial(
        model=model,
        train=train,
        calibration=calibration,
        test=test,
        points=points,
        intervals={method: predictive.interval() for method, predictive in answers.items()},
        same_width=same_width_intervals(
            points, calibration, model.points(calibration), model.options
        ),
        calibration_intervals=lambda m: model.predictive(calibration, _METHODS[m]).interval(),
        at_level=answers["boosted"].interval,
        at_rounds=lambda rounds: model.staged_intervals(test, calibration, rounds),
        learnt=train.for_learning(),
        unseen=test,
    )


def with_updates(trial: Trial, settings: Settings, monitor: Monitor) -> Trial:
    """In time order, the test rows are also predicted batch by batch, as their outcomes arrive."""
    if trial.test.time is None:
        return trial
    monitor.report("Updating batch by batch", 0)
    batches = batches_of(trial.test.time, settings.update_batch or 1)
    latest, intervals = trial.model.updated(
        trial.test, batches, monitor, delay=settings.outcome_delay
    )
    return replace(trial, model=latest, updated=intervals)


def cross_trial(model: ConformalModel, baseline: HeldOut, boosted: HeldOut) -> Trial:
    """Every row is tested by the fit that never saw it, and calibrated by the other folds."""
    sample, folds, points, alpha = (
        boosted.sample,
        boosted.folds,
        boosted.points,
        model.options.alpha,
    )
    intervals = {"baseline": baseline.interval(alpha), "boosted": boosted.interval(alpha)}
    same_width = np.empty((len(sample), 2))
    for others, held in folds:
        same_width[held] = same_width_intervals(
            points[held], sample.take(others), points[others], model.options
        )

    def at_level(level: float) -> np.ndarray:
        assert model.calibration is not None
        model.calibration.boosted.require(Query([], sample.group), level)
        return boosted.interval(level)

    def at_rounds(rounds: Sequence[int]) -> Iterator[np.ndarray]:
        by_fit = [
            fit.uncalibrated_predictions(
                sample.take(fold.held),
                _in_step(rounds, model.lead.best_round, fit.best_round, fit.layer.rounds),
            )
            for fit, fold in zip(model.fits, folds, strict=True)
        ]
        for at_round in zip(*by_fit, strict=True):
            yield replace(boosted, uncalibrated_predictions=list(at_round)).interval(alpha)

    return Trial(
        model=model,
        train=sample,
        calibration=sample,
        test=sample,
        points=points,
        intervals=intervals,
        same_width=same_width,
        calibration_intervals=intervals.__getitem__,
        at_level=at_level,
        at_rounds=at_rounds,
        learnt=sample.take(folds[0].train).for_learning(),
        unseen=sample.take(folds[0].held),
    )


def _in_step(rounds: Sequence[int], lead_best: int, best: int, last: int) -> list[int]:
    """A fit's rounds for those of the lead fit, such that all reach their own τ together."""
    return [
        round(count * best / lead_best)
        if count < lead_best
        else min(count - lead_best + best, last)
        for count in rounds
    ]
