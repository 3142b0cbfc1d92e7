"""The guess at the target, and when it is too weak to act on."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core.tables.target_guess import TargetGuess, suggest_target


@pytest.mark.parametrize(
    ("columns", "guess", "sure"),
    [
        ("y a", "y", True),
        ("SalePrice area", "SalePrice", True),
        ("price x y z", "price", True),
        ("b town id pred", "b", True),
        ("price x y", "y", False),
        ("price sales a", "sales", False),
        ("a b town id", "b", False),
        ("town id", "id", False),
        ("Store Weekly_Sales Temperature", "Weekly_Sales", False),
        ("RentedBikeCount snowfall", "RentedBikeCount", False),
        ("demand demand_lag_1", "demand", False),
        ("a year latitude", "a", False),
        ("price unit_cost", "price", False),
        ("town", None, False),
    ],
)
def test_only_a_lone_name_or_a_lone_measurement_is_sure(columns, guess, sure):
    random = np.random.default_rng(0)
    special = {"town": random.choice(["north", "south"], 50), "id": np.arange(50)}
    frame = pd.DataFrame({c: special.get(c, random.normal(size=50)) for c in columns.split()})
    assert suggest_target(frame) == TargetGuess(guess, sure)
