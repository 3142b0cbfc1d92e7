"""The dashboard's first method, and its train share by the table's size."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import ModelOptions, Settings
from boostcp_core.workspaces.draft import Draft
from boostcp_core.workspaces.recipe import Recipe
from boostcp_core.workspaces.train_share import share_by_size


@pytest.mark.parametrize(
    ("rows", "chosen", "share"),
    [
        (10_000, {}, 0.7),
        (50_000, {}, 0.9),
        (2_000_000, {}, 0.99),
        (500_000, {"model": ModelOptions(alpha=0.01)}, 0.9),
        (50_000, {"subject_column": "id"}, 0.7),
        (50_000, {"latest_by": "day"}, 0.7),
    ],
)
def test_a_large_table_keeps_a_few_thousand_calibration_rows(rows, chosen, share):
    assert share_by_size(Settings("y", **chosen), rows) == share


def test_a_chosen_or_stored_share_stays_until_a_reset():
    frame = pd.DataFrame(np.random.default_rng(0).random((50_000, 2)), columns=["x", "y"])
    draft = Draft.begin(Recipe("upload", "a.csv"), frame)
    older = draft.with_options(objective="length").to_json()
    del older["automatic_share"]

    def method(draft):
        settings = Draft.from_json(draft.to_json()).with_share_chosen(frame).settings
        return settings.model.objective, settings.train_share

    assert method(draft) == ("guarded", 0.9)
    assert method(draft.with_settings(train_share=0.7)) == ("guarded", 0.7)
    assert method(Draft.from_json(older)) == ("length", 0.7)
    assert method(Draft.from_json(older).with_default_method()) == ("guarded", 0.9)
