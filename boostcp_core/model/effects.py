"""Which columns boosting used to move the intervals, and which to widen them."""

import numpy as np

from boostcp_core.boosting.layers import AdditiveLayer, GuardedLayer, Layer
from boostcp_core.boosting.selection import BoostingTask
from boostcp_core.model.fitted import Preprocessor

START_NAMES = ("baseline centre", "baseline spread")
_SAMPLE_ROWS = 400


def layer_effects(layer: Layer, task: BoostingTask, preprocessor: Preprocessor) -> np.ndarray:
    """Shares of the variation in each output, (move, widen) x (the columns, μ₀, σ₀)."""
    schema, sources = preprocessor.schema, preprocessor.encoder.sources
    effects = np.zeros((2, len(schema.columns) + len(START_NAMES)))
    if layer.rounds == 0:
        return effects
    if isinstance(layer, GuardedLayer):
        short, floor = (layer_effects(p, task, preprocessor) for p in (layer.short, layer.floor))
        return _shares(short + floor)
    order = np.random.default_rng(task.seed).permutation(len(task.rows.y))
    sample = np.argsort(order)[:_SAMPLE_ROWS]
    rows = task.rows.take(sample)
    if isinstance(layer, AdditiveLayer):
        matrix = rows.matrix
        encoded = np.vstack([layer.centre.influence(matrix), layer.spread.influence(matrix)])
    elif layer.group_order:
        effects[:, schema.columns.index(str(preprocessor.group_column))] = 1
        return effects
    else:
        seen = layer.trees.influence(layer.matrix(rows, task.estimate.take(sample)))
        effects[:, -2:] = seen[:, -2:]
        width = rows.matrix.shape[1]
        encoded = np.array([preprocessor.view.credit(row, width) for row in seen[:, :-2]])
    place = {name: index for index, name in enumerate(schema.columns)}
    columns = np.array([place[feature.column] for feature in schema.features])[sources]
    np.add.at(effects.T, columns, encoded.T[: len(columns)])
    if (words := preprocessor.words) is not None:
        effects[:, [place[name] for name in words.columns]] += encoded[:, -1:] * words.shares
    return _shares(effects)


def _shares(effects: np.ndarray) -> np.ndarray:
    return effects / np.maximum(effects.sum(axis=1, keepdims=True), 1e-30)
