"""Fits a model and asks it about rows that it never saw: on a split, in time order or by folds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.conformal.calibrators import Query
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.cross_fits import cross_fit_model
from boostcp_core.progress import Monitor
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.times import batches_of
from boostcp_core.runs.preparation import SplitTable

_METHODS = {"baseline": False, "boosted": True}


@dataclass(frozen=True, eq=False)
class Trial:
    """Points and intervals are the test rows', and ``intervals`` go by method."""

    model: ConformalModel  # as it is handed over
    train: Sample
    calibration: Sample
    test: Sample
    points: np.ndarray
    intervals: dict[str, np.ndarray]
    calibration_intervals: Callable[[str], np.ndarray]
    at_level: Callable[[float], np.ndarray]  # boosted
    learnt: Sample  # the rows that the model's lead fit learnt from
    unseen: Sample  # rows that it did not
    updated: np.ndarray | None = None  # boosted, and recalibrated batch by batch


def trial_of(data: SplitTable, monitor: Monitor) -> Trial:
    if data.settings.calibration == "cross":
        return _cross_trial(data, monitor)
    split, options = data.split, data.settings.model
    train, calibration, test = map(data.sample.take, (split.train, split.calibration, split.test))
    fitted = ConformalModel.fit(train, options, monitor.part(0, 0.96))
    monitor.report("Calibrating", 0.96)
    model = fitted.calibrated(calibration)
    answers = {method: model.predictive(test, boosted) for method, boosted in _METHODS.items()}
    trial = Trial(
        model,
        train,
        calibration,
        test,
        model.points(test),
        {method: predictive.interval() for method, predictive in answers.items()},
        lambda method: model.predictive(calibration, _METHODS[method]).interval(),
        answers["boosted"].interval,
        learnt=train.for_learning(),
        unseen=test,
    )
    if test.time is None:
        return trial
    monitor.report("Updating batch by batch", 0.98)
    batches = batches_of(test.time, data.settings.update_batch or 1)
    latest, intervals = model.updated(test, batches, monitor)
    return replace(trial, model=latest, updated=intervals)


def _cross_trial(data: SplitTable, monitor: Monitor) -> Trial:
    sample, options = data.sample.take(data.split.test), data.settings.model
    model, *held_out = cross_fit_model(sample, options, monitor)
    intervals = {
        m: held.interval(options.alpha) for m, held in zip(_METHODS, held_out, strict=True)
    }
    points, folds = held_out[0].points, held_out[0].folds

    def at_level(alpha: float) -> np.ndarray:
        assert model.boosted_calibrator is not None
        model.boosted_calibrator.require(Query([], held_out[1].sample.group), alpha)
        return held_out[1].interval(alpha)

    return Trial(
        model,
        sample,
        sample,
        sample,
        points,
        intervals,
        intervals.__getitem__,
        at_level,
        learnt=sample.take(folds[0].train).for_learning(),
        unseen=sample.take(folds[0].held),
    )
