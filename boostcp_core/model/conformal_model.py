"""A fit with its calibration: what the estimator wraps, and what a model file holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from boostcp_core.baselines.blend import BlendBaseline
from boostcp_core.conformal import adaptive
from boostcp_core.conformal.calibrators import Calibrator, Query
from boostcp_core.conformal.uncalibrated import UncalibratedPrediction
from boostcp_core.diagnostics.regions import Regions
from boostcp_core.errors import InputError
from boostcp_core.model.bounds import clipped, require_as_promised
from boostcp_core.model.calibration import calibrator_for, small_group_notes
from boostcp_core.model.fitted import FittedModel
from boostcp_core.model.guarantee import Guarantee
from boostcp_core.model.overlap import RowPrints, order_notes, overlap_notes, subject_notes
from boostcp_core.model.predictive import Predictive
from boostcp_core.model.requirements import check_fit, check_options
from boostcp_core.model.stray_points import stray_notes, strays
from boostcp_core.model.training import train
from boostcp_core.options import Options
from boostcp_core.parallel import using_cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.column_readings import Reading
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.profile import Profile
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.times import latest, oldest_first
from boostcp_core.stored import stored
from boostcp_core.trust.summary import UNTESTED, Trust
from boostcp_core.wording import listing

_CURVE_POINTS = 50
_ROWS_TO_LOOK_AT = 500  # at least, for predictions outside their interval
_OFTEN = 0.005


@stored(
    "conformal-model",
    "options fits target_name prediction_names fit_notes "
    "baseline_calibrator boosted_calibrator calibration_notes reading trust "
    "promise weighted time_name latest_time updated_rows subject_name "
    "profile typical_length regions stray_remarks train_rows",
    left_out="update_notes",
    promise="guarantee",
)
@dataclass(frozen=True)
class ConformalModel:
    """Never changed in place: each step returns a new one."""

    options: Options  # as they were when fitting
    fits: tuple[FittedModel, ...]
    target_name: str | None
    prediction_names: tuple[str, ...]
    fit_notes: tuple[str, ...]
    baseline_calibrator: Calibrator | None = None
    boosted_calibrator: Calibrator | None = None
    calibration_notes: tuple[str, ...] = ()
    guarantee: Guarantee = field(default_factory=Guarantee)
    weighted: bool = False
    time_name: str | None = None
    subject_name: str | None = None
    latest_time: float | None = None  # of any row that it has seen; None if not in time order
    updated_rows: int = 0  # since it was calibrated
    train_rows: RowPrints | None = None
    profile: Profile | None = None  # of the calibration rows
    typical_length: float | None = None
    stray_remarks: tuple[str, ...] = ()  # of the calibration rows
    regions: Regions | None = None  # where its test found it to cover how well
    update_notes: tuple[str, ...] = ()
    reading: Reading | None = None  # how its table was read, if it came from a file
    trust: Trust = UNTESTED

    @classmethod
    def fit(cls, sample: Sample, options: Options, monitor: Monitor) -> "ConformalModel":
        check_options(options)
        sample, notes = sample.labelled("train")
        check_fit(options, sample)
        with using_cores(options.n_jobs):
            fit = train(sample, options, monitor, FeatureSchema.learn(sample.X))
        return cls.of((fit,), sample, options, notes)

    @classmethod
    def of(
        cls, fits: tuple[FittedModel, ...], sample: Sample, options: Options, notes: tuple[str, ...]
    ) -> "ConformalModel":
        own, schema = fits[0].preprocessor.own, fits[0].preprocessor.schema
        if zeros := fits[0].preprocessor.scale.zeros:
            notes += zeros.notes(options.alpha)
        return cls(
            options,
            fits,
            sample.target_name,
            sample.prediction_names,
            notes + (own.notes if own else ()),
            weighted=sample.weight is not None,
            time_name=sample.time_name,
            subject_name=sample.subject_name,
            latest_time=latest(sample.time),
            train_rows=RowPrints.of(sample, schema),
        )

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
        if self.weighted:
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
        return (*remarks, *self.stray_remarks)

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
        notes += order_notes(self.latest_time if self.boosted_calibrator is None else None, sample)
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
        model = model.with_calibrators(baseline, boosted, sample, intervals, outside)
        overlaps = overlap_notes(self.train_rows, sample, self.schema)
        if overlaps := overlaps or subject_notes(self.train_rows, sample):
            model = replace(model, guarantee=Guarantee("overlap"))
        return replace(model, calibration_notes=notes + overlaps + model.calibration_notes)

    def with_calibrators(
        self,
        baseline: Calibrator,
        boosted: Calibrator,
        sample: Sample,
        intervals: np.ndarray,
        outside: np.ndarray,
    ) -> "ConformalModel":
        """``sample`` is the rows that calibrated, and ``intervals`` are their boosted ones.

        ``outside`` says, for some or all of them, whether the prediction left its interval.
        """
        guarantee = Guarantee.of(sample, self.options.alpha, cross=len(self.fits) > 1)
        notes = small_group_notes(sample, self.lead.groups, self.options)
        if guarantee.kind == "few-subjects":
            notes += (guarantee.sentence(self.options.alpha),)
        return replace(
            self,
            baseline_calibrator=baseline,
            boosted_calibrator=boosted,
            calibration_notes=notes,
            trust=self.trust.recalibrated(),
            guarantee=guarantee,
            profile=Profile.learn(self.schema, sample.X, guarantee.subjects or len(sample)),
            typical_length=float(np.median(np.diff(intervals))),
            stray_remarks=stray_notes(outside, "calibration row")
            if outside.mean() >= _OFTEN
            else (),
            updated_rows=0,
            update_notes=(),
        )

    def updated(
        self, sample: Sample, batches: Sequence[np.ndarray] = (), monitor: Monitor | None = None
    ) -> tuple["ConformalModel", np.ndarray]:
        """The model after these outcomes, and the boosted intervals that their rows were given.

        Each of the ``batches`` of positions gets its intervals before its outcomes are seen. By
        default the rows are one batch.
        """
        sample, notes = self._labelled(sample)
        notes += overlap_notes(self.train_rows, sample, self.schema)
        if not batches:
            batches = [np.arange(len(sample)) if sample.time is None else oldest_first(sample.time)]
        intervals, calibrators = np.empty((len(sample), 2)), []
        for boosted in (False, True):
            answers = self.predictive(sample, boosted)
            calibrator = answers.calibrator
            for rows in batches:
                (monitor or Monitor()).check()
                query = answers.query.take(rows)
                intervals[rows] = Predictive(calibrator, query, self.options).interval()
                calibrator = adaptive.updated(calibrator, query, sample.y[rows])
            calibrators.append(calibrator)
        lengths = np.diff(replace(answers, calibrator=calibrator).interval())
        model = replace(
            self,
            baseline_calibrator=calibrators[0],
            boosted_calibrator=calibrators[1],
            guarantee=Guarantee("time"),
            trust=self.trust.recalibrated(),
            latest_time=latest(sample.time, self.latest_time),
            typical_length=float(np.median(lengths)) if len(sample) >= 20 else self.typical_length,
            updated_rows=self.updated_rows + len(sample),
            update_notes=notes + order_notes(self.latest_time, sample),
        )
        return model, intervals

    def points(self, sample: Sample) -> np.ndarray:
        with using_cores(self.options.n_jobs):
            points = np.mean([fit.points(sample) for fit in self.fits], axis=0)
        return clipped(points, self.options.bounds)

    def predictive(self, sample: Sample, boosted: bool = True) -> Predictive:
        calibrator = self.boosted_calibrator if boosted else self.baseline_calibrator
        assert calibrator is not None, "the estimator asks for calibration before this"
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
        """Without the rounds past τ, and with words in place of the user's objects."""
        if len(self.fits) > 1 and self.lead.preprocessor.own is not None:
            raise InputError(
                "A cross-conformal model holds a copy of your learner for each fold, and a model "
                "file holds none: pickle it, or use fit and calibrate."
            )
        fits = tuple(replace(fit, layer=fit.layer.first(fit.best_round)) for fit in self.fits)
        return replace(self, options=self.options.for_storage(), fits=fits)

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
