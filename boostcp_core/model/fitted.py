"""Everything that ``fit`` learns from the train rows, and the way from a table to a band."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from boostcp_core.baselines.base import Baseline, Inputs
from boostcp_core.baselines.own import OwnLearner, Table
from boostcp_core.boosting.layers import Layer
from boostcp_core.conformal.scores import BANDS, Band, Estimate
from boostcp_core.errors import InputError
from boostcp_core.objectives.base import Problem
from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema, level_names
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.target import TargetScale, as_predictions, single_precision
from boostcp_core.trees.view import TreeView

_NO_GROUP = "(missing)"
_PREDICTIONS = {
    1: "one column of point predictions",
    2: "two columns of lower and upper ends",
}


@dataclass(frozen=True)
class Preparation:
    """From a table to the forms that the models take."""

    schema: FeatureSchema
    scale: TargetScale
    encoder: Encoder
    view: TreeView
    group_column: str | None
    prediction_columns: int  # how many the baseline starts from; 0 if it needs none

    def inputs(self, X: Any, predictions: Any, own: OwnLearner | None) -> Inputs:
        features = self.schema.matrix(X)
        matrix = self.encoder.apply(features)
        if predictions is None and own is not None:
            predictions = own.predict(table_for_learner(self.schema, X), matrix)
        given = self.scaled_predictions(predictions, len(matrix))
        return Inputs(features, matrix, self.view.apply(matrix), given, self.groups(X))

    def groups(self, X: Any) -> np.ndarray | None:
        if self.group_column is None:
            return None
        names = level_names(self.schema.select(X)[self.group_column])
        return names.fillna(_NO_GROUP).to_numpy(dtype=object)

    def problem(self, inputs: Inputs, target: np.ndarray, alpha: float) -> Problem:
        groups = None if inputs.groups is None else pd.factorize(inputs.groups)[0]
        y = single_precision(self.scale.apply(target))
        return Problem(y, target, inputs.features, groups, self.schema, self.scale, alpha)

    def scaled_predictions(self, predictions: Any, rows: int) -> np.ndarray | None:
        if not self.prediction_columns:
            if predictions is not None:
                raise InputError("This model makes its own predictions, so it cannot take yours.")
            return None
        given = None if predictions is None else as_predictions(predictions, rows)
        if given is None or given.shape[1] != self.prediction_columns:
            raise InputError(
                "This model boosts the predictions of your own model: pass "
                f"{_PREDICTIONS[self.prediction_columns]} for these rows (predictions=...)."
            )
        return self.scale.apply(given)


@dataclass(frozen=True)
class FittedModel:
    preparation: Preparation
    score: str  # the baseline's name, which decides its band
    baseline: Baseline
    layer: Layer
    best_round: int
    cv_losses: np.ndarray
    loss_name: str
    effects: np.ndarray  # (move, widen) x (the columns, μ₀, σ₀)
    training_range: TrainingRange
    groups: tuple[str, ...]  # those that the train rows hold

    def bands(self, inputs: Inputs, estimate: Estimate, rounds: list[int]) -> Iterator[Band]:
        """The band after each of the ascending ``rounds``; round 0 is the baseline's own."""
        boosted = self.layer.bands(inputs, estimate, [count for count in rounds if count])
        for count in rounds:
            yield next(boosted) if count else BANDS[self.score](estimate)


def table_for_learner(schema: FeatureSchema, X: Any) -> Table:
    """The table as the user's own learner expects it: as it was when fitting."""
    if not schema.named:
        return np.asarray(X)
    return schema.select(X)
