"""Stated names, and the codec that model files and saved runs share."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boostcp_core import stored as declarations
from boostcp_core.diagnostics.measures import Change, Leaf
from boostcp_core.storage.codec import decode, encode

SCALARS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
KEYS = st.sampled_from(["part", "fields", "mapping", "array"]) | st.text()
VALUES = st.recursive(
    SCALARS | st.builds(Leaf, st.text(), st.integers(), st.integers(), st.integers()),
    lambda inner: (
        st.lists(inner).map(tuple)
        | st.dictionaries(KEYS, inner)
        | st.builds(Change, inner, inner, inner)
    ),
    max_leaves=12,
)


def through_json(value, put=lambda _: None, get=None):
    return decode(json.loads(json.dumps(encode(value, put))), get)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(VALUES)
def test_what_is_encoded_decodes_to_itself(value):
    assert through_json(value) == value


def test_members_are_kept_beside_the_json():
    array = np.arange(3)
    found = through_json(
        Change(array, np.float32(0.5), 1),
        put=lambda value: {"array": "a"} if value is array else None,
        get=lambda reference: {"a": array}[reference["array"]],
    )
    assert (found.before is array, found.after) == (True, 0.5)


def test_a_renamed_field_keeps_its_stored_name(monkeypatch):
    monkeypatch.setitem(declarations.PARTS, "toy", None)

    @declarations.stored("toy", "old added", old="new")
    @dataclass
    class Toy:
        new: int
        added: int = 7

    assert encode(Toy(1), lambda _: None) == {"part": "toy", "fields": {"old": 1, "added": 7}}
    assert decode({"part": "toy", "fields": {"old": 1}}, None) == Toy(1)
    with pytest.raises(TypeError, match="'new'"):
        decode({"part": "toy", "fields": {"new": 1}}, None)


def test_a_field_cannot_join_a_format_unstated():
    with pytest.raises(TypeError, match="forgotten"):

        @declarations.stored("toy", "kept")
        @dataclass
        class Toy:
            kept: int
            forgotten: int
