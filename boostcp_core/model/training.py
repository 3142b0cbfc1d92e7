"""Learns a ``FittedModel`` from the train rows, and from nothing else."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from boostcp_core.baselines.base import Baseline, Fitted, Training
from boostcp_core.baselines.given import NoBaseline, fit_given
from boostcp_core.baselines.own import fit_own
from boostcp_core.baselines.registry import LEARNERS
from boostcp_core.boosting.auto import first_iterate
from boostcp_core.boosting.engines import HeldOutAtTau, boost
from boostcp_core.boosting.selection import BoostingTask
from boostcp_core.conformal.residuals import ResidualDistribution
from boostcp_core.errors import InputError
from boostcp_core.model.baseline_cache import reused
from boostcp_core.model.effects import layer_effects
from boostcp_core.model.fitted import FittedModel, Preprocessor
from boostcp_core.objectives.registry import objective_of
from boostcp_core.options import Options
from boostcp_core.progress import Monitor
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema, as_frame, require_columns
from boostcp_core.rows.folds import Splitter
from boostcp_core.rows.ranges import TrainingRange
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.target import TargetScale, single_precision, without_wild_values
from boostcp_core.rows.text_columns import with_pieces
from boostcp_core.rows.times import clocks
from boostcp_core.rows.word_ridge import WordRidge
from boostcp_core.trees.view import TreeView


def train(
    sample: Sample,
    options: Options,
    monitor: Monitor,
    schema: FeatureSchema,
    usual_folds: int | None = None,
) -> FittedModel:
    """Fit a baseline, and boost its conformity score (Xie, Barber and Candès 2024).

    1. The n rows of ``sample`` become an (n, d) matrix. The ridge on words, and the target
       encoding of columns with few rows a level, reach a row from the folds that hold it out.
    2. The baseline gives each row a centre μ₀ and a spread σ₀, both (n,). For ``gbm`` and
       ``blend`` these are out of fold too, so boosting meets errors as large as a new row's.
    3. Boosting turns them into μ and σ, and cross-validation picks its number of rounds, τ.

    The result is a fixed score such as |y − μ(x)| / σ(x). Since only train rows shaped it, the
    scores of calibration rows and of a new row are exchangeable if those rows are. Calibration then
    covers the new row with probability at least 1 − α, however good or bad the fit.

    ``schema`` says what kind each column is. The fits of a cross-conformal model share it, and each
    finds the words and repeated cells of the text columns in its own rows.
    """
    sample = sample.for_learning()
    preprocessor, baseline, task = reused(
        lambda: _baseline_stage(sample, options, monitor.part(0, 0.5), schema, usual_folds),
        sample,
        options,
        schema,
        usual_folds,
    )
    # A reused stage holds the options of the fit that made it.
    task = replace(task, options=options)
    losses = objective_of(options).losses(options, task.rows, first_iterate(task))
    boosted, held = boost(task, losses, monitor.part(0.5, 1))

    baseline_residuals, boosted_residuals = _residual_distributions(task, boosted.best_round, held)
    groups = task.rows.group_names
    return FittedModel(
        preprocessor=preprocessor,
        score=options.baseline,
        baseline=baseline,
        layer=boosted.layer,
        best_round=boosted.best_round,
        cv_losses=boosted.cv_losses,
        loss_name=boosted.cv_loss.objective.loss_name,
        effects=layer_effects(boosted.layer.first(boosted.best_round), task, preprocessor),
        training_range=TrainingRange.learn(task.rows.features, preprocessor.encoder),
        groups=() if groups is None else tuple(sorted(set(groups))),
        baseline_residuals=baseline_residuals,
        boosted_residuals=boosted_residuals,
        cv_loss=boosted.cv_loss,
        cv_intervals=preprocessor.scale.undo(held.ends),
    )


def _baseline_stage(
    sample: Sample,
    options: Options,
    monitor: Monitor,
    schema: FeatureSchema,
    usual_folds: int | None,
) -> tuple[Preprocessor, Baseline, BoostingTask]:
    """All that is learnt before boosting. It must not depend on the objective."""
    monitor.report("Preparing the features", 0.0)
    preprocessor, training = _preprocess(sample, options, monitor, schema, usual_folds)

    own, predictions = None, sample.predictions
    own_learner = not isinstance(options.resolved_learner, str) and options.baseline != "none"
    if own_learner and predictions is None:
        own, predictions = fit_own(
            sample, preprocessor.schema, preprocessor.encoder, training, monitor.part(0.04, 0.7)
        )
    if predictions is not None:
        preprocessor = replace(preprocessor, prediction_columns=predictions.shape[1], own=own)
        scaled = single_precision(preprocessor.scale.apply(predictions))
        training = replace(training, rows=replace(training.rows, all_predictions=scaled))
    baseline, estimate = _fit_baseline(training, monitor.part(0.7 if own else 0.04, 1))
    task = BoostingTask(training.rows, training.splitter, options, training.seed, estimate)
    return preprocessor, baseline, task


def _preprocess(
    sample: Sample,
    options: Options,
    monitor: Monitor,
    schema: FeatureSchema,
    usual_folds: int | None,
) -> tuple[Preprocessor, Training]:
    seed, robust = options.random_state, options.resolved_preset.robust_scale
    seed = int(np.random.default_rng().integers(2**31) if seed is None else seed)
    splitter = replace(Splitter.draw(sample, seed), usual_folds=usual_folds)
    if robust:
        sample = replace(sample, y=without_wild_values(sample.y, options.alpha))
    scale = TargetScale.learn(sample.y, centred=robust)
    y = single_precision(scale.apply(sample.y))

    group_column = _group_column(options, schema, sample.X)
    schema, folds = with_pieces(schema, sample.X), splitter.cross_fitting()
    features = schema.matrix(sample.X)
    monitor.check()
    ignored = () if sample.time is None else np.flatnonzero(clocks(schema, features, sample.time))
    encoder, matrix = Encoder.learn(schema, features, y, folds, ignored)
    words = None
    if schema.texts:
        texts = schema.select(sample.X)[list(schema.texts)]
        words, scores = WordRidge.learn(texts, matrix, y, sample.weight, folds, monitor)
        matrix = np.column_stack([matrix, scores])
    view = TreeView.learn(matrix, y, seed, monitor)
    preprocessor = Preprocessor(schema, scale, encoder, view, group_column, words=words)
    rows = EncodedRows(
        preprocessor.grouped(sample),
        schema,
        scale,
        features,
        matrix,
        view.apply(matrix),
        alpha=options.alpha,
    )
    return preprocessor, Training(rows, splitter, options, seed)


def _fit_baseline(training: Training, monitor: Monitor) -> Fitted:
    if training.options.baseline == "none":
        return NoBaseline(), NoBaseline().estimate(training.rows)
    if training.rows.predictions is not None:
        return fit_given(training, monitor)
    return LEARNERS[training.options.resolved_learner].load()(training, monitor)


def _residual_distributions(
    task: BoostingTask, best_round: int, held: HeldOutAtTau
) -> tuple[ResidualDistribution, ResidualDistribution | None]:
    """The baseline's, and the boosted band's if that band's quantiles fit better."""
    residual, spread = task.rows.y - task.estimate.centre, task.estimate.spread
    baseline = ResidualDistribution.learn(residual, spread)
    if best_round == 0:
        return baseline, None
    (centre, even_spread), index = held.band.even, held.rows.index
    distribution = ResidualDistribution.learn(held.rows.y - centre, even_spread)
    loss = distribution.pinball_loss(held.rows.y - centre, even_spread)
    fits_better = loss < baseline.pinball_loss(residual[index], spread[index])
    return baseline, distribution if fits_better else None


def _group_column(options: Options, schema: FeatureSchema, X: Any) -> str | None:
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
