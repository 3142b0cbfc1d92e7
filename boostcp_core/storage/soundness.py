"""Checks that the parts read from a file fit together, so that what loads also works.

Types are held against the annotations, and a model is tried on made-up rows, which covers a new
part by itself. ``_RULES`` has what a trial would miss, or would pay for in memory.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from boostcp_core.baselines.registry import MEMBER_TITLES
from boostcp_core.conformal.adaptive import AdaptiveCalibrator
from boostcp_core.conformal.cross import CrossCalibrator
from boostcp_core.options import Options
from boostcp_core.storage.annotations import parts_of, require_annotated_types
from boostcp_core.stored import stored_values

_WIDEST = 4096  # numbers that a part may work out for each row
_TRIAL_ROWS = 7
_TRIAL_GROUPS = 100
_TRIAL_CELLS = {
    "number": 0.0,
    "boolean": True,
    "date": pd.Timestamp(0),
    "duration": pd.Timedelta(0),
}


def _ascending(values: np.ndarray) -> bool:
    return values.ndim == 1 and bool((values[1:] > values[:-1]).all())


def _has_a_value_per_row(y: np.ndarray, evaluations: Any, **fields: Any) -> bool:
    arrays = [y, fields["positions"], fields["prediction"]]
    return (
        all(array.shape == (len(y),) and array.dtype.kind in "iuf" for array in arrays)
        and all(judged.intervals.shape == (len(y), 2) for judged in evaluations.values())
        and ({"audited"} <= evaluations.keys() or {"baseline", "boosted"} <= evaluations.keys())
    )


def _can_rank(scores: Any, alpha: float, weights: np.ndarray | None, **_: Any) -> bool:
    return 0 < alpha < 1 and (
        weights is None
        or (weights.shape == (len(scores),) and bool(((weights > 0) & (weights <= 1)).all()))
    )


# By tag. Each is given the part's fields, by their stored names.
_RULES: dict[str, Callable[..., object]] = {
    "tree-average": lambda outputs, **_: 0 < outputs <= _WIDEST,
    "tree-view": lambda kept, rotation, **_: _ascending(kept) and rotation.shape[1] <= _WIDEST,
    "forest": lambda roots, column, value, **_: _ascending(roots) and len(value) == len(column),
    "quantile-forest": lambda forest, draws, **_: (
        len(draws) == len(forest.column) and draws.shape[1] <= 64
    ),
    "kernel-ridge": lambda landmarks, **_: len(landmarks) <= _WIDEST,
    "cosine-features": lambda wavy, amplitudes, **_: (
        wavy.shape == amplitudes.shape[:1] and amplitudes.size <= _WIDEST
    ),
    "ridge": lambda columns, **_: len(columns) <= _WIDEST,
    "vocabulary": lambda words, pairs: (
        len(set(words)) == len(words) and pairs.dtype.kind == "i" and _ascending(pairs)
    ),
    "word-ridge": lambda columns, vocabularies, weights, shares: (
        shares.shape == (len(columns),) == (len(vocabularies),)
        and weights.shape == (sum(map(len, vocabularies)),)
    ),
    "member": lambda name, models, **_: name in MEMBER_TITLES and models,
    "network": lambda weights, biases: (
        all(layer.shape[1] <= _WIDEST for layer in weights) and all(b.ndim == 1 for b in biases)
    ),
    "standardiser": lambda mean, deviation, gappy: (
        mean.ndim == 1 and deviation.shape == mean.shape and _ascending(gappy)
    ),
    "preparation": lambda prediction_columns, **_: prediction_columns in (0, 1, 2, 3),
    "model": lambda best_round, layer, cv_losses, **_: (
        0 <= best_round <= layer.rounds and cv_losses.ndim == 2 and cv_losses.dtype.kind == "f"
    ),
    "evaluation": lambda intervals, side, leaf_of_row, leaves, **_: (
        side.shape == leaf_of_row.shape == (len(intervals),)
        and np.isin(leaf_of_row, range(len(leaves))).all()
    ),
    "result": _has_a_value_per_row,
    "audit": _has_a_value_per_row,
    "scores": lambda score, error, above, censored: (
        score.shape == error.shape == above.shape == censored.shape == (len(score),)
        and [array.dtype.kind for array in (score, error, above, censored)] == list("ffbi")
        and np.isin(censored, range(-2, 3)).all()
    ),
    "row-prints": lambda values, subjects, **_: all(
        prints.ndim == 1 and prints.dtype == np.uint64
        for prints in (values, subjects)
        if prints is not None
    ),
    "corrections": lambda **numbers: np.isfinite(list(numbers.values())).all(),
    "error-law": lambda errors, log_odds, **_: len(errors) == len(log_odds) > 1,
    "split-calibrator": _can_rank,
    "rolling-calibrator": lambda offsets, drift, step, stretch, **fields: (
        _can_rank(**fields)
        and len(offsets) == len(AdaptiveCalibrator.offsets)
        and np.isfinite([*offsets, drift, step, stretch]).all()
    ),
    "cross-calibrator": lambda fit, scores, **fields: (
        _can_rank(scores, **fields) and fit.shape == (len(scores),)
    ),
    "conformal-model": lambda fits, calibration, **_: all(
        np.isin(part.fit, range(len(fits))).all()
        for part in parts_of(calibration)
        if isinstance(part, CrossCalibrator)
    ),
    "group-calibrator": lambda names, own, shared, **_: len(set(names)) == len(own) and shared,
}


def require_sound(whole: Any) -> None:
    """Raise an error if a declared part of ``whole`` holds what it cannot."""
    for part in reversed(list(parts_of(whole))):  # a rule may rely on the parts inside
        if isinstance(part, Options):
            # Their check is kinder than their annotations: bounds may be an array, for one.
            part.check_values()
            if not (isinstance(part.learner, str | None) and isinstance(part.objective, str)):
                raise TypeError("a learner or an objective is stored by its name")
        elif declared := getattr(part, "stored_as", None):
            require_annotated_types(part)
            if declared.tag in _RULES and not _RULES[declared.tag](**stored_values(part)):
                raise ValueError(f"the sizes in a {declared.tag} do not fit")


def try_out(estimator: Any, groups: tuple[str, ...], group_column: str | None) -> None:
    """Raise an error unless a loaded estimator gives numbers for made-up rows."""
    from sklearn.exceptions import NotFittedError  # slow to import, and a run's summary needs none

    count = _TRIAL_ROWS + min(len(groups), _TRIAL_GROUPS)
    cells: dict[str, list[Any]] = {}
    for feature in estimator.schema_.features:
        values = _trial_values(feature, groups if feature.column == group_column else ())
        cells.setdefault(feature.column, (values * count)[:count])
    rows = pd.DataFrame(cells)
    given = (
        np.zeros((count, estimator.needs_predictions_)) if estimator.needs_predictions_ else None
    )
    with np.errstate(all="ignore"):
        _require_numbers(estimator.predict(rows, predictions=given), (count,))
        for boosted in (False, True):
            with suppress(NotFittedError):
                ends = estimator.predict_interval(rows, boosted=boosted, predictions=given)
                _require_numbers(ends, (count, 2))
    estimator.outside_training_range(rows)
    estimator.feature_effects().astype(float)


def _trial_values(feature: Any, groups: tuple[str, ...]) -> list[Any]:
    """A gap, the last of any levels, and any groups, since each may have its own calibrator."""
    if feature.kind == "category":
        return [None, *feature.levels[-1:], *groups[:_TRIAL_GROUPS]]
    if feature.kind == "number" and groups:
        return [None, *pd.to_numeric(list(groups[:_TRIAL_GROUPS]), errors="coerce")]
    return [None, _TRIAL_CELLS[feature.kind]]


def _require_numbers(values: np.ndarray, shape: tuple[int, ...]) -> None:
    if values.shape != shape or np.isnan(values).any():
        raise ValueError("the model does not give a number for each row")
