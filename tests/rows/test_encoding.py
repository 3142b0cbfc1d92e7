"""From columns to features, and from rows to folds."""

import numpy as np
import pandas as pd
import pytest

from boostcp_core import InputError
from boostcp_core.rows.encoding import Encoder
from boostcp_core.rows.features import FeatureSchema
from boostcp_core.rows.folds import Splitter
from boostcp_core.rows.sample import Sample


def test_a_level_never_gives_its_own_rows_target_away():
    y = np.random.default_rng(0).normal(size=3000)
    X = pd.DataFrame({"id": [f"row {number // 2}" for number in range(3000)]})
    schema = FeatureSchema.learn(X)
    encoder, matrix = Encoder.learn(
        schema, schema.matrix(X), y, Splitter(np.arange(3000)).reshuffled(0).folds(5)
    )
    assert abs(np.corrcoef(matrix[:, 0], y)[0, 1]) < 0.08
    assert encoder.apply(schema.matrix(pd.DataFrame({"id": ["new"]}))).tolist() == [[0, 0, 0]]


def test_a_date_becomes_the_parts_that_vary_whatever_its_time_zone():
    naive = pd.DataFrame({"when": pd.to_datetime(["2024-03-04 18:30", "2024-03-10 06:00"])})
    schema = FeatureSchema.learn(naive)
    assert [feature.part for feature in schema.features] == ["", "day", "weekday", "hour"]
    assert schema.matrix(naive)[:, 1:].tolist() == [[4, 1, 18.5], [10, 7, 6]]
    zoned = naive.assign(when=naive["when"].dt.tz_localize("Asia/Tokyo"))
    np.testing.assert_array_equal(schema.matrix(zoned), schema.matrix(naive))
    np.testing.assert_array_equal(schema.matrix(naive.astype(str)), schema.matrix(naive))
    with pytest.raises(InputError, match="held dates"):
        schema.matrix(pd.DataFrame({"when": ["03/04/2024"]}))


def test_a_level_is_the_same_as_text_or_as_a_number():
    schema = FeatureSchema.learn(pd.DataFrame({"size": ["3", "XL", "10"]}))
    codes = schema.matrix(pd.DataFrame({"size": [3.0, 10.0, np.nan]}))[:, 0]
    np.testing.assert_array_equal(codes, [1, 0, np.nan])


def test_folds_keep_each_subject_whole():
    subjects = np.repeat(np.arange(20), 5)
    plan = Splitter.draw(Sample.of(np.zeros((100, 1)), np.zeros(100), subjects=subjects), 0)
    for train, held in [*plan.folds(4), *plan.reshuffled(1).folds(5), plan.holdout(0.2)]:
        assert len(held) in (20, 25)
        assert not set(subjects[held]) & set(subjects[train])
    with pytest.raises(InputError, match="20 subject"):
        plan.folds(21)
