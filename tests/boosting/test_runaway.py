"""The paper preset's refit can explode where its folds do not."""

import numpy as np
import pytest

from boostcp_core.boosting import paper
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.options import Options
from tests.generated import TEST, fitted, mean_length


def test_only_a_lasting_runaway_cuts_rounds():
    assert paper.rounds_before_runaway([2, 1.5, 1e6, 1.4, 9]) == 4
    assert paper.rounds_before_runaway([2, 1.5, 1.4, 1e6, np.nan]) == 2
    assert paper.rounds_before_runaway([0, 0.1]) == 1


def test_tau_stays_before_the_round_in_which_the_refit_explodes(monkeypatch):
    true_gradient, refit_calls = paper.closed_form_gradient, []

    def exploding(loss, rows, centre, spread):
        by_centre, by_spread = true_gradient(loss, rows, centre, spread)
        if len(rows.y) == len(rows.sample):
            refit_calls.append(None)
            if len(refit_calls) == 12:  # the centre's step of round 6
                by_centre = by_centre + 1e6
        return by_centre, by_spread

    monkeypatch.setattr(paper, "closed_form_gradient", exploding)
    model = fitted(baseline="residual", preset="paper", max_rounds=20)
    assert model.best_round_ == 5
    boosted, baseline = (model.predict_interval(TEST.X, boosted) for boosted in (True, False))
    assert mean_length(boosted) < 1.1 * mean_length(baseline)


@pytest.mark.parametrize("objective", ["coverage", "balanced"])
def test_tau_skips_rounds_that_buy_even_coverage_with_length(objective, monkeypatch):
    """The folds' losses fall in every round, and from round 4 the refit's intervals are long."""
    true_gradient, refit_calls = paper.closed_form_gradient, []

    def shifting(loss, rows, centre, spread):
        by_centre, by_spread = true_gradient(loss, rows, centre, spread)
        if len(rows.y) == len(rows.sample):
            refit_calls.append(None)
            by_centre = by_centre + (len(refit_calls) == 8) * 1e4 / len(rows.y)
        return by_centre, by_spread

    monkeypatch.setattr(paper, "closed_form_gradient", shifting)
    monkeypatch.setattr(
        paper, "lowest_round", lambda losses: np.flatnonzero(np.isfinite(losses[0]))[-1].item()
    )
    model = fitted(
        baseline="residual", objective=objective, preset="paper", max_rounds=10, learning_rate=1e-3
    )
    assert (model.best_round_, model.cv_losses_.shape[1]) == (3, 11)


@pytest.mark.parametrize("objective", ["coverage", "groups"])
def test_quantile_baselines_take_the_coverage_gradient_at_the_rate_1(objective):
    def rate(baseline):
        losses = OBJECTIVES[objective].losses(Options(baseline=baseline), None, None)
        return losses.paper.rate(4000) * 4000  # the stumps are given n times the gradient

    assert [rate(name) for name in ("cqr", "cqr-r", "cqr-m", "local")] == [1, 1, 1, 80]
