"""The conformal quantile and its smooth stand-ins."""

import numpy as np
import pytest
from scipy.stats.mstats import hdquantiles

from boostcp_core import InputError
from boostcp_core.conformal.quantile import conformal_quantile, conformal_rank, rows_needed
from boostcp_core.conformal.smooth import harrell_davis, soft_quantile


def test_rank_agrees_with_whole_number_arithmetic():
    for percent in range(1, 100):
        for rows in [*range(1, 60), 99, 199, 999_999]:
            assert conformal_rank(rows, percent / 100) == -(-(rows + 1) * (100 - percent) // 100)


def test_rank_of_a_computed_alpha():
    assert conformal_rank(19, 1 - 0.9) == 18
    assert conformal_rank(2, 1 / 3) == 2


def test_quantile_is_an_order_statistic():
    assert conformal_quantile(np.arange(20.0, 0, -1) ** 2, 0.1) == 19**2


@pytest.mark.parametrize(("alpha", "needed"), [(0.1, 9), (0.05, 19), (0.03, 33), (0.4, 2)])
def test_too_few_rows_says_how_many_are_needed(alpha, needed):
    assert rows_needed(alpha) == needed
    assert conformal_quantile(np.arange(needed), alpha) == needed - 1
    with pytest.raises(InputError, match=f"at least {needed} calibration rows"):
        conformal_quantile(np.arange(needed - 1), alpha)


def test_smooth_quantiles_are_harrell_davis_while_scores_lie_close():
    scores = np.random.default_rng(0).uniform(size=200)
    expected = hdquantiles(scores, [0.9])[0]
    assert harrell_davis(scores, 0.1) == pytest.approx(expected)
    assert soft_quantile(scores, 0.1)[0] == pytest.approx(expected)
