"""Reading and summarising a study's file, with a file of format 1 that must always open."""

import json
import statistics
from pathlib import Path

import pytest

from boostcp_core.errors import InputError
from boostcp_core.studies.tables import formatted_summary, read_study, summarise_study

FORMAT_1 = Path(__file__).parent / "fixtures" / "study_format_1.jsonl"
LINES = FORMAT_1.read_bytes().splitlines(keepends=True)


def test_format_1_opens():
    cells = read_study(FORMAT_1)
    assert len(cells) == 8
    assert list(cells["error"] != "") == list(cells["alpha"] == 0.001)
    last = cells.iloc[-1]
    assert (last["table"], last["train_share"], last["seed"]) == ("noisy", 0.7, 1)
    assert (last["rows"], last["best_round"], last["boosted_coverage"]) == (240, 22, 47 / 48)
    assert last["baseline_mean_length"] == pytest.approx(8.395041)


def test_format_2_opens():
    cells = read_study(FORMAT_1.with_name("study_format_2.jsonl"))
    assert cells[["objective", "seed", "rows"]].to_numpy().tolist() == [
        ["guarded", 0, 600],
        ["guarded", 1, 600],
    ]
    assert (cells["boosted_interval_score"] > cells["boosted_mean_length"]).all()


def test_the_summary_is_the_mean_and_deviation_over_seeds():
    saved = [json.loads(line) for line in LINES]
    lengths = [
        cell["summary"]["boosted"]["mean_length"]
        for cell in saved
        if cell["summary"] and cell["settings"]["train_share"] == 0.7
    ]
    means = summarise_study(read_study(FORMAT_1)).set_index(["alpha", "train_share"])
    assert means.loc[(0.1, 0.7), "boosted_mean_length"] == pytest.approx(statistics.mean(lengths))
    assert means.loc[(0.1, 0.7), "boosted_mean_length_sd"] == pytest.approx(
        statistics.stdev(lengths)
    )
    assert (list(means["runs"]), list(means["failed"])) == ([0, 0, 2, 2], [2, 2, 0, 0])


def test_a_single_run_is_shown_with_no_spread():
    assert formatted_summary(read_study(FORMAT_1))["Coverage (%)"][0] == "91.7 ± 2.9"
    assert formatted_summary(read_study(LINES[0]))["Coverage (%)"][0] == "89.6"


@pytest.mark.parametrize(
    "content",
    [
        b"".join(reversed(LINES)),
        b"".join(LINES + LINES),
        b"\xef\xbb\xbf" + b"".join(LINES).replace(b"\n", b"\r\n"),
        b"".join(LINES) + LINES[0][:7],
    ],
    ids=["reordered", "joined", "saved on Windows", "torn"],
)
def test_these_read_the_same(content):
    assert read_study(content).equals(read_study(FORMAT_1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no finished cell"),
        (b"x,y\n1,2\n", "not a file that"),
        (b"[" * 100_000, "not a file that"),
        (LINES[0] + LINES[1][:99] + b"\n" + LINES[2], "Line 2 of the study's file is damaged"),
        (LINES[0].replace(b'"rows": 240', b'"rows": "many"'), "Line 1 of"),
        (LINES[0].replace(b'"alpha": 0.1', b'"alpha": [1]'), "Line 1 of"),
        (LINES[0].replace(b'_study": 1', b'_study": 4'), "upgrade BoostCP"),
        (LINES[0] + LINES[1].replace(b'"version": "', b'"version": "9'), "version changed"),
        (LINES[0] + LINES[1].replace(b'_digest": "', b'_digest": "9'), "data of 'noisy' changed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_study(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.jsonl"):
        read_study(tmp_path / "absent.jsonl")


def test_format_3_opens():
    cells = read_study(FORMAT_1.with_name("study_format_3.jsonl"))
    assert cells[["table", "seed", "rows"]].to_numpy().tolist() == [
        ["cars", 0, 700],
        ["cars", 1, 700],
    ]
