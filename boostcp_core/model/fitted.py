"""Everything that one fit learns from the train rows, and the way from a table to a band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from boostcp_core.baselines.base import Baseline
from boostcp_core.baselines.own import OwnLearner
from boostcp_core.boosting.layers import GuardedLayer, Layer
from boostcp_core.boosting.selection import CVLoss
from boostcp_core.conformal.residuals import ResidualDistribution
from boostcp_core.conformal.scores import BANDS, Band, Estimate
from boostcp_core.conformal.uncalibrated import UncalibratedPrediction
from boostcp_core.errors import InputError
from boostcp_core.model.baseline_cache import once_for_rows
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema, level_names
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.target import TargetScale
from boostcp_core.rows.word_ridge import WordRidge
from boostcp_core.stored import stored
from boostcp_core.trees.view import TreeView

_NO_GROUP = "(missing)"
_PREDICTIONS = {
    1: "one column of point predictions",
    2: "two columns of lower and upper ends",
    3: "three columns of points, lower ends and upper ends",
}


@stored(
    "preparation", "schema scale encoder view group_column prediction_columns words", left_out="own"
)
@dataclass(frozen=True)
class Preprocessor:
    """From a sample to the forms that the models take."""

    schema: FeatureSchema
    scale: TargetScale
    encoder: Encoder
    view: TreeView
    group_column: str | None
    prediction_columns: int = 0  # how many the baseline starts from
    own: OwnLearner | None = None  # makes them, where the user gives none
    words: WordRidge | None = None  # its score is the matrix's last column

    def encode(self, sample: Sample) -> EncodedRows:
        features, predictions = self.schema.matrix(sample.X), sample.predictions
        matrix = self.encoder.apply(features)
        if self.words is not None:
            matrix = np.column_stack([matrix, self.words.scores(self.schema.select(sample.X))])
        if predictions is None and self.own is not None:
            predictions = self.own.predict(sample.X)
        given = self._scaled(predictions)
        return EncodedRows(
            self.grouped(sample),
            self.schema,
            self.scale,
            features,
            matrix,
            self.view.apply(matrix),
            given,
        )

    def grouped(self, sample: Sample) -> Sample:
        if self.group_column is None or sample.group is not None:
            return sample
        names = level_names(self.schema.select(sample.X)[self.group_column])
        return replace(sample, group=names.fillna(_NO_GROUP).to_numpy(dtype=object))

    def _scaled(self, predictions: np.ndarray | None) -> np.ndarray | None:
        if not self.prediction_columns:
            if predictions is not None:
                raise InputError("This model makes its own predictions, so it cannot take yours.")
            return None
        if predictions is None or predictions.shape[1] != self.prediction_columns:
            raise InputError(
                "This model boosts the predictions of your own model: pass "
                f"{_PREDICTIONS[self.prediction_columns]} for these rows (predictions=...)."
            )
        return self.scale.apply(predictions)


@stored(
    "model",
    "preparation score baseline layer best_round cv_losses loss_name effects training_range "
    "groups baseline_law boosted_law",
    left_out="cv_loss cv_intervals",
    preparation="preprocessor",
    baseline_law="baseline_residuals",
    boosted_law="boosted_residuals",
)
@dataclass(frozen=True)
class FittedModel:
    preprocessor: Preprocessor
    score: str  # the baseline's name, which decides its band
    baseline: Baseline
    layer: Layer
    best_round: int
    cv_losses: np.ndarray
    loss_name: str
    effects: np.ndarray  # (move, widen) x (the columns, μ₀, σ₀)
    training_range: TrainingRange
    groups: tuple[str, ...]  # those that the train rows hold
    baseline_residuals: ResidualDistribution = field(default_factory=ResidualDistribution)
    boosted_residuals: ResidualDistribution | None = None  # None if the baseline's band is evener
    cv_loss: CVLoss | None = None
    cv_intervals: np.ndarray | None = None  # of the train rows, each while it was held out

    def points(self, sample: Sample) -> np.ndarray:
        _, estimate = self._start(sample)
        return self.preprocessor.scale.undo(estimate.point)

    def uncalibrated_predictions(
        self, sample: Sample, rounds: Sequence[int]
    ) -> list[UncalibratedPrediction]:
        """One for each of the ascending ``rounds``."""
        (rows, estimate), uncalibrated_predictions = self._start(sample), []
        for count, band in zip(rounds, self._bands(rows, estimate, rounds), strict=True):
            centre, spread, distribution = estimate.centre, estimate.spread, self.baseline_residuals
            if count and self.boosted_residuals is not None:
                (centre, spread), distribution = band.even, self.boosted_residuals
            spread = np.maximum(spread, distribution.least_spread)
            uncalibrated_predictions.append(
                UncalibratedPrediction(band, centre, spread, distribution, self.preprocessor.scale)
            )
        return uncalibrated_predictions

    def losses(
        self, sample: Sample, rounds: Sequence[int], alpha: float, monitor: Monitor
    ) -> np.ndarray:
        """The CV loss's formula on these rows, at each of the ascending ``rounds``."""
        if self.cv_loss is None:
            raise InputError("A model file ends at τ: fit the model again to see every round.")
        rows, estimate = self._start(sample)
        rows, losses = replace(rows, alpha=alpha), []
        # A guarded curve starts from the baseline with the floor, as the folds' curves do.
        bands = self.layer.bands if isinstance(self.layer, GuardedLayer) else self._bands
        for band in bands(rows, estimate, rounds):
            monitor.check()
            losses.append(self.cv_loss.loss(rows, band))
        return np.array(losses)

    def _start(self, sample: Sample) -> tuple[EncodedRows, Estimate]:
        def estimated() -> tuple[EncodedRows, Estimate]:
            rows = self.preprocessor.encode(sample)
            return rows, self.baseline.estimate(rows)

        return once_for_rows(estimated, self.baseline, sample)

    def _bands(
        self, rows: EncodedRows, estimate: Estimate, rounds: Sequence[int]
    ) -> Iterator[Band]:
        """Round 0 is the baseline's own band."""
        boosted = self.layer.bands(rows, estimate, [count for count in rounds if count])
        for count in rounds:
            yield next(boosted) if count else BANDS[self.score](estimate)
