"""The torch route. Skipped without torchsort, except in CI."""

import os

import numpy as np
import pytest

from boostcp_core import InputError, ModelOptions, TorchObjective
from boostcp_core.conformal.smooth import rank_weights, soft_quantile
from boostcp_core.objectives.autograd import autograd_gradient, autograd_problem
from boostcp_core.objectives.closed_form import closed_form_gradient
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.options import PRESETS
from boostcp_core.rows.encoded import EncodedRows
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.sample import Sample
from boostcp_core.rows.target import TargetScale
from tests.generated import TEST, before_and_after, fitted, mean_length, uneven

pytestmark = pytest.mark.skipif(
    autograd_problem() is not None and os.environ.get("CI") != "true",
    reason=str(autograd_problem()),
)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_closed_form_gradients_agree_with_autograd(objective, pooled):
    random, sample = np.random.default_rng(0), uneven(300, 0)
    schema = FeatureSchema.learn(sample.X)
    features, y = schema.matrix(sample.X), sample.y / 4
    grouped = Sample(sample.X, y, group=features[:, 2])
    rows = EncodedRows(grouped, schema, TargetScale(0, 1), features, features, features, alpha=0.1)
    centre = 0.25 + 0.1 * random.normal(size=300)
    spread = random.uniform(0.5, 1.5, 300) * (0.004 if pooled else 1)

    scores = np.abs(y - centre) / spread
    quantile, by_score = soft_quantile(scores, 0.1)
    assert np.allclose(by_score[np.argsort(scores)], rank_weights(300, 0.1)) != pooled

    options = ModelOptions(label_cuts=[0.2], label_weights=[1, 3])
    paper = OBJECTIVES[objective].losses(options, rows, None).paper
    loss = paper.smooth(rows, centre - quantile * spread, centre + quantile * spread)
    closed = np.array(closed_form_gradient(loss, rows, centre, spread))
    automatic = np.array(autograd_gradient(loss.tensor, rows, centre, spread))
    assert np.abs(closed).max(axis=1).min() > 1e-3
    np.testing.assert_allclose(closed, automatic, rtol=1e-6, atol=1e-9)


def test_both_routes_give_the_same_model():
    options = {"baseline": "none", "preset": "paper", "max_rounds": 15}
    closed, automatic = (
        fitted(gradients=route, **options) for route in ("closed-form", "autograd")
    )
    assert closed.best_round_ > 0
    np.testing.assert_allclose(automatic.cv_losses_, closed.cv_losses_, rtol=1e-5)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_an_own_objective_is_minimised_whatever_its_scale(preset, factor):
    own = TorchObjective(lambda lower, upper, y, X: factor * (upper - lower).sum())
    model = fitted(baseline="residual", learner="gbm", objective=own, preset=preset)
    before, after = before_and_after(model)
    assert mean_length(after) < 0.88 * mean_length(before)
    assert TEST.covered(after).mean() == pytest.approx(0.9, abs=0.025)


def test_an_own_objective_sees_the_users_units_and_columns():
    seen = []

    def loss(lower, upper, y, X):
        seen.append((((lower <= y) & (y <= upper)).double().mean().item(), y.numpy(), X.numpy()))
        return (upper - lower).mean()

    train = uneven(300, 0)
    train = train.with_target(1000 + 50 * train.y)
    fitted(train, baseline="none", objective=TorchObjective(loss), max_rounds=0)
    coverage, y, X = seen[0]
    assert coverage == pytest.approx(0.9, abs=0.03)
    np.testing.assert_array_equal(y, train.y)
    np.testing.assert_array_equal(X[:, :2], train.X[["x", "z"]])


@pytest.mark.parametrize(
    ("loss", "message"),
    [
        (lambda lower, upper, y, X: upper - lower, "one number"),
        (lambda lower, upper, y, X: (y > upper).double().mean(), "no gradient"),
        (lambda lower, upper, y, X: (lower - upper).sqrt().mean(), "not finite"),
    ],
)
def test_a_faulty_objective_is_explained(loss, message):
    with pytest.raises(InputError, match=message):
        fitted(baseline="none", objective=TorchObjective(loss))
