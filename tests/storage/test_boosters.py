"""A stored booster is checked before XGBoost sees it."""

import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xgboost as xgb

from boostcp_core.storage.boosters import read_booster
from boostcp_core.storage.ubjson import parse_ubjson

with zipfile.ZipFile(Path(__file__).with_name("fixtures") / "format-1-gbm.boostcp") as archive:
    BLOB = archive.read("boosters/5.ubj")  # 8 trees on 16 columns; the first has 39 nodes


@pytest.fixture
def without_xgboost(monkeypatch):
    monkeypatch.setattr(xgb, "Booster", lambda **_: pytest.fail("XGBoost was given the bytes"))


def overwritten(name, skip, new):
    at = BLOB.index(name.encode()) + len(name) + skip
    return BLOB[:at] + new + BLOB[at + len(new) :]


def with_node(name, node, value, code=">i"):
    return overwritten(name, 13 + node * struct.calcsize(code), struct.pack(code, value))


def test_a_sound_booster_predicts_as_xgboost_reads_it():
    rows = np.random.default_rng(0).normal(size=(50, 16))
    expected = xgb.Booster(model_file=bytearray(BLOB)).inplace_predict(rows)
    np.testing.assert_array_equal(read_booster(BLOB).inplace_predict(rows), expected)


def test_a_booster_cut_anywhere_is_refused(without_xgboost):
    for size in [*range(400), *range(400, len(BLOB), 97), len(BLOB) - 1]:
        with pytest.raises(ValueError, match=r"cut short|longer than|no known type"):
            read_booster(BLOB[:size])


DAMAGE = {
    "longer than": overwritten("base_weights", 5, struct.pack(">q", 2**33)),
    "follow": BLOB + b"}",
    "child": with_node("left_children", 0, 4000),
    "impossible child": with_node("left_children", 1, 0),  # a circle
    "an impossible child": with_node("right_children", 11, 12),  # a leaf with one child
    "parent": with_node("parents", 5, 2**30),
    "column": with_node("split_indices", 0, 16),
    "impossible column": with_node("split_indices", 0, -1),
    "kind of split": with_node("split_type", 0, 1, "B"),
    "leaf value": with_node("split_conditions", 11, np.nan, ">f"),
    "size of tree": overwritten("num_nodes", 10, b"99"),
    "order of trees": overwritten("tree_info", 12, b"\x07"),
    "impossible order": overwritten("num_trees", 10, b"9"),
    "starting value": overwritten("num_target", 10, b"9"),
    "lacks": BLOB.replace(b"sum_hessian", b"sum_hessiam"),
}


@pytest.mark.parametrize("reason", DAMAGE)
def test_wrong_counts_and_indices_are_refused(reason, without_xgboost):
    with pytest.raises(ValueError, match=reason):
        read_booster(DAMAGE[reason])


def test_deep_nesting_is_refused():
    with pytest.raises(ValueError, match="nested"):
        parse_ubjson((b"[#L" + struct.pack(">q", 1)) * 5000 + b"i\0")
