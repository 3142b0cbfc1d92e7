"""The paper preset's refit can explode where its folds do not."""

import numpy as np

from boostcp_core.boosting import paper
from tests.generated import TEST, fitted, mean_length


def test_only_a_lasting_runaway_cuts_rounds():
    assert paper.rounds_before_runaway([2, 1.5, 1e6, 1.4, 9]) == 4
    assert paper.rounds_before_runaway([2, 1.5, 1.4, 1e6, np.nan]) == 2
    assert paper.rounds_before_runaway([0, 0.1]) == 1


def test_tau_stays_before_the_round_in_which_the_refit_explodes(monkeypatch):
    true_gradient, refit_calls = paper.closed_form_gradient, []

    def exploding(loss, rows, centre, spread):
        by_centre, by_spread = true_gradient(loss, rows, centre, spread)
        if len(rows.y) == len(rows.rows.sample):
            refit_calls.append(None)
            if len(refit_calls) == 12:  # the centre's step of round 6
                by_centre = by_centre + 1e6
        return by_centre, by_spread

    monkeypatch.setattr(paper, "closed_form_gradient", exploding)
    model = fitted(baseline="residual", preset="paper", max_rounds=20)
    assert model.best_round_ == 5
    boosted, baseline = (model.predict_interval(TEST.X, boosted) for boosted in (True, False))
    assert mean_length(boosted) < 1.1 * mean_length(baseline)
