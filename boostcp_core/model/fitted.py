"""Everything that one fit learns from the train rows, and the way from a table to a band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from boostcp_core.baselines.base import Baseline, Inputs
from boostcp_core.baselines.own import OwnLearner
from boostcp_core.boosting.layers import GuardedLayer, Layer
from boostcp_core.boosting.selection import Judge
from boostcp_core.conformal.residuals import ErrorLaw
from boostcp_core.conformal.scores import BANDS, Band, Estimate
from boostcp_core.conformal.uncalibrated import Outlook
from boostcp_core.errors import InputError
from boostcp_core.objectives.base import Rows
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema, level_names
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.target import TargetScale, single_precision
from boostcp_core.stored import stored
from boostcp_core.trees.view import TreeView

_NO_GROUP = "(missing)"
_PREDICTIONS = {
    1: "one column of point predictions",
    2: "two columns of lower and upper ends",
    3: "three columns of points, lower ends and upper ends",
}


@stored("preparation", "schema scale encoder view group_column prediction_columns", left_out="own")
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

    def inputs(self, sample: Sample) -> Inputs:
        features, predictions = self.schema.matrix(sample.X), sample.predictions
        matrix = self.encoder.apply(features)
        if predictions is None and self.own is not None:
            predictions = self.own.predict(sample.X)
        given = self._scaled(predictions)
        return Inputs(self.grouped(sample), features, matrix, self.view.apply(matrix), given)

    def grouped(self, sample: Sample) -> Sample:
        if self.group_column is None or sample.group is not None:
            return sample
        names = level_names(self.schema.select(sample.X)[self.group_column])
        return replace(sample, group=names.fillna(_NO_GROUP).to_numpy(dtype=object))

    def rows(self, inputs: Inputs, alpha: float) -> Rows:
        y = single_precision(self.scale.apply(inputs.sample.y))
        return Rows(inputs, y, np.arange(len(y)), self.schema, self.scale, alpha)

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
    left_out="judge cv_intervals",
    preparation="preprocessor",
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
    baseline_law: ErrorLaw = field(default_factory=ErrorLaw)
    boosted_law: ErrorLaw | None = None  # None if the baseline's band is the more even
    judge: Judge | None = None
    cv_intervals: np.ndarray | None = None  # of the train rows, each while it was held out

    def points(self, sample: Sample) -> np.ndarray:
        estimate = self.baseline.estimate(self.preprocessor.inputs(sample))
        return self.preprocessor.scale.undo(estimate.point)

    def outlooks(self, sample: Sample, rounds: Sequence[int]) -> list[Outlook]:
        """One for each of the ascending ``rounds``."""
        inputs = self.preprocessor.inputs(sample)
        estimate, outlooks = self.baseline.estimate(inputs), []
        for count, band in zip(rounds, self._bands(inputs, estimate, rounds), strict=True):
            centre, spread, law = estimate.centre, estimate.spread, self.baseline_law
            if count and self.boosted_law is not None:
                (centre, spread), law = band.even, self.boosted_law
            spread = np.maximum(spread, law.least_spread)
            outlooks.append(Outlook(band, centre, spread, law, self.preprocessor.scale))
        return outlooks

    def losses(
        self, sample: Sample, rounds: Sequence[int], alpha: float, monitor: Monitor
    ) -> np.ndarray:
        """The CV loss's formula on these rows, at each of the ascending ``rounds``."""
        if self.judge is None:
            raise InputError("A model file ends at τ: fit the model again to see every round.")
        inputs, losses = self.preprocessor.inputs(sample), []
        rows = self.preprocessor.rows(inputs, alpha)
        # A guarded curve starts from the baseline with the floor, as the folds' curves do.
        bands = self.layer.bands if isinstance(self.layer, GuardedLayer) else self._bands
        for band in bands(inputs, self.baseline.estimate(inputs), rounds):
            monitor.check()
            losses.append(self.judge.loss(rows, band))
        return np.array(losses)

    def _bands(self, inputs: Inputs, estimate: Estimate, rounds: Sequence[int]) -> Iterator[Band]:
        """Round 0 is the baseline's own band."""
        boosted = self.layer.bands(inputs, estimate, [count for count in rounds if count])
        for count in rounds:
            yield next(boosted) if count else BANDS[self.score](estimate)
