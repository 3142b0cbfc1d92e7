"""A fit with its calibration: what the estimator wraps, and what a model file holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from boostcp_core.conformal.calibrators import Calibrator, Query
from boostcp_core.conformal.outlook import Outlook
from boostcp_core.diagnostics.trust import UNTESTED, Trust
from boostcp_core.model.bounds import clipped, require_within
from boostcp_core.model.calibration import calibrator_for, small_group_notes
from boostcp_core.model.fitted import FittedModel
from boostcp_core.model.overlap import RowPrints, overlap_notes
from boostcp_core.model.predictive import Predictive
from boostcp_core.model.requirements import check_fit, check_options
from boostcp_core.model.training import train
from boostcp_core.options import Options
from boostcp_core.parallel import using_cores
from boostcp_core.progress import Monitor
from boostcp_core.rows.reading import Reading
from boostcp_core.rows.sample import Sample
from boostcp_core.stored import stored

_CURVE_POINTS = 50


@stored(
    "conformal-model",
    "options fits target_name prediction_names fit_notes "
    "baseline_calibrator boosted_calibrator calibration_notes reading trust",
    left_out="train_rows",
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
    train_rows: RowPrints | None = None
    reading: Reading | None = None  # how its table was read, if it came from a file
    trust: Trust = UNTESTED

    @classmethod
    def fit(cls, sample: Sample, options: Options, monitor: Monitor) -> "ConformalModel":
        check_options(options)
        sample, notes = sample.labelled("train")
        check_fit(options, sample)
        with using_cores(options.n_jobs):
            fits = (train(sample, options, monitor),)
        names = sample.target_name, sample.prediction_names
        own, schema = fits[0].preprocessor.own, fits[0].preprocessor.schema
        notes += own.notes if own else ()
        return cls(options, fits, *names, notes, train_rows=RowPrints.of(sample, schema))

    @property
    def lead(self) -> FittedModel:
        """The fit whose columns, rounds and curves stand for the model."""
        return self.fits[0]

    def calibrated(self, sample: Sample) -> "ConformalModel":
        sample, notes = self._labelled(sample)
        baseline, boosted = (
            calibrator_for(outlook, sample, self.options)
            for outlook in self._outlooks(sample, [0, self.lead.best_round])
        )
        notes += overlap_notes(self.train_rows, sample, self.lead.preprocessor.schema)
        notes += (*small_group_notes(sample, self.lead.groups, self.options),)
        return replace(
            self,
            baseline_calibrator=baseline,
            boosted_calibrator=boosted,
            calibration_notes=notes,
            trust=self.trust.recalibrated(),
        )

    def points(self, sample: Sample) -> np.ndarray:
        with using_cores(self.options.n_jobs):
            return clipped(self.lead.points(sample), self.options.bounds)

    def predictive(self, sample: Sample, boosted: bool = True) -> Predictive:
        calibrator = self.boosted_calibrator if boosted else self.baseline_calibrator
        assert calibrator is not None, "the estimator asks for calibration before this"
        (outlook,) = self._outlooks(sample, [self.lead.best_round if boosted else 0])
        return self._predictive(calibrator, outlook, sample)

    def staged_intervals(
        self, sample: Sample, calibration: Sample, rounds: Sequence[int]
    ) -> Iterator[np.ndarray]:
        """The intervals after each of the ascending ``rounds``, each calibrated afresh."""
        calibration, _ = self._labelled(calibration)
        pairs = self._outlooks(sample, rounds), self._outlooks(calibration, rounds)
        for new, seen in zip(*pairs, strict=True):
            calibrator = calibrator_for(seen, calibration, self.options)
            yield self._predictive(calibrator, new, sample).interval()

    def loss_by_round(self, sample: Sample, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
        spaced = np.linspace(0, self.lead.layer.rounds, _CURVE_POINTS + 1).round().astype(int)
        rounds, (sample, _) = np.union1d(spaced, [self.lead.best_round]), sample.labelled("test")
        with using_cores(self.options.n_jobs):
            return rounds, self.lead.losses(sample, rounds.tolist(), self.options.alpha, monitor)

    def for_storage(self) -> "ConformalModel":
        """Without the rounds past τ, and with words in place of the user's objects."""
        fits = tuple(replace(fit, layer=fit.layer.first(fit.best_round)) for fit in self.fits)
        return replace(self, options=self.options.for_storage(), fits=fits)

    def _labelled(self, sample: Sample) -> tuple[Sample, tuple[str, ...]]:
        sample, notes = sample.labelled("calibration")
        require_within(sample.y, self.options.bounds)
        return self.lead.preprocessor.grouped(sample), notes

    def _outlooks(self, sample: Sample, rounds: Sequence[int]) -> list[Outlook]:
        with using_cores(self.options.n_jobs):
            return self.lead.outlooks(sample, rounds)

    def _predictive(self, calibrator: Calibrator, outlook: Outlook, sample: Sample) -> Predictive:
        query = Query([outlook], self.lead.preprocessor.grouped(sample).group)
        return Predictive(calibrator, query, self.options)
