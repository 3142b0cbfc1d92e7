"""Each baseline's score."""

import numpy as np
import pytest

from boostcp_core.conformal.scores import BANDS, Estimate

QUANTILES = Estimate.between(np.array([[1.0, 2.0, 5.0]]))


@pytest.mark.parametrize(
    ("baseline", "below", "above"),
    [("cqr", 2, 3), ("cqr-r", 2 / 4, 3 / 4), ("cqr-m", 2 / 1, 3 / 3), ("local", 4 / 2, 5 / 2)],
)
def test_scores_follow_their_definitions_and_ends_invert_them(baseline, below, above):
    band = BANDS[baseline](QUANTILES)
    assert band.scores(np.array([-1.0])) == pytest.approx(below)
    assert band.scores(np.array([8.0])) == pytest.approx(above)
    assert band.ends(below)[0] == pytest.approx(-1)
    assert band.ends(above)[1] == pytest.approx(8)


@pytest.mark.parametrize("baseline", ["cqr", "cqr-r", "cqr-m"])
def test_a_negative_quantile_never_turns_an_interval_inside_out(baseline):
    lower, upper = BANDS[baseline](QUANTILES).ends(-10.0)
    assert lower == upper


def test_crossed_quantiles_are_put_in_order():
    crossed = Estimate.between(np.array([[5.0, 1.0, 2.0]]))
    assert (crossed.point, crossed.centre, crossed.spread) == (2, 3, 2)
