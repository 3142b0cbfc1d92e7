"""A fit with its calibration: what the estimator wraps, and what a model file holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boostcp_core.baselines.blend import BlendBaseline
from boostcp_core.conformal.calibrators import Calibrator, Query
from boostcp_core.conformal.uncalibrated import UncalibratedPrediction
from boostcp_core.diagnostics.regions import Regions
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import clipped, require_as_promised, skipping_broken_promises
from boostcp_core.model.calibration import calibrator_for, small_group_notes
from boostcp_core.model.fitted import FittedModel
from boostcp_core.model.guarantee import Guarantee
from boostcp_core.model.overlap import (
    RowPrints,
    flattery_notes,
    order_notes,
    overlap_notes,
    range_notes,
    subject_notes,
)
from boostcp_core.model.predictive import Predictive
from boostcp_core.model.records import Calibration, TrainingRecord
from boostcp_core.model.requirements import check_fit, check_options
from boostcp_core.model.stray_points import stray_notes, strays
from boostcp_core.model.training import train
from boostcp_core.model.updating import Updater, as_issued
from boostcp_core.options import Options
from boostcp_core.parallel import using_cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.column_readings import Reading
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.profile import Profile
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.text_columns import date_order_notes, schema_for, without_rare_labels
from boostcp_core.rows.times import latest, oldest_first
from boostcp_core.stored import stored
from boostcp_core.trust.summary import UNTESTED, Trust
from boostcp_core.wording import listing

_CURVE_POINTS = 50
_ROWS_TO_LOOK_AT = 500  # at least, for predictions outside their interval
_OFTEN = 0.005
_ROWS_FOR_A_LENGTH = 20


@stored(
    "conformal-model",
    "options fits training calibration latest_time regions reading trust",
    left_out="update_notes",
)
@dataclass(frozen=True)
class ConformalModel:
    """Never changed in place: each step returns a new one."""

    options: Options  # as they were when fitting
    fits: tuple[FittedModel, ...]
    training: TrainingRecord
    calibration: Calibration | None = None
    latest_time: float | None = None  # of any row that it has seen; None if not in time order
    update_notes: tuple[str, ...] = ()  # of its last update
    reading: Reading | None = None  # how its table was read, if it came from a file
    regions: Regions | None = None  # where its test found it to cover how well
    trust: Trust = UNTESTED

    @classmethod
    def fit(cls, sample: Sample, options: Options, monitor: Monitor) -> "ConformalModel":
        check_options(options)
        sample, notes = sample.labelled("train")
        check_fit(options, sample)
        with using_cores(options.n_jobs):
            fit = train(sample, options, monitor, schema_for(sample.X, options))
        return cls.of((fit,), sample, options, notes)

    @classmethod
    def of(
        cls, fits: tuple[FittedModel, ...], sample: Sample, options: Options, notes: tuple[str, ...]
    ) -> "ConformalModel":
        own, schema = fits[0].preprocessor.own, fits[0].preprocessor.schema
        if zeros := fits[0].preprocessor.scale.zeros:
            notes += zeros.notes(options.alpha)
        notes += date_order_notes(schema, sample.X)
        training = TrainingRecord.of(sample, schema, notes + (own.notes if own else ()))
        return cls(options, fits, training, latest_time=latest(sample.time))

    @property
    def calibration_notes(self) -> tuple[str, ...]:
        return self.calibration.notes if self.calibration else ()

    @property
    def guarantee(self) -> Guarantee:
        return self.calibration.guarantee if self.calibration else Guarantee()

    @property
    def lead(self) -> FittedModel:
        """The fit whose columns, rounds and curves stand for the model."""
        return self.fits[0]

    @property
    def schema(self) -> FeatureSchema:
        return self.lead.preprocessor.schema

    @property
    def clocks(self) -> list[str]:
        """The columns that only tell the time, and were not learnt from."""
        pairs = zip(self.schema.features, self.lead.preprocessor.encoder.codes, strict=True)
        return [feature.column for feature, code in pairs if code.ignores]

    @property
    def remarks(self) -> tuple[str, ...]:
        """What follows from how it was fitted. Unlike the notes, these are no warnings."""
        remarks = []
        if clocks := [repr(name) for name in self.clocks]:
            remarks.append(
                f"Trees cannot extend a trend, so the rise of {listing(clocks)} with time was not "
                "learnt from. A date's month, day, weekday and hour still are."
            )
        if self.training.weighted:
            remarks.append(
                "The weights shaped what was learnt. Calibration and coverage count every row "
                "alike, so the level is a share of rows and not of weight."
            )
        if self.guarantee.kind in ("subjects", "cross", "time"):
            remarks.append(self.guarantee.sentence(self.options.alpha))
        if self.options.whole_numbers:
            remarks.append(
                "Baseline and boosted ends alike were moved inward to whole numbers, which loses "
                "no coverage. A length is still upper minus lower, so 5 to 6 has length 1 and "
                "holds two values. Compare it only with other whole-number intervals; the loss by "
                "round is measured before rounding."
            )
        return (*remarks, *(self.calibration.stray_remarks if self.calibration else ()))

    @property
    def member_weights(self) -> dict[str, float]:
        """By name, the heaviest first, as a mean over the fits; empty if nothing was blended."""
        weights: dict[str, float] = defaultdict(float)
        for fit in self.fits:
            for member in fit.baseline.members if isinstance(fit.baseline, BlendBaseline) else ():
                weights[member.name] += member.weight / len(self.fits)
        return dict(sorted(weights.items(), key=lambda item: -item[1]))

    def calibrated(self, sample: Sample) -> "ConformalModel":
        """From a cross-conformal model only the lead fit goes on, with the split's guarantee."""
        model = replace(self, fits=self.fits[:1])
        sample, notes = self._labelled(sample)
        notes += order_notes(None if self.calibration else self.latest_time, sample)
        model = replace(model, latest_time=latest(sample.time, self.latest_time))
        if self.latest_time is not None and sample.time is None:  # taken as oldest first
            sample = replace(sample, time=np.arange(len(sample), dtype=float))
        uncalibrated_predictions = self._uncalibrated_predictions(sample, [0, self.lead.best_round])
        baseline, boosted = (
            calibrator_for(each, sample, self.options) for each in uncalibrated_predictions
        )
        intervals = self._predictive(boosted, uncalibrated_predictions[1:], sample).interval()
        some = np.arange(0, len(sample), max(len(sample) // _ROWS_TO_LOOK_AT, 1))
        outside = strays(model.points(sample.take(some)), intervals[some])
        notes += range_notes(self.lead.training_range, sample.take(some), self.schema)
        seen = self.training.rows
        overlaps = overlap_notes(seen, sample, self.schema) or subject_notes(seen, sample)
        return model.with_calibrators(
            baseline, boosted, sample, intervals, outside, notes + overlaps, bool(overlaps)
        )

    def with_calibrators(
        self,
        baseline: Calibrator,
        boosted: Calibrator,
        sample: Sample,
        intervals: np.ndarray,
        outside: np.ndarray,
        notes: tuple[str, ...] = (),
        overlapping: bool = False,
    ) -> "ConformalModel":
        """``sample`` is the rows that calibrated, and ``intervals`` are their boosted ones.

        ``outside`` says, for some or all of them, whether the prediction left its interval.
        """
        guarantee = Guarantee.of(sample, self.options.alpha, cross=len(self.fits) > 1)
        notes += small_group_notes(sample, self.lead.groups, self.options)
        if guarantee.kind == "few-subjects":
            notes += (guarantee.sentence(self.options.alpha),)
        calibration = Calibration(
            baseline,
            boosted,
            Guarantee("overlap") if overlapping else guarantee,
            notes,
            Profile.learn(self.schema, sample.X, guarantee.subjects or len(sample), sample.y),
            float(np.median(np.diff(intervals))),
            stray_notes(outside, "calibration row") if outside.mean() >= _OFTEN else (),
        )
        trust = self.trust.recalibrated()
        return replace(self, calibration=calibration, trust=trust, update_notes=())

    def updated(
        self,
        sample: Sample,
        batches: Sequence[np.ndarray] = (),
        monitor: Monitor | None = None,
        *,
        issued: Any = None,
        delay: int = 0,
    ) -> tuple["ConformalModel", np.ndarray]:
        """The model after these outcomes, and the boosted intervals that their rows were given.

        Those are the ``issued`` ones where they are known. By default the rows are one batch. A
        test gives ``batches`` of positions, all with usable targets, and each gets its intervals
        ``delay`` rows before its outcomes are seen.
        """
        assert self.calibration is not None, "the estimator asks for calibration before this"
        given = None if issued is None else as_issued(issued, len(sample))
        labelled = np.flatnonzero(~np.isnan(sample.y))
        sample, notes = sample.labelled("new")
        kept, skipped = skipping_broken_promises(sample.y, self.options)
        sample = sample.take(np.flatnonzero(kept)) if skipped else sample
        if not batches:
            batches = [np.arange(len(sample)) if sample.time is None else oldest_first(sample.time)]

        updater = Updater(self.predictive(sample, False), self.predictive(sample), sample.y)
        if given is not None:
            updater.issued = given[labelled[kept]]
        updater.run(batches, delay, monitor or Monitor())

        baseline, boosted = updater.answers
        calibration = replace(
            self.calibration,
            baseline=baseline.calibrator,
            boosted=boosted.calibrator,
            guarantee=Guarantee("time"),
        )
        if len(sample) >= _ROWS_FOR_A_LENGTH:
            length = float(np.median(np.diff(boosted.interval())))
            calibration = replace(calibration, typical_length=length)
        reused = overlap_notes(self.training.rows, sample, self.schema)
        if not reused and self.guarantee.kind != "time":  # there, calm spells are to be expected
            reused = self.suspicion_of_reuse(sample.y, updater.issued, boosted.interval())
        notes += skipped + updater.notes() + reused
        missed = updater.clear_excess_of_misses(sample.time, self.options.alpha)
        trust = self.trust.recalibrated() if reused else self.trust
        model = replace(
            self,
            calibration=calibration,
            trust=trust.updated(len(sample), missed, self.options.alpha),
            latest_time=latest(sample.time, self.latest_time),
            update_notes=notes + order_notes(self.latest_time, sample),
        )
        return model, updater.issued

    def suspicion_of_reuse(
        self, y: np.ndarray, before: np.ndarray, after: np.ndarray
    ) -> tuple[str, ...]:
        """A note if outcomes changed a saved model's intervals as its own train rows would."""
        if self.training.rows is not None and len(self.training.rows.values):
            return ()  # the hashes tell for certain
        profile = self.calibration.profile if self.calibration else None
        units = profile.units if profile else None
        return flattery_notes(y, before, after, self.options.alpha, units)

    def drawn_from(self, table: Sample) -> "ConformalModel":
        """A model whose file will recognise the ``table`` that its train rows were part of."""
        assert self.training.rows is not None
        rows = self.training.rows.drawn_from(RowPrints.of(table.labelled("")[0], self.schema))
        return replace(self, training=replace(self.training, rows=rows))

    def points(self, sample: Sample) -> np.ndarray:
        with using_cores(self.options.n_jobs):
            points = np.mean([fit.points(sample) for fit in self.fits], axis=0)
        return clipped(points, self.options.bounds)

    def predictive(self, sample: Sample, boosted: bool = True) -> Predictive:
        assert self.calibration is not None, "the estimator asks for calibration before this"
        calibrator = self.calibration.boosted if boosted else self.calibration.baseline
        with using_cores(self.options.n_jobs):
            uncalibrated_predictions = [
                fit.uncalibrated_predictions(sample, [fit.best_round * boosted])[0]
                for fit in self.fits
            ]
        return self._predictive(calibrator, uncalibrated_predictions, sample)

    def staged_intervals(
        self, sample: Sample, calibration: Sample, rounds: Sequence[int]
    ) -> Iterator[np.ndarray]:
        """The intervals after each of the ascending ``rounds``, each calibrated afresh."""
        calibration, _ = self._labelled(calibration)
        pairs = (
            self._uncalibrated_predictions(sample, rounds),
            self._uncalibrated_predictions(calibration, rounds),
        )
        for new, seen in zip(*pairs, strict=True):
            calibrator = calibrator_for(seen, calibration, self.options)
            yield self._predictive(calibrator, [new], sample).interval()

    def loss_by_round(self, sample: Sample, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
        spaced = np.linspace(0, self.lead.layer.rounds, _CURVE_POINTS + 1).round().astype(int)
        rounds, (sample, _) = np.union1d(spaced, [self.lead.best_round]), sample.labelled("test")
        with using_cores(self.options.n_jobs):
            return rounds, self.lead.losses(sample, rounds.tolist(), self.options.alpha, monitor)

    def for_storage(self) -> "ConformalModel":
        """Without the rounds past τ or any row's hash, and with words for the user's objects."""
        if len(self.fits) > 1 and self.lead.preprocessor.own is not None:
            raise InputError(
                "A cross-conformal model holds a copy of your learner for each fold, and a model "
                "file holds none: pickle it, or use fit and calibrate."
            )
        fits = tuple(replace(fit, layer=fit.layer.first(fit.best_round)) for fit in self.fits)
        rows = self.training.rows and self.training.rows.for_storage()
        return replace(
            self,
            options=self.options.for_storage(),
            fits=fits,
            training=replace(self.training, rows=rows),
            reading=self.reading and without_rare_labels(self.reading, self.schema),
        )

    def _labelled(self, sample: Sample) -> tuple[Sample, tuple[str, ...]]:
        sample, notes = sample.labelled("calibration")
        require_as_promised(sample.y, self.options)
        return self.lead.preprocessor.grouped(sample), notes

    def _uncalibrated_predictions(
        self, sample: Sample, rounds: Sequence[int]
    ) -> list[UncalibratedPrediction]:
        with using_cores(self.options.n_jobs):
            return self.lead.uncalibrated_predictions(sample, rounds)

    def _predictive(
        self,
        calibrator: Calibrator,
        uncalibrated_predictions: list[UncalibratedPrediction],
        sample: Sample,
    ) -> Predictive:
        query = Query(uncalibrated_predictions, self.lead.preprocessor.grouped(sample).group)
        return Predictive(calibrator, query, self.options)
