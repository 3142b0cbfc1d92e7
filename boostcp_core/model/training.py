"""Learns a ``FittedModel`` from the train rows, and from nothing else."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from boostcp_core.baselines.base import Inputs, Training
from boostcp_core.baselines.own import OwnLearner, fit_own
from boostcp_core.baselines.registry import fit_baseline
from boostcp_core.boosting.fast import boost_fast, first_iterate
from boostcp_core.boosting.layers import Layer
from boostcp_core.boosting.paper import boost_paper
from boostcp_core.boosting.selection import (
    Judge,
    Task,
    lowest_round,
    lowest_round_beyond_noise,
)
from boostcp_core.errors import InputError
from boostcp_core.model.effects import layer_effects
from boostcp_core.model.fitted import FittedModel, Preparation, table_for_learner
from boostcp_core.model.labelled import Labelled
from boostcp_core.objectives.registry import objective_pair
from boostcp_core.options import ModelOptions
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema, as_frame, require_columns
from boostcp_core.rows.folds import FoldPlan
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.target import TargetScale, single_precision, without_wild_values
from boostcp_core.trees.view import TreeView


@dataclass(frozen=True)
class Trained:
    """The model, and the parts of a fit that a model file leaves out."""

    model: FittedModel
    own: OwnLearner | None = None
    judge: Judge | None = None


def train(rows: Labelled, options: ModelOptions, monitor: Monitor) -> Trained:
    monitor.report("Preparing the features", 0.0)
    auto = options.preset == "auto"
    target = without_wild_values(rows.target, options.alpha) if auto else rows.target
    preparation, training = _prepare(replace(rows, target=target), options, monitor)

    own, predictions = None, rows.predictions
    own_learner = not isinstance(options.resolved_learner, str) and options.baseline != "none"
    if own_learner and predictions is None:
        table = table_for_learner(preparation.schema, rows.X)
        own, predictions = fit_own(table, rows.target, training, monitor.part(0.02, 0.35))
    if predictions is not None:
        preparation = replace(preparation, prediction_columns=predictions.shape[1])
        scaled = single_precision(preparation.scale.apply(predictions))
        training = replace(training, inputs=replace(training.inputs, predictions=scaled))
    baseline, estimate = fit_baseline(training, monitor.part(0.35 if own else 0.02, 0.5))

    problem = preparation.problem(training.inputs, target, options.alpha)
    task = Task(training, estimate, problem)
    fast, paper = objective_pair(options, problem, first_iterate(task))
    layer: Layer
    if auto:
        layer, losses = boost_fast(task, fast, monitor.part(0.5, 1))
        best_round, judge = lowest_round_beyond_noise(losses), Judge(fast, exact=False)
    else:
        layer, losses = boost_paper(task, paper, monitor.part(0.5, 1))
        best_round, judge = lowest_round(losses), Judge(paper, exact=True)

    model = FittedModel(
        preparation=preparation,
        score=options.baseline,
        baseline=baseline,
        layer=layer,
        best_round=best_round,
        cv_losses=losses,
        loss_name=judge.objective.loss_name,
        effects=layer_effects(layer.first(best_round), task, preparation),
        training_range=TrainingRange.learn(training.inputs.features),
        groups=() if training.inputs.groups is None else tuple(sorted(set(training.inputs.groups))),
    )
    return Trained(model, own, judge)


def _prepare(
    rows: Labelled, options: ModelOptions, monitor: Monitor
) -> tuple[Preparation, Training]:
    seed = options.random_state
    seed = int(np.random.default_rng().integers(2**31) if seed is None else seed)
    plan = FoldPlan.draw(len(rows.target), seed, rows.subjects)
    scale = TargetScale.learn(rows.target, centred=options.preset == "auto")
    y = single_precision(scale.apply(rows.target))

    schema = FeatureSchema.learn(rows.X)
    group_column = _group_column(options, schema, rows.X)
    features = schema.matrix(rows.X)
    monitor.check()
    encoder, matrix = Encoder.learn(schema, features, y, plan.cross_fitting())
    view = TreeView.learn(matrix, y, seed, monitor)
    preparation = Preparation(schema, scale, encoder, view, group_column, prediction_columns=0)
    inputs = Inputs(features, matrix, view.apply(matrix), groups=preparation.groups(rows.X))
    return preparation, Training(inputs, y, plan, options, seed)


def _group_column(options: ModelOptions, schema: FeatureSchema, X: Any) -> str | None:
    """A name, or failing that a position."""
    column = options.group_column
    if column is None:
        return None
    if str(column) not in schema.columns and isinstance(column, Integral):
        if not 0 <= int(column) < len(schema.columns):
            raise InputError(
                f"group_column is {column}, but X's columns are 0 to {len(schema.columns) - 1}."
            )
        return schema.columns[int(column)]
    require_columns(as_frame(X), [str(column)])
    return str(column)
