"""Rows in time order on the command line: ``run --latest-by`` and ``update``."""

import json
from pathlib import Path

import numpy as np
import pytest

from boostcp_core import load
from tests.cli.test_run import RUN


@pytest.fixture
def later(boostcp, table):
    printed = json.loads(
        boostcp(f"{RUN} --latest-by --update-batch 6 --model m.boostcp --json").out
    )
    assert printed["updated"].keys() == printed["boosted"].keys()
    assert printed["settings"]["update_batch"] == 6
    later = table.assign(price=table["price"] + 20)
    later.to_csv("later.csv", index=False)
    return later


def intervals(model, rows):
    return model.predict_interval(rows, predictions=rows["guess"])


def test_update_writes_beside_the_model_and_never_over_it_unasked(boostcp, later):
    before = Path("m.boostcp").read_bytes()
    ended = boostcp("update m.boostcp later.csv")
    assert (ended.code, "covered 0.0%" in ended.out) == (0, True)
    expected = load("m.boostcp").update(later, later["price"], predictions=later["guess"])
    np.testing.assert_allclose(
        intervals(load("m-updated.boostcp"), later), intervals(expected, later)
    )
    for line in ("update m.boostcp later.csv", "update m.boostcp later.csv -o m.boostcp"):
        assert boostcp(line).code == 2
    assert Path("m.boostcp").read_bytes() == before
    assert boostcp("update m.boostcp later.csv --in-place").code == 0
    assert later["price"].between(*intervals(load("m.boostcp"), later).T).mean() > 0.85


def test_update_counts_the_misses_of_the_columns_that_are_named_and_of_no_others(boostcp, later):
    issued = later[["price"]].to_numpy() + np.array([-1, 1])
    later.assign(lower=issued[:, 0], upper=issued[:, 1]).to_csv("later.csv", index=False)
    for flag, given in (("--issued lower upper", issued), ("", None)):
        assert boostcp(f"update m.boostcp later.csv {flag} -o new.boostcp").code == 0
        expected = load("m.boostcp")
        expected.update(later, later["price"], predictions=later["guess"], issued=given)
        np.testing.assert_allclose(
            intervals(load("new.boostcp"), later), intervals(expected, later)
        )
    ended = boostcp("update m.boostcp later.csv --issued low upper -o new.boostcp")
    assert (ended.code, "no column 'low'" in ended.err) == (2, True)


def test_update_needs_the_outcomes(boostcp, later):
    later.drop(columns="price").to_csv("bare.csv", index=False)
    ended = boostcp("update m.boostcp bare.csv")
    assert (ended.code, "no column 'price'" in ended.err) == (2, True)


def test_cross_calibration_and_weights_have_flags(boostcp):
    printed = json.loads(boostcp(f"{RUN} --calibration cross --weight-column x --json").out)
    assert printed["test_rows"] == printed["rows"] == 240
    assert printed["settings"]["features"] == ["kind"]
    assert "updated" not in printed
    assert boostcp(f"{RUN} --calibration cross --latest-by").code == 2
