"""Cross-conformal fitting: a whole fit for each fold, which scores the rows that it never saw.

The boosters inside one fit cannot serve for this, as they share encoders and early stopping.
"""

from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.baselines.own import cross_conformal_notes
from boostcp_core.conformal.calibrators import Query
from boostcp_core.conformal.uncalibrated import Scores, UncalibratedPrediction
from boostcp_core.model.bounds import clipped
from boostcp_core.model.calibration import cross_calibrator, reading_margin, split_calibrator
from boostcp_core.model.conformal_model import ConformalModel
from boostcp_core.model.predictive import Predictive
from boostcp_core.model.requirements import check_options, cross_folds
from boostcp_core.model.stray_points import strays
from boostcp_core.model.training import train
from boostcp_core.options import Options
from boostcp_core.parallel import using_cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.text_columns import schema_for

_INNER_FOLDS = 3  # five fits are pooled, so five folds in each would add time and little else


@dataclass(frozen=True)
class HeldOut:
    """Every row as its own fold's fit sees it."""

    sample: Sample
    folds: list[Fold]
    uncalibrated_predictions: list[UncalibratedPrediction]
    options: Options
    points: np.ndarray

    @property
    def scores(self) -> Scores:
        pairs = zip(self.uncalibrated_predictions, self.folds, strict=True)
        joined = Scores.joined(
            [uncalibrated.scores(self.sample.y[held]) for uncalibrated, (_, held) in pairs]
        )
        return joined.take(np.argsort(np.concatenate([held for _, held in self.folds])))

    @property
    def fit_of_row(self) -> np.ndarray:
        places = np.empty(len(self.sample), dtype=np.int8)
        for place, (_, held) in enumerate(self.folds):
            places[held] = place
        return places

    def interval(self, alpha: float) -> np.ndarray:
        """Each row's interval from its own fold's fit, with Q from the other folds' scores."""
        options, scores = replace(self.options, alpha=alpha), self.scores
        intervals = np.empty((len(self.sample), 2))
        for uncalibrated, (others, held) in zip(
            self.uncalibrated_predictions, self.folds, strict=True
        ):
            calibrator = split_calibrator(scores.take(others), self.sample.take(others), options)
            groups = None if self.sample.group is None else self.sample.group[held]
            intervals[held] = Predictive(
                calibrator, Query([uncalibrated], groups), options
            ).interval()
        return intervals


def cross_fit_model(
    sample: Sample, options: Options, monitor: Monitor
) -> tuple[ConformalModel, HeldOut, HeldOut]:
    """The calibrated model, and the rows as its baselines and its boosted fits held them out."""
    check_options(options)
    sample, notes = sample.labelled("given")
    folds, schema = cross_folds(options, sample), schema_for(sample.X, options)
    with using_cores(options.n_jobs):
        parts = [monitor.part(k / len(folds), (k + 1) / len(folds)) for k in range(len(folds))]
        fits = [
            train(sample.take(fold.train), options, part, schema, _INNER_FOLDS)
            for fold, part in zip(folds, parts, strict=True)
        ]
        # The most boosted comes first, so that the model's τ is 0 only if every fit's is.
        order = sorted(range(len(fits)), key=lambda place: -fits[place].best_round)
        fits, folds = [fits[place] for place in order], [folds[place] for place in order]
        sample = fits[0].preprocessor.grouped(sample)
        views = [
            fit.uncalibrated_predictions(sample.take(fold.held), [0, fit.best_round])
            for fit, fold in zip(fits, folds, strict=True)
        ]
        points = np.empty(len(sample))
        for fit, (_, held) in zip(fits, folds, strict=True):
            points[held] = clipped(fit.points(sample.take(held)), options.bounds)
    every_row = TrainingRange.learn(
        fits[0].preprocessor.schema.matrix(sample.X), fits[0].preprocessor.encoder
    )
    fits[0] = replace(fits[0], training_range=every_row)
    baseline, boosted = (
        HeldOut(sample, folds, list(each), options, points) for each in zip(*views, strict=True)
    )
    margin = reading_margin(boosted.uncalibrated_predictions[0], options)
    calibrators = [
        cross_calibrator(held.scores, held.fit_of_row, sample, options, margin)
        for held in (baseline, boosted)
    ]
    notes += cross_conformal_notes(options.learner, fits[0].preprocessor.own)
    model = ConformalModel.of(tuple(fits), sample, options, notes)
    intervals = boosted.interval(options.alpha)
    outside = strays(points, intervals)
    model = model.with_calibrators(calibrators[0], calibrators[1], sample, intervals, outside)
    return model, baseline, boosted
