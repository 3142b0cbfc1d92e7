"""``boostcp study``: its flags and exit codes. tests/runs/ has the studies themselves."""

import json

import pytest

from boostcp_core.studies.tables import read_study

QUICK = "--predictions guess --baselines residual --max-rounds 5 --folds 2 --jobs 1 -o out.jsonl"


def test_runs_the_grid_over_tables_with_their_own_targets_and_resumes(boostcp, table):
    table.rename(columns={"price": "cost"}).to_csv("other.csv", index=False)
    line = f"study table.csv other.csv --target price cost {QUICK} --seeds 0-1 5"
    ended, cells = boostcp(line), read_study("out.jsonl")
    assert (ended.code, "±" in ended.out) == (0, True)
    assert list(cells["seed"]) == [0, 1, 5] * 2
    assert list(cells["target"]) == ["cost"] * 3 + ["price"] * 3

    again = boostcp(f"{line} --json")
    assert "6 of 6 cells are already done" in again.err
    means = [setting["boosted_coverage"] for setting in json.loads(again.out)["means"]]
    assert means == pytest.approx(list(cells.groupby("table")["boosted_coverage"].mean()))


def test_a_failed_cell_is_reported_and_exits_1(boostcp):
    ended = boostcp(f"study table.csv --target price {QUICK} --seeds 0 --alphas 0.001 0.1 --json")
    printed = json.loads(ended.out, parse_constant=pytest.fail)
    assert (ended.code, printed["cells"], printed["failed"]) == (1, 2, 1)
    assert "α 0.001, train share 0.7, seed 0): Too few rows" in ended.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--target prise", "did you mean 'price'?"),
        ("--target price x", "one --target for all"),
        ("--target price --seeds 9-0", "a range such as"),
        ("--target price --alphas 0.1 5", "between 0 and 1"),
        ("--target price --output table.csv", "would overwrite an input"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(boostcp, tmp_path, flags, message):
    ended = boostcp(f"study table.csv {QUICK} {flags}")
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err
    assert not (tmp_path / "out.jsonl").exists()
