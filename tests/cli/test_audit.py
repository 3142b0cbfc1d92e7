"""``boostcp audit``, on intervals whose faults are planted."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

AUDIT = "audit scored.csv --target y --lower low --upper high"
ROW = np.arange(1000)
MISSED = {"sound": ROW % 10 == 0, "low": ROW % 5 == 0, "uneven": (ROW < 200) & (ROW % 2 == 0)}


def save(missed):
    scored = {"x": ROW[: len(missed)] / 7, "y": 2.0 * missed, "low": -1, "high": 1}
    pd.DataFrame(scored).to_csv("scored.csv", index=False)


@pytest.mark.parametrize("gate", ["", "low", "uneven", "any"])
@pytest.mark.parametrize("fault", MISSED)
def test_exits_1_only_for_a_fault_that_it_was_asked_to_fail_on(boostcp, fault, gate):
    save(MISSED[fault])
    ended = boostcp(f"{AUDIT} --json {gate and '--fail-on'} {gate}")
    printed, fails = json.loads(ended.out), fault != "sound" and gate in (fault, "any")
    assert (ended.code, printed["failed"]) == ((1, [fault]) if fails else (0, []))
    assert printed["coverage"] == pytest.approx(1 - MISSED[fault].mean())


def test_the_claimed_rate_and_the_significance_count(boostcp):
    save(MISSED["low"])
    assert boostcp(f"{AUDIT} --fail-on low --alpha 0.2").code == 0
    assert boostcp(f"{AUDIT} --fail-on low --alpha 0.17").code == 1
    assert boostcp(f"{AUDIT} --fail-on low --alpha 0.17 --significance 0.001").code == 0


def test_the_summary_lists_the_worst_leaf_first(boostcp):
    save(MISSED["uneven"])
    lines = boostcp(f"{AUDIT} --report audit.html").out.splitlines()
    heading = next(index for index, line in enumerate(lines) if "Contrast-tree leaf" in line)
    assert lines[heading + 1].split()[0].startswith("50.")
    assert "really is uneven" in Path("audit.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fail-on any --significance 0.001", "could never fail"),
        ("--significance 0.01", "without --fail-on"),
        ("--fail-on uneven", "cannot be checked"),
        ("--upper hihg", "did you mean 'high'?"),
    ],
)
def test_a_check_that_cannot_be_made_is_bad_input(boostcp, flags, message):
    save(MISSED["sound"][:30])
    ended = boostcp(f"{AUDIT} {flags}")
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err


@pytest.mark.parametrize("flag", ["--subject-column shop", "--latest-by", "--latest-by shop"])
def test_a_few_bad_subjects_or_one_bad_spell_fail_no_gate_once_named(boostcp, flag):
    scored = {"shop": ROW // 50, "x": ROW % 7, "y": 2.0 * (ROW < 150), "low": -1, "high": 1}
    pd.DataFrame(scored).to_csv("scored.csv", index=False)
    assert boostcp(f"{AUDIT} --fail-on any").code == 1
    assert boostcp(f"{AUDIT} --fail-on any {flag}").code == 0
