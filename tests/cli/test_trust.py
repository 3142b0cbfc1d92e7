"""The trust summary on the command line, and the flags that it names."""

import json
import shlex
from typing import get_args

import pytest

from boostcp_core.cli.main import parse
from boostcp_core.cli.next_steps import flag_of
from boostcp_core.trust.remedies import Action, Remedy

QUICK = "table.csv --target price --predictions guess --max-rounds 0 --jobs 1"


def reasons(ended):
    return {reason["code"]: reason for reason in json.loads(ended.out)["trust"]["reasons"]}


@pytest.mark.parametrize("action", get_args(Action))
def test_every_remedy_is_a_line_that_the_commands_take(action):
    columns = ("-y", "-low", "high") if action == "repair" else ("-x",)
    words = shlex.split(flag_of(Remedy(action, "", columns, -2e-30), None))
    line = words[1:] if words[0] == "boostcp" else ["run", "table.csv", *words]
    parsed = parse(line)[1]
    assert parsed.unknown == []
    if action == "repair":
        assert (parsed.target, parsed.predictions) == ("-y", ["-low", "high"])


def test_it_heads_a_run_and_follows_the_model_until_its_flag_is_used(boostcp, table):
    table.loc[::10, "price"] = -200
    table.to_csv("table.csv", index=False)
    assert boostcp(f"run {QUICK} --model m.boostcp").out.startswith("Unreliable")
    predicted = boostcp("predict m.boostcp table.csv")
    assert predicted.err.startswith("Unreliable")
    assert "Unreliable" not in predicted.out

    flag = reasons(boostcp(f"run {QUICK} --json"))["missing-code"]["flag"]
    assert "missing-code" not in reasons(boostcp(f"run {QUICK} --json {flag}"))
    dismissed = boostcp(f"run {QUICK} --json --dismiss missing-code")
    assert "missing-code" not in reasons(dismissed)
    assert "-200" in json.loads(dismissed.out)["trust"]["dismissed"][0]


def test_a_model_owner_is_led_from_a_run_to_the_audit_and_its_repair(boostcp, table):
    table = table.rename(columns={"guess": "prediction"})
    table = table.assign(lower=table["prediction"] - 0.5, upper=table["prediction"] + 0.5)
    table.to_csv("table.csv", index=False)
    flags = "--lower lower --upper upper --prediction prediction"
    assert flags in boostcp("run table.csv --target price --baseline none --max-rounds 0").err
    audit = boostcp(f"audit table.csv --target price {flags} --json")
    assert json.loads(audit.out)["trust"]["status"] == "unreliable"
    repair = reasons(audit)["low-coverage"]["flag"].removeprefix("boostcp ")
    repaired = json.loads(
        boostcp(f"{repair.replace('TABLE', 'table.csv')} --max-rounds 0 --json").out
    )
    assert repaired["original"]["coverage"] < 0.75 < repaired["boosted"]["coverage"]
